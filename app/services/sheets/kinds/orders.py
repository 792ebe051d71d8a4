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
from app.services.sheets.reading.faults import quoted
from app.services.sheets.reading.records import Values, kept, nest, report, stated, unnest
from app.services.sheets.reading.table import Record, Table
from app.store.inventory.audiences import Inventory
from app.store.orders.book import BookedOrder
from app.store.orders.service import check_bookable

_OF_ORDER = BookedOrder.model_fields.keys() - {"id", "lines"}
_DEFAULTS = {name: field.default for name, field in (BookedOrder.model_fields | Line.model_fields).items()}
_RANGE = {"showings_min": "min", "showings_max": "max"}
_OWN = {f"line_{name}": name for name in ("name", "start", "end", "dayparts")}  # An order has these too.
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
        line |= {column: line.pop(name) for column, name in _OWN.items() if name in line}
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
                table.fault(row, "slots", slots.lacks(name))
            if unknown:
                table.reject(row, "slots", None)
        if (line := values.get("line")) and (own := id_of(line)) != line:
            values |= {"line": own, "line_name": values.get("line_name", line)}
        if name := values.pop("order", None):
            try:
                values["order"] = (matched and matched.get(key_of(name))) or new.of(name)
            except ValueError as error:
                table.reject(row, "order", str(error))
            if values.get("order") != name and "name" not in table.headings:
                values["name"] = name
    return {values["order"] for _, values in table.records if "order" in values}


def orders_in(
    table: Table, site: Site, inventory: Inventory, stored: Mapping[str, BookedOrder]
) -> Iterator[SheetOrder]:
    """The sound orders, after `name_orders`. The faults of the others go to the table's findings."""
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
        lines.append(_line(line_id, row, _over(old_lines.get(line_id, {}), values), table))
        if "line" not in values:
            del lines[-1]["id"]  # The model numbers it, and so knows that the file did not.
    old = {column: value for column, value in kept(before[0], table).items() if column in _OF_ORDER} if before else {}
    state = {"state": before[0].get("state", "active")} if before else {}  # An empty cell resumes no paused order.
    return {"id": name, **state, **old, **shared, "lines": lines}


def _over(old: Values, new: Values) -> Values:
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
    line |= {name: own for column, name in _OWN.items() if (own := line.pop(column, None)) is not None}
    return {"id": line_id, **line}


def _locate(records: Sequence[Record], table: Table, path: list[str]) -> tuple[int, str | None]:
    if path[0] != "lines":
        column = "order" if path[0] == "id" or (path[0] == "name" and "name" not in table.headings) else path[0]
        faulty = (row for row, values in records if column in values or column in table.rejected.get(row, ()))
        return next(faulty, records[0].row), column
    if len(path) < 3:
        return next((row for row, _ in records if "line" in table.rejected.get(row, ())), records[-1].row), "line"
    (row, values) = records[int(path[1])]
    column = path[2]
    if column == "showings" and "showings" not in values:
        # A goal that could not be read is not missing as well.
        rejected = table.rejected.get(row, set()).intersection(set().union(*_GOALS))
        return row, min(rejected, default="_".join(path[2:4]))
    renamed = {"id": "line", "creative": path[-1]} | {name: own for own, name in _OWN.items()}
    return row, renamed.get(column, column)


def _warn_of_midnight(order: Order, table: Table) -> None:
    if order.end and order.end[10:] in ("T00:00", "T00:00:00"):
        advice = "An end with no time includes its whole day."
        table.findings.warn("midnight", f"The order '{order.id}' ends as {order.end[:10]} begins, at 00:00. {advice}")
