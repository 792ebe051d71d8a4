"""An order's terms over time. A published showing runs only while, and on the terms that, a version permits."""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import ceil, inf
from typing import Any, NamedTuple, Self

from sqlalchemy import select

from app.db.database import AnyRow, Transaction, in_chunks
from app.db.documents import digest, document_of
from app.inventory.sites import Replanning, job_seconds
from app.orders.book import Entry, entries_by_number
from app.orders.tables import amendments, orders
from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order

# Revision 0001 did not note how soon a plan could have come, so its orders are given a default job's time.
_USUAL_LEAD = job_seconds(Replanning().time_limit)


@dataclass(frozen=True, eq=False)
class Permit:
    start: int
    end: int
    open_in_week: Bools
    places: frozenset[tuple[str, str, int]]  # Line, slot and size.

    @classmethod
    def of(cls, order: Order, grid: Grid) -> Self:
        assert order.end is not None
        start, end = grid.instant(order.start) if order.start else 0, grid.instant(order.end, is_end=True)
        places = frozenset((line.id, slot, line.size) for line in order.lines for slot in line.slots)
        return cls(start, end, grid.open_in_week(order.dayparts), places)

    def in_flight(self, starts: Ints | int, ends: Ints | int, week_index: Ints | int) -> Any:
        """For one period or for an array of them."""
        return (starts >= self.start) & (ends <= self.end) & self.open_in_week[week_index]

    def periods(self, grid: Grid, since: float, until: float = inf) -> int:
        """How many periods of the flight begin in [since, until)."""
        start, end = max(self.start, ceil(since)), self.end if until >= self.end else min(self.end, grid.ceil(until))
        return grid.count(start, end, self.open_in_week) if start < end else 0


class Version(NamedTuple):
    """The first is since 0. Revision 0001 kept none but the later ones, and nothing of a deleted order."""

    since: float
    order: Order | None
    runs: bool
    owed_from: float  # No plan could give it a period that began before this.
    checked: bool = False
    is_guess: bool = False  # `order` is the earliest that is known, and the terms of the plans stand before it.


def first_version(entry: Entry) -> Version:
    """Of an order that has never been amended."""
    owed_from = entry.owed_from or entry.created_at + _USUAL_LEAD
    return Version(0, entry.order, entry.state == "active" or entry.hold_ends_at is not None, owed_from, entry.checked)


def read_amended(tx: Transaction, site_id: str, numbers: Iterable[int]) -> dict[int, list[Version]]:
    """The versions of those of these orders that have more than their entry says."""
    rows, numbers = defaultdict(list), set(numbers)
    for chunk in in_chunks(numbers):
        query = select(amendments).where(amendments.c.site_id == site_id, amendments.c.order_number.in_(chunk))
        for row in tx.execute(query.order_by(amendments.c.number)):
            rows[row.order_number].append(row)
    lapsed = select(orders.c.number).where(orders.c.site_id == site_id, orders.c.hold_ends_at <= int(tx.now))
    changed = {number for number, each in rows.items() if each[-1].since} | (
        numbers & set(tx.execute(lapsed).scalars())
    )
    entries = entries_by_number(tx, changed)
    return {number: _versions(rows[number], entries.get(number)) for number in changed}


def keep_originals(tx: Transaction, site_id: str, numbers: Iterable[int]) -> None:
    """Write down the first version of each of these orders that has none, before anything can replace it."""
    amended = select(amendments.c.number).where(
        amendments.c.site_id == site_id, amendments.c.order_number == orders.c.number
    )
    for chunk in in_chunks(numbers):
        rows = tx.execute(select(orders).where(orders.c.number.in_(chunk), ~amended.exists())).all()
        firsts = [
            amendment(row, row.document, row.state, 0, row.owed_from or row.created_at + _USUAL_LEAD, row.checked)
            for row in rows
        ]
        tx.insert(amendments, firsts)


def amendment(row: AnyRow, document: str, state: str, since: float, owed_from: float, checked: bool) -> dict[str, Any]:
    running, stopped = (document, None) if state == "active" else (None, document)
    when = {"since": since, "owed_from": owed_from, "checked": checked}
    return {
        "site_id": row.site_id,
        "order_number": row.number,
        "document": running,
        "stopped_document": stopped,
        **when,
    }


def _versions(rows: Sequence[AnyRow], entry: Entry | None) -> list[Version]:
    versions, parsed = list[Version](), dict[str, Order]()
    for row in rows:
        order = versions[-1].order if versions else None
        if document := row.document or row.stopped_document:
            order = parsed.get(document) or parsed.setdefault(document, Order.model_validate_json(document))
        owed_from = row.owed_from or row.since + _USUAL_LEAD
        versions.append(Version(row.since, order, row.document is not None, owed_from, bool(row.checked)))
    if entry:
        versions = [*versions[:-1], versions[-1]._replace(order=entry.order)] if versions else [first_version(entry)]
    if versions[0].since:
        known = next((version.order for version in versions if version.order), None)
        is_first = entry is not None and known is not None and digest(document_of(known)) == entry.submitted
        first = Version(0, known, True, first_version(entry).owed_from if entry else inf, is_guess=not is_first)
        versions = [first, *(version._replace(order=version.order or known) for version in versions)]
    if entry and entry.hold_ends_at and entry.state == "cancelled":
        versions.append(versions[-1]._replace(since=entry.hold_ends_at, runs=False, checked=False))
    return versions
