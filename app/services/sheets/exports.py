"""What a site holds, and its plans and reports, as sheets."""

from collections.abc import Sequence
from datetime import date
from operator import itemgetter

from app.infra.db.database import Transaction
from app.infra.db.documents import let_go
from app.scheduling.model.periods import Grid
from app.scheduling.model.turns import TURNS
from app.services.reports.orders import order_reports
from app.services.reports.slots import SlotDay, slot_days
from app.services.reports.statement import Figures, StatementQuery, statement_sums
from app.services.sheets.kinds import order_columns, orders, slots
from app.services.sheets.options import Format
from app.services.sheets.reading.cells import Cell
from app.services.sheets.writing import Download, Listing, download, listing_of
from app.store.inventory.sites import get_site
from app.store.inventory.slots import all_slots
from app.store.orders.book import Entry, all_orders, entries_by_number
from app.store.timeline.service import get_schedule, get_summary

_PLAN_COLUMNS = ("period", "date", "starts_at", "ends_at", "slot", "order", "line", "advertiser", "size", "views")
_PLAN_SORTED_BY = ("period", "slot", "order", "line")
_OF_ROTATION = ("fraction", "from_turn", "to_turn", "audiences")
_OF_ORDER = ("advertiser", "name", "state", "standing")
_OF_LINE = ("unit", "booked", "delivered", "planned", "at_risk", "impressions", "clicks")
_REVENUES = ("delivered_revenue", "planned_revenue")


def export_orders(tx: Transaction, site_id: str, format: Format, only: Sequence[Entry] | None = None) -> Download:
    get_site(tx, site_id)
    book = {order.id: order for order in all_orders(tx, site_id)}
    chosen = book.values() if only is None else [book[entry.order.id] for entry in only]
    records = (record for order in chosen for record in orders.order_records(order))
    listing = listing_of(order_columns.LAYOUT, records)
    let_go(book)
    return download(listing, f"{site_id}-orders", format)


def export_slots(tx: Transaction, site_id: str, format: Format) -> Download:
    get_site(tx, site_id)
    records = map(slots.slot_record, all_slots(tx, site_id).values())
    return download(listing_of(slots.LAYOUT, records), f"{site_id}-slots", format)


def export_plan(tx: Transaction, plan_id: str, format: Format) -> Download:
    """One row a showing. Its times keep their offset, so that a repeated hour is two different ones."""
    site = get_site(tx, get_summary(tx, plan_id).site)
    grid = Grid.of(site)
    schedule = get_schedule(tx, plan_id)
    advertisers = {number: entry.order.advertiser for number, entry in entries_by_number(tx, schedule.held).items()}
    edges = [grid.local(edge) for edge in schedule.edges.tolist()]
    times = [edge.isoformat(timespec="minutes") for edge in edges]
    placement_cells = [
        (each.slot, each.order, each.line, advertisers.get(each.number), each.size) for each in schedule.placements
    ]
    showings = zip(schedule.period.tolist(), schedule.placement.tolist(), schedule.views.tolist(), strict=True)
    rows: list[tuple[Cell, ...]] = [
        (period, edges[period].date(), times[period], times[period + 1], *placement_cells[placement], views)
        for period, placement, views in showings
    ]
    columns: tuple[str, ...] = _PLAN_COLUMNS
    if schedule.rotating.any():
        columns += _OF_ROTATION
        audiences = [", ".join(viewers.audiences or ()) or None for viewers in schedule.crowds]
        turns = zip(schedule.fraction, schedule.low / TURNS, schedule.high / TURNS, strict=True)
        rows = [
            (*row, float(fraction), float(from_turn), float(to_turn), audiences[viewers])
            for row, (fraction, from_turn, to_turn), viewers in zip(rows, turns, schedule.crowd.tolist(), strict=True)
        ]
    rows.sort(key=itemgetter(*map(columns.index, _PLAN_SORTED_BY)))
    return download(Listing("plan", columns, rows), f"{site.id}-{plan_id}", format)


def export_order_report(tx: Transaction, site_id: str, format: Format, only: Sequence[Entry] | None = None) -> Download:
    """One row a line. An order's revenue is on its first row only, so that the column can be summed."""
    reports = order_reports(tx, site_id, only)
    rows: list[list[Cell]] = [
        [
            order.id,
            line.id,
            *(getattr(order, name) for name in _OF_ORDER),
            *(getattr(line, name) for name in _OF_LINE),
            *(getattr(order, name) if line is order.lines[0] else None for name in _REVENUES),
            line.estimated,
            order.estimated_revenue if line is order.lines[0] else None,
            line.removed,
        ]
        for order in reports
        for line in order.lines
    ]
    let_go(reports)
    listing = Listing(
        "order report",
        ["order", "line", *_OF_ORDER, *_OF_LINE, *_REVENUES, "estimated", "estimated_revenue", "removed"],
        rows,
    )
    return download(listing, f"{site_id}-order-report", format)


def export_slot_report(
    tx: Transaction, site_id: str, format: Format, first: date | None = None, last: date | None = None
) -> Download:
    rows = [list(dict(day).values()) for day in slot_days(tx, site_id, first, last)]
    return download(Listing("slot report", list(SlotDay.model_fields), rows), f"{site_id}-slot-report", format)


def export_statement(
    tx: Transaction, site_id: str, format: Format, query: StatementQuery, only: Sequence[Entry] | None = None
) -> Download:
    """With no row of totals, so that its columns can be summed. `only` needs a query by order."""
    sums = statement_sums(tx, site_id, query)
    if only is not None:
        ids = {entry.order.id for entry in only}
        place = sums.groups.index("order")
        sums = sums._replace(rows=[(group, figures) for group, figures in sums.rows if group[place] in ids])
    columns = [*sums.groups, *Figures.model_fields]
    rows = [[*(getattr(item, name) for name in columns), sums.currency] for item in sums.items(sums.rows)]
    stem = "-".join(str(part) for part in (site_id, "statement", query.order, query.start, query.end) if part)
    return download(Listing("statement", [*columns, "currency"], rows), stem, format)
