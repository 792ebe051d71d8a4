"""Compares a sheet's records with what a site holds, and stores what is new or changed."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial

from app.infra.db.database import Transaction
from app.infra.db.documents import digest, document_of, let_go
from app.infra.errors import Conflict
from app.scheduling.model.fields import FieldError, parse_moment
from app.scheduling.model.wording import counted, listed
from app.scheduling.problem import Order, Site, Slot
from app.services.editing.lines import identified
from app.services.editing.orders import add_orders, change_orders
from app.services.editing.slots import add_slots, put_slot
from app.services.sheets.kinds.delivery import counts_in, locate_in_batch
from app.services.sheets.kinds.orders import name_orders, order_records, orders_in
from app.services.sheets.kinds.slots import slot_record, slots_in
from app.services.sheets.kinds.traffic import slots_with_traffic
from app.services.sheets.names import is_id
from app.services.sheets.options import ImportOptions, Kind
from app.services.sheets.reading.faults import Fault, SheetConflict, option
from app.services.sheets.reading.records import Values, report
from app.services.sheets.reading.table import Table
from app.store.inventory.audiences import read_inventory
from app.store.inventory.slots import all_slots
from app.store.ledger.counts import Tallies, report_delivery
from app.store.orders.book import Entry, booked, entry_of, rows_by_id

PREVIEW_ROWS = 50


@dataclass
class Outcome:
    created: list[str] = field(default_factory=list)
    changed: list[str] = field(default_factory=list)
    unchanged: list[str] = field(default_factory=list)
    counts: Tallies | None = None
    unmatched_rows: list[int] = field(default_factory=list)
    shown: list[Values] = field(default_factory=list)
    conflicts: list[Fault] = field(default_factory=list)

    def show(self, records: Callable[[], Sequence[Values]]) -> None:
        """Adds to the preview. They are made only while that has room."""
        if len(self.shown) < PREVIEW_ROWS:
            self.shown += records()

    def raise_faults(self, table: Table) -> None:
        """Conflicts alone make a 409. Beside other faults, they are listed with those."""
        if self.conflicts and not table.findings.faults:
            raise SheetConflict(*self.conflicts)
        table.findings.faults += self.conflicts
        table.findings.raise_faults()


def _store_orders(tx: Transaction, site: Site, table: Table, options: ImportOptions, outcome: Outcome) -> None:
    inventory = read_inventory(tx, site.id)
    known = rows_by_id(tx, site.id, filter(is_id, name_orders(table, inventory, options)))
    stored = {name: booked(row) for name, row in known.items()}
    new = []
    changed = []
    for order, rows in orders_in(table, site, inventory, stored):
        outcome.show(partial(order_records, order))
        if order.id not in stored:
            new.append(order)
        elif not (differing := _differing(order_records(stored[order.id]), order_records(order))):
            outcome.unchanged.append(order.id)
        elif stored[order.id].state == "cancelled":
            message = f"the order '{order.id}' is cancelled, which is final"
            outcome.conflicts.append(Fault(rows[0], table.headings["order"], message))
        elif options.replace and not _keeps_its_lines(tx, site, entry_of(known[order.id]), order):
            message = (
                f"the order '{order.id}' has run, and these rows may not be its lines in turn; add a 'line' column"
            )
            outcome.conflicts.append(Fault(rows[0], table.headings["order"], message))
        elif options.replace:
            changed.append(order)
        elif differing != ["state"] and digest(document_of(order, exclude={"state"})) == known[order.id].submitted:
            outcome.unchanged.append(order.id)
            table.findings.warn("edited", f"'{order.id}' was edited after it came in, and keeps those edits.")
        else:
            outcome.conflicts.append(_conflict(table, rows[0], "order", order.id, differing))
    outcome.raise_faults(table)
    added = add_orders(tx, site.id, new)
    outcome.created = added.created
    outcome.changed = [order.id for order in changed]
    change_orders(tx, site.id, changed)
    let_go(new, added.items, changed, stored)


def _keeps_its_lines(tx: Transaction, site: Site, entry: Entry, order: Order) -> bool:
    """A row with no line id takes its empty cells from the line in its position, so it must be that line."""
    try:
        return identified(tx, site, entry, order).lines == order.lines
    except FieldError:
        return False


def _store_slots(tx: Transaction, site: Site, table: Table, options: ImportOptions, outcome: Outcome) -> None:
    stored = all_slots(tx, site.id)
    new = []
    for slot, row in slots_in(table, site, stored, options):
        outcome.show(partial(_slot_records, slot))
        if slot.id not in stored:
            new.append(slot)
        elif not (differing := _differing(_slot_records(stored[slot.id]), _slot_records(slot))):
            outcome.unchanged.append(slot.id)
        elif not options.replace:
            outcome.conflicts.append(_conflict(table, row, "slot", slot.id, differing))
        else:
            try:
                with tx.savepoint():  # A slot that is refused must not bear on the rows after it.
                    put_slot(tx, site.id, slot)
                outcome.changed.append(slot.id)
            except Conflict as error:
                outcome.conflicts.append(Fault(row, table.headings.get(error.field or ""), error.message))
    outcome.raise_faults(table)
    outcome.created = add_slots(tx, site.id, new).created


def _store_traffic(tx: Transaction, site: Site, table: Table, options: ImportOptions, outcome: Outcome) -> None:
    stored = all_slots(tx, site.id)
    for slot in slots_with_traffic(table, site, stored, options):
        if len(outcome.shown) < PREVIEW_ROWS:
            outcome.shown.append({"slot": slot.id, "traffic": slot.traffic})
        put_slot(tx, site.id, slot)
        if slot == stored[slot.id]:
            outcome.unchanged.append(slot.id)
        else:
            outcome.changed.append(slot.id)
    outcome.raise_faults(table)


def _store_delivery(tx: Transaction, site: Site, table: Table, options: ImportOptions, outcome: Outcome) -> None:
    counts = counts_in(tx, table, site, options)
    try:
        receipt = report_delivery(tx, site.id, [count for _, count in counts])
        outcome.counts = Tallies(**receipt.model_dump(exclude={"unmatched"}))
        outcome.unmatched_rows = [counts[each.position].row for each in receipt.unmatched]
    except FieldError as error:
        report(error, table, partial(locate_in_batch, counts))
    outcome.raise_faults(table)
    if outcome.unmatched_rows:
        which = f"{counted(len(outcome.unmatched_rows), 'row')}, from row {outcome.unmatched_rows[0]}"
        table.findings.warn("unmatched", f"No showing ran for {which}. Such counts are kept, but earn nothing.")
    outcome.shown = [count.model_dump(exclude_none=True) for _, count in counts[:PREVIEW_ROWS]]


STORE: Mapping[Kind, Callable[[Transaction, Site, Table, ImportOptions, Outcome], None]] = {
    "orders": _store_orders,
    "slots": _store_slots,
    "traffic": _store_traffic,
    "delivery": _store_delivery,
}


def _slot_records(slot: Slot) -> list[Values]:
    return [slot_record(slot)]


def _differing(before: Sequence[Values], after: Sequence[Values]) -> list[str]:
    """Compared as rows, so that two spellings of one thing, such as no creative and an empty one, are the same."""

    def meaning(values: Values, name: str) -> object:
        is_moment = name.removeprefix("line_") in ("start", "end") and name in values
        return parse_moment(values[name]) if is_moment else values.get(name)

    if len(before) != len(after):
        return ["line"]
    pairs = zip(before, after, strict=True)
    return sorted({name for old, new in pairs for name in old | new if meaning(old, name) != meaning(new, name)})


def _conflict(table: Table, row: int, column: str, name: str, differing: Sequence[str]) -> Fault:
    message = f"the {column} '{name}' exists, and differs in {listed(differing)}; {option('replace')} would change it"
    return Fault(row, table.headings[column], message)
