"""The order, line and slot that each row of an ad server's report is about."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from typing import NamedTuple

from app.infra.db.database import Transaction
from app.scheduling.problem import Site
from app.services.sheets.names import Names, likeness_of
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading.faults import option, quoted
from app.services.sheets.reading.records import Values
from app.services.sheets.reading.table import Record, Table
from app.store.inventory.slots import all_slots
from app.store.orders.book import read_book
from app.store.timeline.published import ShowingKey

Ran = Mapping[str, Iterable[tuple[ShowingKey, int]]]


class _Unknown(Exception):
    """A row names an order, line or slot that the site does not know."""

    def __init__(self, column: str, message: str) -> None:
        super().__init__(message)
        self.column = column


class _LineIds(NamedTuple):
    order: str
    line: str


def name_showings(tx: Transaction, table: Table, site: Site, ran: Ran, options: ImportOptions) -> Iterator[Record]:
    """The records that name something, with ids in place of their names."""
    known = _KnownNames(tx, table, site, ran, options)
    known.drop_foreign_columns()
    for row, values in table.records:
        try:
            yield Record(row, values | known.identify(row, values))
        except _Unknown as unknown:
            if options.skip_unknown:
                table.skipped.append(row)
            else:
                table.reject(row, unknown.column, str(unknown))
        except ValueError as error:
            table.reject(row, "order", str(error))


class _KnownNames:
    """With the orders, lines and slots that ran and are gone, since a count belongs to what ran."""

    def __init__(self, tx: Transaction, table: Table, site: Site, ran: Ran, options: ImportOptions) -> None:
        self._table = table
        self._orders = {entry.order.id: entry.order for entry in read_book(tx, site.id)}
        self._ran = {name: {key for key, _ in showings} for name, showings in ran.items()}
        names = dict.fromkeys(ran) | {name: order.name for name, order in self._orders.items()}
        self._order_names = Names("order", names, options.match_order, table.findings)
        slots = [*all_slots(tx, site.id), *(key.slot for keys in self._ran.values() for key in keys)]
        self._slot_names = Names("slot", dict.fromkeys(slots), options.match_slot, table.findings)
        self._found: dict[tuple[str | None, ...], Values] = {}

    def drop_foreign_columns(self) -> None:
        """The ad server's own names for slots and lines are not needed where an order has only one."""
        table = self._table
        optional = {"slot", "line"} if "order" in table.headings else {"slot"}
        for column in sorted(table.by_synonym & optional):
            texts = dict.fromkeys(values[column] for _, values in table.records if column in values)
            find = self._slot_names.find if column == "slot" else self._lines_called
            if any(map(find, texts)):
                continue
            for _, values in table.records:
                values.pop(column, None)
            if column == "slot":
                table.findings.unknown |= dict.fromkeys((column, text) for text in texts)
            heading = quoted(table.headings[column])
            table.findings.warn(f"no {column}", f"{heading} names none of the site's {column}s, and was not read.")

    def identify(self, row: int, values: Values) -> Values:
        given = tuple(map(values.get, ("order", "line", "ref", "slot")))
        if row in self._table.rejected:
            return {}
        if given not in self._found:
            order, line, ref, slot = given
            found = self._line(order, line, ref)
            if slot:
                found["slot"] = self._slot_names.find(slot)
                if not found["slot"]:
                    raise _Unknown("slot", self._slot_names.note_unknown(slot, may_skip=True))
            self._found[given] = found
        return self._found[given]

    def _line(self, order: str | None, line: str | None, ref: str | None) -> Values:
        """The ids of the order and line, from a row's texts for them and for the creative."""
        order_id = self._order_names.find(order) if order else None
        if order_id and not (line or ref):
            return {"order": order_id}
        by_ref = self._refs.get(ref or line or "", set())
        # Line ids such as `1` are in many orders, so beside an unknown order only the ad server's own id will do.
        is_order_unknown = bool(order) and not order_id
        candidates = self._lines_called(line) if line and not is_order_unknown else by_ref
        if order_id and (order_id, line) in candidates:
            return {"order": order_id, "line": line}
        candidates = _of_order(candidates, order_id) or _of_order(by_ref, order_id)
        if len(candidates) > 1 and order_id is None:
            candidates = {each for each in candidates if self._has_run(each)} or candidates
        if len(candidates) == 1:
            (found,) = candidates
            return {"order": found.order, "line": found.line}
        if order_id and (candidates or not line):
            return {"order": order_id, "line": None}  # The ledger tells them apart by what ran, or asks.
        if order and is_order_unknown:
            raise _Unknown("order", self._order_names.note_unknown(order, may_skip=True))
        if candidates:
            raise ValueError("is needed, since several orders have such a line")
        if not (line or ref):
            raise ValueError("is empty")
        whose = f"the order '{order_id}' has no line" if order_id else "no order has a line"
        advice = f"{option('skip_unknown')} leaves such rows out"
        raise _Unknown("line" if line else "ref", f"{whose} with the id or creative {quoted(line or ref)}; {advice}")

    def _has_run(self, ids: _LineIds) -> bool:
        return any(key.line == ids.line for key in self._ran.get(ids.order, ()))

    def _lines_called(self, text: str) -> set[_LineIds]:
        ids, alike = self._lines
        exact = ids.get(text, set()) | self._refs.get(text, set())
        return exact or alike.get(likeness_of(text), set())

    @cached_property
    def _lines(self) -> tuple[dict[str, set[_LineIds]], dict[str, set[_LineIds]]]:
        """By their ids, and by the likeness of their ids and names."""
        ids = defaultdict(set)
        alike = defaultdict(set)
        gone = [(name, key.line, None) for name, keys in self._ran.items() for key in keys]
        booked = [(name, line.id, line.name) for name, order in self._orders.items() for line in order.lines]
        for order, line, name in (*gone, *booked):
            ids[line].add(_LineIds(order, line))
            for text in filter(None, (line, name)):
                alike[likeness_of(text)].add(_LineIds(order, line))
        return ids, alike

    @cached_property
    def _refs(self) -> dict[str, set[_LineIds]]:
        refs = defaultdict(set)
        for order in self._orders.values():
            for line in order.lines:
                for ref in filter(None, (creative.ref for creative in line.all_creatives)):
                    refs[ref].add(_LineIds(order.id, line.id))
        return refs


def _of_order(lines: set[_LineIds], order_id: str | None) -> set[_LineIds]:
    """All of them, if no order is given."""
    return {each for each in lines if order_id in (None, each.order)}
