"""A new order that should be on the page at once, and not wait for the next plan of the default horizon.

It gets a job of its own only on a site that replans by itself, and only while no plan has the running period.
"""

from app.infra.db.database import Actor, Database, Transaction
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.problem import MOST_PERIODS, Horizon, Order
from app.services.editing.orders import add_orders
from app.services.jobs.replanning import queue_replan
from app.services.planning.horizons import resolve_horizon
from app.store.inventory.sites import get_site
from app.store.timeline.timeline import first_open_period


def add_and_start(tx: Transaction, site_id: str, order: Order) -> None:
    """Stores the order unchecked, as `add_orders` does."""
    add_orders(tx, site_id, [order])
    _start_at_once(tx, site_id, order)


def start_booking(db: Database, actor: Actor, site_id: str, order: Order) -> None:
    """For after `book_order`, which commits a transaction of its own."""
    with db.writing(actor) as tx:
        _start_at_once(tx, site_id, order)


def _start_at_once(tx: Transaction, site_id: str, order: Order) -> None:
    """A default horizon begins with a later period. If no plan has the running one, the order need not wait."""
    site = get_site(tx, site_id, lock=True)
    grid = Grid.of(site)
    running = grid.floor(tx.now)
    flight = Window.of(order, grid)
    is_due = flight.between(running, grid.ceil(running + 1)).count() and first_open_period(tx, site_id, grid) == running
    if site.replan and is_due:
        usual = resolve_horizon(tx, site, None)
        queue_replan(tx, site_id, site.replan, Horizon(start="now", periods=min(usual.periods + 1, MOST_PERIODS)))
