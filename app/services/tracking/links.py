"""Where a link leads: to its own creative's address as that is stored, and nowhere else."""

from app.infra.db.database import Database
from app.infra.errors import NotFound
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
            entry = entries_by_number(tx, [claim.order]).get(claim.order)
            versions = [] if entry else read_amended(tx, view.id, [claim.order]).get(claim.order, [])
        order = entry.order if entry else versions[-1].order if versions else None
        options = options_of(order, view.grid) if order else {}
    if address := claim.creative and address_of(options.get(claim.line, ()), claim.creative):
        return address
    raise NotFound("its ad no longer has an address", field="ticket")
