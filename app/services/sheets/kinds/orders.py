"""Orders as a sheet: one row a line, with the order's own fields on any or all of its rows."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from functools import partial
from typing import NamedTuple

from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import validated
from app.scheduling.problem import Creative, Line, Order, Site
from app.services.sheets.kinds.trade_terms import translate
from app.services.sheets.names import Names, NewIds, id_of, matches_in
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading.columns import key_of
from app.services.sheets.reading.dates import date_part, time_part
from app.services.sheets.reading.faults import quoted
from app.services.sheets.reading.records import Values, kept, nest, report, stated, unnest
from app.services.sheets.reading.table import Record, Table
from app.store.inventory.audiences import Inventory
from app.store.orders.book import BookedOrder
from app.store.orders.checks import check_bookable

_OF_ORDER = BookedOrder.model_fields.keys() - {"id", "lines"}
_DEFAULTS = {name: field.default for name, field in (BookedOrder.model_fields | Line.model_fields).items()}
_RANGE = {"showings_min": "min", "showings_max": "max"}
_LINE_COLUMNS = {f"line_{name}": name for name in ("name", "start", "end", "dayparts")}  # Orders have these too.
_PACINGS = {"evenly": "even"}
_CREATIVE = {name: name for name in Creative.model_fields}
_MOST_UNKNOWN = 5  # In one cell.
_GOALS = ({"showings"}, set(_RANGE), {"share"}, {"impressions", "cpm"})


class SheetOrder(NamedTuple):
    order: BookedOrder
    rows: Sequence[int]


def order_records(order: BookedOrder) -> list[Values]:
    fields = order.model_dump(mode="json", exclude_none=True)
    shared = {
        "order": fields.pop("id"),
        **stated({name: fields[name] for name in _OF_ORDER & fields.keys()}, _DEFAULTS),
    }
    records = []
    for line in fields["lines"]:
        unnest(line, "showings", "showings_")
        unnest(line, "creative")
        line |= {column: line.pop(name) for column, name in _LINE_COLUMNS.items() if name in line}
        records.append({**shared, "line": line.pop("id"), **stated(line, _DEFAULTS)})
    return records


def name_orders(table: Table, inventory: Inventory, options: ImportOptions) -> set[str]:
    """Puts ids in place of the records' names, and returns those of the orders."""
    slots = Names("slot", dict.fromkeys(inventory.slots), options.match_slot, table.findings)
    matched = matches_in(options.match_order)
    new = NewIds(table.findings)
    for row, values in table.records:
        if "slots" in values:
            values["slots"], unknown = slots.find_all(values["slots"])
            for name in unknown[:_MOST_UNKNOWN]:
                table.fault(row, "slots", slots.note_unknown(name))
            if unknown:
                table.reject(row, "slots", None)
        if (line := values.get("line")) and (line_id := id_of(line)) != line:
            values["line"] = line_id
            values.setdefault("line_name", line)
        if name := values.pop("order", None):
            try:
                matched_id = matched.get(key_of(name)) if matched else None
                values["order"] = matched_id or new.of(name)
            except ValueError as error:
                table.reject(row, "order", str(error))
            if values.get("order") != name and "name" not in table.headings:
                values["name"] = name
    return {values["order"] for _, values in table.records if "order" in values}


def orders_in(
    table: Table, site: Site, inventory: Inventory, stored: Mapping[str, BookedOrder]
) -> Iterator[SheetOrder]:
    """The valid orders, after `name_orders`. The faults of the others go to the table's findings."""
    groups = defaultdict(list)
    for record in table.records:
        if "order" in record.values:
            groups[record.values["order"]].append(record)
    for name, records in groups.items():
        for record in records:
            _drop_foreign_terms(record.values, table, site, inventory, stored.get(name))
        before = order_records(stored[name]) if name in stored else []
        translate(records, before, site, inventory.slots, table)
        try:
            order = validated(BookedOrder, _fields(name, records, before, table))
            check_bookable(site, inventory, order)
        except FieldError as error:
            report(error, table, partial(_locate, records, table))
        else:
            _warn_of_midnight(order, table)
            yield SheetOrder(order, [record.row for record in records])


def _drop_foreign_terms(values: Values, table: Table, site: Site, inventory: Inventory, stored: Order | None) -> None:
    """Media plans have such columns in a sense of their own, so a site with no use for them does not read them."""
    if "audiences" in values and not inventory.audiences:
        del values["audiences"]
        table.findings.warn(
            "audiences",
            f"The site has no audiences, so {quoted(table.headings.get('audiences', 'audiences'))} was left out.",
        )
    may_rotate = (
        site.rotate
        or values.get("rotate")
        or "audiences" in values
        or any(line.rotates(site) for line in (stored.lines if stored else ()))
    )
    if "pacing" in values and not may_rotate:
        del values["pacing"]
        table.findings.warn("pacing", "Only a line that rotates has a pacing, so that of the others was left out.")
    elif "pacing" in values:
        values["pacing"] = _PACINGS.get(values["pacing"], values["pacing"])


def _fields(name: str, records: Sequence[Record], before: Sequence[Values], table: Table) -> Values:
    """An order as the API takes it, from its rows. `before` are those of the stored order."""
    shared: Values = {}
    lines = []
    line_rows = dict[str, int]()
    old_lines = {old["line"]: kept(old, table) for old in before}
    for position, (row, values) in enumerate(records, 1):
        for column in _OF_ORDER & values.keys():
            if shared.setdefault(column, values[column]) != values[column]:
                first = next(record.row for record in records if column in record.values)
                table.fault(row, column, f"differs from row {first}, but an order has only one '{column}'")
        line_id = values.get("line", str(position))
        if line_rows.setdefault(line_id, row) != row:
            table.reject(row, "line", f"this order has the line {quoted(line_id)} in row {line_rows[line_id]} too")
        line = _line(line_id, row, _merged(old_lines.get(line_id, {}), values), table)
        if "line" not in values:
            del line["id"]  # The model numbers it, and so knows that the file did not.
        lines.append(line)
    old: Values = {}
    if before:
        old["state"] = before[0].get("state", "active")  # An empty cell resumes no paused order.
        old |= {column: value for column, value in kept(before[0], table).items() if column in _OF_ORDER}
    return {"id": name, **old, **shared, "lines": lines}


def _merged(old: Values, new: Values) -> Values:
    """A goal of one sort takes the place of a stored goal of another."""
    given = [goal for goal in _GOALS if not goal.isdisjoint(new)]
    dropped = {column for goal in _GOALS if given and goal not in given for column in goal}
    return {column: value for column, value in old.items() if column not in dropped} | new


def _line(line_id: str, row: int, values: Values, table: Table) -> Values:
    line = {name: value for name, value in values.items() if name not in _OF_ORDER and name not in ("order", "line")}
    if "showings" in line and not _RANGE.keys().isdisjoint(line):
        table.fault(row, "showings", "cannot stand beside showings_min or showings_max")
    nest(line, "showings", _RANGE)
    nest(line, "creative", _CREATIVE)
    for column, name in _LINE_COLUMNS.items():
        if (value := line.pop(column, None)) is not None:
            line[name] = value
    return {"id": line_id, **line}


def _locate(records: Sequence[Record], table: Table, path: list[str]) -> tuple[int, str | None]:
    """The row and column of an order's field, whose path is such as `end` or `lines.0.showings.min`."""
    field, *within = path
    if field != "lines":
        is_from_order_column = field == "id" or (field == "name" and "name" not in table.headings)
        column = "order" if is_from_order_column else field
        faulty = (row for row, values in records if column in values or column in table.rejected.get(row, ()))
        return next(faulty, records[0].row), column
    if len(within) < 2:  # The fault is in the lines as a whole.
        faulty = (row for row, _ in records if "line" in table.rejected.get(row, ()))
        return next(faulty, records[-1].row), "line"
    position, line_field, *parts = within
    row, values = records[int(position)]
    if line_field == "showings" and "showings" not in values:
        # A goal that could not be read is not missing as well.
        rejected = table.rejected.get(row, set()).intersection(set().union(*_GOALS))
        return row, min(rejected, default="_".join([line_field, *parts[:1]]))
    columns = {"id": "line", "creative": path[-1]} | {name: column for column, name in _LINE_COLUMNS.items()}
    return row, columns.get(line_field, line_field)


def _warn_of_midnight(order: Order, table: Table) -> None:
    if order.end and time_part(order.end) in ("T00:00", "T00:00:00"):
        advice = "An end with no time includes its whole day."
        day = date_part(order.end)
        table.findings.warn("midnight", f"The order '{order.id}' ends as {day} begins, at 00:00. {advice}")
