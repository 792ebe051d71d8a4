"""What availability, quotes and bookings share: the book over whole flights, and a turn to work on it."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from threading import Lock

from app.infra.db.database import Database, Transaction
from app.infra.errors import Invalid, Unavailable
from app.scheduling.model.periods import Grid
from app.scheduling.problem import MOST_PERIODS, Order
from app.scheduling.quoting.book import Book
from app.services.planning.horizons import MOST_CELLS, resolve_horizon, rows_of, whole_horizon
from app.services.planning.site_snapshot import SiteSnapshot
from app.store.inventory.sites import ManagedSite
from app.store.ledger.closing import catch_up
from app.store.orders.book import Entry
from app.store.timeline.timeline import published_until

_WAIT_SECONDS = 15

# The work holds the GIL, so several at once would end no sooner, and each would slow the process's lookups further.
_TURN = Lock()


@contextmanager
def turn(db: Database, site_id: str) -> Iterator[None]:
    if not _TURN.acquire(timeout=_WAIT_SECONDS):
        raise Unavailable("Too many quotes are waiting. Try again shortly.")
    try:
        catch_up(db, site_id)
        yield
    finally:
        _TURN.release()


def read_for_sale(
    tx: Transaction, site: ManagedSite, until: int, drafts: Sequence[Order] = (), also: Sequence[Entry] = ()
) -> tuple[SiteSnapshot, Book]:
    """From the first period that can still be sold to the end of every flight that holds anything, and to `until`."""
    grid = Grid.of(site)
    default = resolve_horizon(tx, site, None, site.lead_seconds)
    start = grid.instant(default.start)
    if (asked := grid.count(start, until)) > MOST_PERIODS:
        raise Invalid(f"is {asked:,} periods away, and at most {MOST_PERIODS:,} can be planned", field="end")
    published = min(grid.count(start, max(start, published_until(tx, site.id))), MOST_PERIODS)
    standing = SiteSnapshot(tx, site.id, start, also)
    horizon = default.model_copy(update={"periods": max(asked, published, 1)})
    entries = [entry for entry in standing.entries if standing.holds_room(entry)]
    problem = standing.problem(horizon, entries)
    problem = problem.model_copy(update={"orders": [*problem.orders, *drafts]})
    if (rows := rows_of(problem)) * horizon.periods > MOST_CELLS:
        raise Invalid(f"is too far: a book of this size can look {MOST_CELLS // rows:,} periods ahead", field="end")
    return standing, standing.book(whole_horizon(problem), entries)
