"""The order in which workers take the jobs that wait."""

from typing import NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.services.jobs.attempts import is_ready
from app.services.jobs.tables import jobs


class ReadyJob(NamedTuple):
    """It waits for nothing but a worker."""

    id: str
    attempts: int  # So far.


def ready_jobs(tx: Transaction, most: int) -> list[ReadyJob]:
    query = select(jobs.c.id, jobs.c.attempt).where(is_ready())
    return [ReadyJob(*row) for row in tx.execute(query.order_by(jobs.c.number).limit(most))]
