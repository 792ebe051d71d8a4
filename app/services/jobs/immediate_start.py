"""A new order that should be on the page at once, and not wait for the next plan of the default horizon.

It gets a job of its own only on a site that replans by itself, and only while no plan has the running period.
"""

from app.infra.db.database import Actor, Database, Transaction
from app.scheduling.problem import Order
from app.services.editing.orders import add_orders
from app.services.jobs.replanning import start_at_once


def add_and_start(tx: Transaction, site_id: str, order: Order) -> None:
    """Stores the order unchecked, as `add_orders` does."""
    add_orders(tx, site_id, [order])
    start_at_once(tx, site_id, order)


def start_booking(db: Database, actor: Actor, site_id: str, order: Order) -> None:
    """For after `book_order`, which commits a transaction of its own."""
    with db.writing(actor) as tx:
        start_at_once(tx, site_id, order)
