"""The order, line and slot that each row of an ad server's report is about."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property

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
    """Has the column, and the error."""


def name_showings(tx: Transaction, table: Table, site: Site, ran: Ran, options: ImportOptions) -> Iterator[Record]:
    """The records that name something, with ids in place of their names."""
    book = _KnownNames(tx, table, site, ran, options)
    book.drop_foreign_columns()
    for row, values in table.records:
        try:
            yield Record(row, values | book.identify(row, values))
        except _Unknown as unknown:
            if options.skip_unknown:
                table.skipped.append(row)
            else:
                table.reject(row, *unknown.args)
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
        for column in sorted(table.by_synonym & ({"slot", "line"} if "order" in table.headings else {"slot"})):
            texts = dict.fromkeys(values[column] for _, values in table.records if column in values)
            if not any(map(self._slot_names.find if column == "slot" else self._lines_called, texts)):
                for _, values in table.records:
                    values.pop(column, None)
                table.findings.unknown |= dict.fromkeys((column, text) for text in texts if column == "slot")
                heading = quoted(table.headings[column])
                table.findings.warn(f"no {column}", f"{heading} names none of the site's {column}s, and was not read.")

    def identify(self, row: int, values: Values) -> Values:
        given = tuple(map(values.get, ("order", "line", "ref", "slot")))
        if row in self._table.rejected:
            return {}
        if given not in self._found:
            order, line, ref, slot = given
            found = self._line(order, line, ref)
            if slot and not (own := self._slot_names.find(slot)):
                raise _Unknown("slot", self._slot_names.lacks(slot, may_skip=True))
            self._found[given] = found | ({"slot": own} if slot else {})
        return self._found[given]

    def _line(self, order: str | None, line: str | None, ref: str | None) -> Values:
        own = self._order_names.find(order) if order else None
        if own and not (line or ref):
            return {"order": own}
        by_ref = self._refs.get(ref or line or "", set())
        # Line ids such as `1` are in many orders, so beside an unknown order only the ad server's own id will do.
        named = self._lines_called(line) if line and (own or not order) else by_ref
        if own and (own, line) in named:
            return {"order": own, "line": line}
        named = {each for each in named if own in (None, each[0])} or {
            each for each in by_ref if own in (None, each[0])
        }
        if len(named) > 1 and own is None:
            named = {
                (name, its) for name, its in named if any(key.line == its for key in self._ran.get(name, ()))
            } or named
        if len(named) == 1:
            return dict(zip(("order", "line"), *named, strict=True))
        if own and (named or not line):
            return {"order": own, "line": None}  # The ledger tells them apart by what ran, or asks.
        if order and not own:
            raise _Unknown("order", self._order_names.lacks(order, may_skip=True))
        column, text = ("line", line) if line else ("ref", ref) if ref else ("order", None)
        if named or not text:
            raise ValueError("is needed, since several orders have such a line" if named else "is empty")
        whose = f"the order '{own}' has no line" if own else "no order has a line"
        raise _Unknown(
            column, f"{whose} with the id or creative {quoted(text)}; {option('skip_unknown')} leaves such rows out"
        )

    def _lines_called(self, text: str) -> set[tuple[str, str]]:
        ids, alike = self._lines
        return ids.get(text, set()) | self._refs.get(text, set()) or alike.get(likeness_of(text), set())

    @cached_property
    def _lines(self) -> tuple[dict[str, set[tuple[str, str]]], dict[str, set[tuple[str, str]]]]:
        """By their ids, and by the likeness of their ids and names."""
        ids = defaultdict(set)
        alike = defaultdict(set)
        gone = [(name, key.line, None) for name, keys in self._ran.items() for key in keys]
        booked = [(name, line.id, line.name) for name, order in self._orders.items() for line in order.lines]
        for order, line, name in (*gone, *booked):
            ids[line].add((order, line))
            for text in filter(None, (line, name)):
                alike[likeness_of(text)].add((order, line))
        return ids, alike

    @cached_property
    def _refs(self) -> dict[str, set[tuple[str, str]]]:
        refs = defaultdict(set)
        for order in self._orders.values():
            for line in order.lines:
                for ref in filter(None, (creative.ref for creative in line.all_creatives)):
                    refs[ref].add((order.id, line.id))
        return refs
