"""What is free, promised and planned on a live site."""

from collections.abc import Mapping
from datetime import date, timedelta

from app.infra.db.database import Database
from app.infra.errors import NotFound
from app.scheduling.model.audiences import audience_ids
from app.scheduling.model.dates import week_or
from app.scheduling.model.periods import Grid
from app.scheduling.quoting.availability import SlotAvailability, availability
from app.services.selling.quote_lock import quote_lock
from app.services.selling.sale_book import read_for_sale
from app.store.inventory.sites import get_site
from app.store.inventory.slots import get_slot
from app.store.timeline.service import published_rates


def slot_availability(
    db: Database,
    site_id: str,
    start: date | None = None,
    end: date | None = None,
    slot: str | None = None,
    audience: str | None = None,
    size: int | Mapping[str, int] = 1,
) -> list[SlotAvailability]:
    """By slot, then by local day, `end` included. By default for a week from today.

    `size` is that of the ad to be sold, in all slots or by slot. Slots that are too small for it are left out.
    """
    with quote_lock(db, site_id):
        with db.reading() as tx:
            site = get_site(tx, site_id)
            grid = Grid.of(site)
            first, last = week_or(start or grid.local(tx.now).date(), end)
            if slot is not None:
                get_slot(tx, site_id, slot)
            snapshot, book = read_for_sale(tx, site, grid.midnight(last + timedelta(days=1)))
            rates = published_rates(tx, site_id, snapshot.start)
        if audience not in (None, *audience_ids(book.problem.audiences)):
            raise NotFound(f"there is no audience '{audience}'", field="audience")
        instance = book.instance()
        sizes = {each.id: size if isinstance(size, int) else size.get(each.id, 1) for each in book.problem.slots}
        slots = [
            number
            for number, each in enumerate(book.problem.slots)
            if slot in (None, each.id) and sizes[each.id] <= each.capacity
        ]
        return availability(instance, book.held.on(instance), slots, first, last, audience, rates, sizes)
