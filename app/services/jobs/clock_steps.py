"""After a clock has stepped back, stored times lie in the future, and all that waits on them would wait that long."""

from sqlalchemy import select

from app.infra.db.database import Database
from app.services.jobs.tables import jobs, workers
from app.store.inventory.tables import sites

_SKEW_SECONDS = 5  # Between machines.


def pull_back(db: Database, lease_seconds: float) -> None:
    """Sets each to the latest that it could be. A live worker renews its own at once."""
    past = jobs.c.sent_at, workers.c.seen_at, sites.c.first_change_at, sites.c.last_change_at, sites.c.last_job_at
    ahead = dict.fromkeys(past, 0.0) | {jobs.c.lease_until: lease_seconds}
    with db.reading() as tx:
        late = (select(column).where(column > tx.now + most + _SKEW_SECONDS).exists() for column, most in ahead.items())
        found = tx.execute(select(*late)).one()
    for (column, most), is_late in zip(ahead.items(), found, strict=True):
        if is_late:
            with db.writing() as tx:
                tx.execute(column.table.update().where(column > tx.now + most).values({column: tx.now + most}))
