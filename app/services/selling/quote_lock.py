"""How many quotes, bookings and availability requests a process works on at once: one a site, for a few sites."""

from collections.abc import Iterator
from contextlib import contextmanager
from threading import BoundedSemaphore, Lock
from time import monotonic
from weakref import WeakValueDictionary

from app.infra.db.database import Database
from app.infra.errors import Unavailable
from app.store.ledger.closing import catch_up

MOST_SITES = 4  # Each request holds its site's whole book in memory.
_WAIT_SECONDS = 15

_PROCESS = BoundedSemaphore(MOST_SITES)
# Two bookings at once would only make each other start again. A site's entry goes with its last request.
_SITES = WeakValueDictionary[str, BoundedSemaphore]()
_SITES_GUARD = Lock()


@contextmanager
def quote_lock(db: Database, site_id: str) -> Iterator[None]:
    """It also closes the site's days that are over, so that the work reads little of the ledger."""
    deadline = monotonic() + _WAIT_SECONDS
    with _SITES_GUARD:
        site = _SITES.setdefault(site_id, BoundedSemaphore())
    # The site's comes first, so that requests which wait for a busy site take no place from other sites.
    with _holding(site, deadline), _holding(_PROCESS, deadline):
        catch_up(db, site_id)
        yield


@contextmanager
def _holding(semaphore: BoundedSemaphore, deadline: float) -> Iterator[None]:
    if not semaphore.acquire(timeout=max(deadline - monotonic(), 0)):
        raise Unavailable("Too many quotes are waiting. Try again shortly.")
    try:
        yield
    finally:
        semaphore.release()
