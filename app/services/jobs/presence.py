"""Which workers are alive."""

from contextlib import suppress

from sqlalchemy import select

from app.infra.db.database import Database, Transaction
from app.infra.errors import Unavailable
from app.infra.periodic import PeriodicTask
from app.scheduling.model.periods import utc
from app.services.jobs.schemas import Worker
from app.services.jobs.tables import workers

_BEAT_SECONDS = 3
_SILENT_SECONDS = 5 * _BEAT_SECONDS
_FORGET_SECONDS = 3600


class Presence:
    """Reports a worker as alive for as long as the block runs."""

    def __init__(self, db: Database, name: str) -> None:
        self._db = db
        self._name = name
        self._task = PeriodicTask("presence", _BEAT_SECONDS, self._beat)

    def __enter__(self) -> None:
        self._task.start()

    def __exit__(self, *_: object) -> None:
        self._task.stop()
        with suppress(Unavailable), self._db.writing() as tx:
            tx.execute(workers.delete().where(workers.c.name == self._name))

    def _beat(self) -> None:
        with self._db.writing() as tx:
            tx.upsert(workers, [{"name": self._name, "seen_at": tx.now}])
            tx.execute(workers.delete().where(workers.c.seen_at < tx.now - _FORGET_SECONDS))


def live_workers(tx: Transaction) -> list[Worker]:
    rows = tx.execute(select(workers).where(workers.c.seen_at >= tx.now - _SILENT_SECONDS).order_by(workers.c.name))
    return [Worker(name=row.name, seen_at=utc(row.seen_at)) for row in rows]
