"""After a clock has stepped back, stored times lie in the future, and all that waits on them would wait that long."""

from collections.abc import Mapping
from typing import Any

from sqlalchemy import select

from app.infra.db.database import Database

_SKEW_SECONDS = 5  # Between machines.


def pull_back(db: Database, most_ahead: Mapping[Any, float]) -> None:
    """Sets each time to the latest that it could be. For each column, `most_ahead` has that in seconds from now."""
    with db.reading() as tx:
        questions = [
            select(column).where(column > tx.now + seconds + _SKEW_SECONDS).exists()
            for column, seconds in most_ahead.items()
        ]
        answers = tx.execute(select(*questions)).one()
    for (column, seconds), is_too_late in zip(most_ahead.items(), answers, strict=True):
        if is_too_late:
            with db.writing() as tx:
                latest = tx.now + seconds
                tx.execute(column.table.update().where(column > latest).values({column: latest}))
