"""The chore of a site that counts. Safe to run in many processes at once: each looks again under the site's lock."""

from datetime import timedelta

from sqlalchemy import func, select

from app.infra.db.database import Actor, Database, Transaction
from app.scheduling.model.periods import Grid
from app.services.jobs.replanning import queue_replan
from app.services.jobs.service import count_unfinished
from app.services.tracking.drift import has_drifted
from app.services.tracking.learning import learn
from app.services.tracking.posting import forget_old
from app.services.tracking.tables import reviews
from app.store.inventory.sites import ManagedSite, Replanning, find_site
from app.store.inventory.tables import sites

REVIEW_SECONDS = 5
_SETTLED_SECONDS = 10  # After a period's end, by when its counts are in.
_LEAST_SECONDS = 600  # Between two looks for drift, however short the periods are.


def review_sites(db: Database) -> None:
    with db.reading() as tx:
        query = select(sites.c.id).outerjoin(reviews, reviews.c.site_id == sites.c.id)
        is_due = func.coalesce(reviews.c.drift_due_at, 0) <= tx.now
        due = tx.execute(query.where(sites.c.document.contains('"counting":true'), is_due)).scalars().all()
    for site_id in due:
        with db.writing(Actor("counting")) as tx:
            if (site := find_site(tx, site_id, lock=True)) and site.counting:
                _review(tx, site)


def _review(tx: Transaction, site: ManagedSite) -> None:
    row = tx.execute(select(reviews).where(reviews.c.site_id == site.id)).first()
    grid = Grid.of(site)
    now = tx.now
    if row and row.drift_due_at > now:
        return
    learning_due_at = row.learning_due_at if row else 0
    if learning_due_at <= now:
        learn(tx, site)
        forget_old(tx, site.id)
        learning_due_at = grid.midnight(grid.local(now).date() + timedelta(days=1))
    if not count_unfinished(tx, site.id, only_publishing=True) and has_drifted(tx, site):
        queue_replan(tx, site.id, site.replan or Replanning())
    drift_due_at = grid.ceil(int(now) + _LEAST_SECONDS - 2 * _SETTLED_SECONDS) + _SETTLED_SECONDS
    tx.upsert(reviews, [{"site_id": site.id, "drift_due_at": drift_due_at, "learning_due_at": learning_due_at}])
