"""The book over whole flights, from which availability, quotes and bookings are worked out."""

from collections.abc import Sequence

from app.infra.db.database import Transaction
from app.infra.errors import Invalid
from app.scheduling.model.periods import Grid
from app.scheduling.problem import MOST_PERIODS, Order
from app.scheduling.quoting.book import Book
from app.services.planning.horizons import MOST_CELLS, resolve_horizon, rows_of, whole_horizon
from app.services.planning.site_snapshot import SiteSnapshot
from app.store.inventory.sites import ManagedSite
from app.store.orders.book import Entry
from app.store.timeline.timeline import published_until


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
    snapshot = SiteSnapshot(tx, site.id, start, also)
    horizon = default.model_copy(update={"periods": max(asked, published, 1)})
    entries = [entry for entry in snapshot.entries if snapshot.holds_room(entry)]
    problem = snapshot.problem(horizon, entries)
    problem = problem.model_copy(update={"orders": [*problem.orders, *drafts]})
    if (rows := rows_of(problem)) * horizon.periods > MOST_CELLS:
        raise Invalid(f"is too far: a book of this size can look {MOST_CELLS // rows:,} periods ahead", field="end")
    return snapshot, snapshot.book(whole_horizon(problem), entries)
