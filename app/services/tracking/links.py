"""Where a link leads: to its own creative's address as that is stored, and nowhere else."""

from app.infra.db.database import Database, Transaction
from app.infra.errors import NotFound
from app.scheduling.problem import Order
from app.services.serving.creatives import address_of, options_of
from app.services.serving.tickets import TicketSubject
from app.services.serving.views import SiteView
from app.store.orders.book import entries_by_number
from app.store.orders.versions import read_amended


def target_of(db: Database, view: SiteView, claim: TicketSubject) -> str:
    """From memory while its order is published, and then from the book, or from a deleted order's last version."""
    if claim.order in view.orders:
        options = view.orders[claim.order].options
    else:
        with db.reading() as tx:
            order = _last_known(tx, view.id, claim.order)
        options = options_of(order, view.grid) if order else {}
    if address := claim.creative and address_of(options.get(claim.line, ()), claim.creative):
        return address
    raise NotFound("its ad no longer has an address", field="ticket")


def _last_known(tx: Transaction, site_id: str, number: int) -> Order | None:
    if entry := entries_by_number(tx, [number]).get(number):
        return entry.order
    versions = read_amended(tx, site_id, [number]).get(number)
    return versions[-1].order if versions else None
