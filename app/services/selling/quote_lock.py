"""A process works on one quote, booking or availability request at a time."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import Lock

from app.infra.db.database import Database
from app.infra.errors import Unavailable
from app.store.ledger.closing import catch_up

_WAIT_SECONDS = 15

# The work holds the GIL, so several at once would end no sooner, and each would slow the process's lookups further.
_LOCK = Lock()


@contextmanager
def quote_lock(db: Database, site_id: str) -> Iterator[None]:
    """It also closes the site's days that are over, so that the work reads little of the ledger."""
    if not _LOCK.acquire(timeout=_WAIT_SECONDS):
        raise Unavailable("Too many quotes are waiting. Try again shortly.")
    try:
        catch_up(db, site_id)
        yield
    finally:
        _LOCK.release()
