"""What a site holds, as sheets."""

from app.db.database import Transaction
from app.inventory.sites import get_site
from app.inventory.slots import all_slots
from app.orders.book import all_orders
from app.sheets import orders, slots
from app.sheets.options import Format
from app.sheets.writing import Download, download, listing_of


def export_orders(tx: Transaction, site_id: str, format: Format) -> Download:
    get_site(tx, site_id)
    records = (record for order in all_orders(tx, site_id) for record in orders.order_records(order))
    return download(listing_of(orders.LAYOUT, records), f"{site_id}-orders", format)


def export_slots(tx: Transaction, site_id: str, format: Format) -> Download:
    get_site(tx, site_id)
    records = map(slots.slot_record, all_slots(tx, site_id).values())
    return download(listing_of(slots.LAYOUT, records), f"{site_id}-slots", format)
