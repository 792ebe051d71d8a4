"""The periodic task of a site that counts: learning each night, and looking for drift after each period.

It is safe to run in many processes at once, since each step looks again under the site's lock.
"""

from collections.abc import Callable
from datetime import timedelta
from functools import partial
from typing import NamedTuple

from sqlalchemy import func, select

from app.infra.db.database import Actor, Database, Transaction
from app.infra.periodic import for_each_site, run_steps
from app.scheduling.model.periods import Grid
from app.services.jobs.replanning import queue_replan
from app.services.jobs.service import count_unfinished
from app.services.tracking.drift import has_drifted
from app.services.tracking.learning import learn
from app.services.tracking.posting import forget_old
from app.services.tracking.tables import reviews
from app.store.inventory.sites import ManagedSite, Replanning, find_site, select_sites

REVIEW_SECONDS = 5
_SETTLED_SECONDS = 10  # After a period's end, by when its counts are in.
_LEAST_SECONDS = 600  # Between two looks for drift, however short the periods are.


class _DueTimes(NamedTuple):
    drift_due_at: float = 0  # No step runs before this.
    learning_due_at: float = 0


def review_sites(db: Database) -> None:
    sites = select_sites().subquery()
    query = select(sites.c.id).outerjoin(reviews, reviews.c.site_id == sites.c.id).where(sites.c.counting)
    with db.reading() as tx:
        site_ids = tx.execute(query.where(func.coalesce(reviews.c.drift_due_at, 0) <= tx.now)).scalars().all()
    for_each_site(site_ids, partial(_review, db))


def _review(db: Database, site_id: str) -> None:
    """Drift comes last, since it ends the review. A step before it that fails is tried again in the next."""
    steps = {"old tickets": _forget_nightly, "learning": _learn_nightly, "drift": _replan_on_drift}
    run_steps({name: partial(_run_if_due, db, site_id, step) for name, step in steps.items()})


def _run_if_due(db: Database, site_id: str, step: Callable[[Transaction, ManagedSite, _DueTimes], None]) -> None:
    with db.writing(Actor("counting")) as tx:
        site = find_site(tx, site_id, lock=True)
        if site is None or not site.counting:
            return
        row = tx.execute(select(reviews).where(reviews.c.site_id == site_id)).first()
        due = _DueTimes(row.drift_due_at, row.learning_due_at) if row else _DueTimes()
        if due.drift_due_at <= tx.now:
            step(tx, site, due)


def _forget_nightly(tx: Transaction, site: ManagedSite, due: _DueTimes) -> None:
    if due.learning_due_at <= tx.now:
        forget_old(tx, site.id)


def _learn_nightly(tx: Transaction, site: ManagedSite, due: _DueTimes) -> None:
    now = tx.now
    if due.learning_due_at <= now:
        learn(tx, site)
        grid = Grid.of(site)
        next_midnight = grid.midnight(grid.local(now).date() + timedelta(days=1))
        _store(tx, site.id, due._replace(learning_due_at=next_midnight))


def _replan_on_drift(tx: Transaction, site: ManagedSite, due: _DueTimes) -> None:
    # This look came a little after a period's end, and so will the next.
    period_end = Grid.of(site).ceil(int(tx.now) + _LEAST_SECONDS - 2 * _SETTLED_SECONDS)
    if not count_unfinished(tx, site.id, only_publishing=True) and has_drifted(tx, site):
        queue_replan(tx, site.id, site.replan or Replanning())
    _store(tx, site.id, due._replace(drift_due_at=period_end + _SETTLED_SECONDS))


def _store(tx: Transaction, site_id: str, due: _DueTimes) -> None:
    tx.upsert(reviews, [{"site_id": site_id, **due._asdict()}])
