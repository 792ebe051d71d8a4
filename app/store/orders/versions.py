"""An order's terms over time. A published showing runs only while, and on the terms that, a version permits."""

from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from math import ceil, inf
from statistics import fmean
from types import MappingProxyType
from typing import Any, NamedTuple, Self

import orjson
from sqlalchemy import select

from app.infra.db.database import AnyRow, Transaction, in_chunks
from app.infra.db.documents import digest, document_of
from app.scheduling.model.audiences import Crowd, reach_on
from app.scheduling.model.flights import Window
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Line, Order, Site
from app.store.inventory.audiences import Inventory
from app.store.inventory.sites import Replanning, job_seconds
from app.store.orders.book import Entry, entries_by_number
from app.store.orders.tables import amendments, orders

# Revision 0001 did not note how soon a plan could have come, so its orders are given a default job's time.
_USUAL_LEAD = job_seconds(Replanning().time_limit)


@dataclass(frozen=True, eq=False)
class Permit:
    """When, where and to whom each line may show."""

    windows: Mapping[str, Window]  # By line, as is `audiences`.
    audiences: Mapping[str, frozenset[str]]  # Only of lines that have any.
    places: frozenset[tuple[str, str, int]]  # Line, slot and size.

    @classmethod
    def of(cls, order: Order, grid: Grid) -> Self:
        window = Window.of(order, grid)
        audiences = {line.id: frozenset(line.audiences) for line in order.lines if line.audiences}
        places = frozenset((line.id, slot, line.size) for line in order.lines for slot in line.slots)
        return cls({line.id: window.of_line(line) for line in order.lines}, audiences, places)

    def has_place(self, line: str, slot: str, size: int, crowd: Crowd) -> bool:
        if (line, slot, size) not in self.places:
            return False
        bought = self.audiences.get(line)
        return bought is None or (crowd is not None and bought.issuperset(crowd))


def periods_of(order: Order, line: Line, grid: Grid, since: float, until: float = inf) -> int:
    """How many periods of the line's flight begin in [since, until)."""
    if since == inf:
        return 0
    window = Window.of(order, grid).of_line(line)
    end = window.end if until >= window.end else grid.ceil(until)
    return window.between(ceil(since), end).count()


def reach_of(site: Site, inventory: Inventory, order: Order) -> dict[str, float]:
    """For `Version.reach`: of a rotating share line, the mean part of its pages' views that its audiences have."""

    def reach(line: Line) -> float:
        pages = [inventory.slots[name].page if name in inventory.slots else name for name in line.slots]
        return round(fmean(reach_on(inventory.audiences, page, line.audiences) for page in pages), 12)

    return {line.id: reach(line) if line.share else 1 for line in order.lines if line.rotates(site)}


class Version(NamedTuple):
    """An order from `since` until its next version.

    The first is since 0. Revision 0001 kept none but the later ones, and nothing of a deleted order.
    """

    since: float
    order: Order | None
    runs: bool
    owed_from: float  # No plan could give it a period that began before this.
    checked: bool = False
    is_guess: bool = False  # `order` is the earliest that is known, and the terms of the plans stand before it.
    # The lines that rotate, each with what its share is multiplied by. Both depend on the site, as it was then.
    reach: Mapping[str, float] = MappingProxyType({})

    def rotating_share(self, line_id: str) -> Line | None:
        """The line, if it is a share and rotates under this version."""
        lines = self.order.lines if self.order and line_id in self.reach else ()
        return next((line for line in lines if line.id == line_id and line.share), None)


def first_version(entry: Entry) -> Version:
    """Of an order that has never been amended."""
    owed_from = entry.owed_from or entry.created_at + _USUAL_LEAD
    runs = entry.state == "active" or entry.hold_ends_at is not None
    return Version(0, entry.order, runs, owed_from, entry.checked, reach=entry.reach)


def read_amended(tx: Transaction, site_id: str, numbers: Iterable[int]) -> dict[int, list[Version]]:
    """The versions of those of these orders that have more than their entry says."""
    rows = defaultdict(list)
    numbers = set(numbers)
    for chunk in in_chunks(numbers):
        query = select(amendments).where(amendments.c.site_id == site_id, amendments.c.order_number.in_(chunk))
        for row in tx.execute(query.order_by(amendments.c.number)):
            rows[row.order_number].append(row)
    query = select(orders.c.number).where(orders.c.site_id == site_id, orders.c.hold_ends_at <= int(tx.now))
    lapsed = numbers & set(tx.execute(query).scalars())
    amended = {number for number, own in rows.items() if own[-1].since}
    changed = amended | lapsed
    entries = entries_by_number(tx, changed)
    return {number: _versions(rows[number], entries.get(number)) for number in changed}


def first_amendment_from(tx: Transaction, site_id: str, start: int) -> float | None:
    """When the first order was amended, from this instant on."""
    earliest = max(start, 1)  # A first version is kept as an amendment since 0.
    query = select(amendments.c.since).where(amendments.c.site_id == site_id, amendments.c.since >= earliest)
    return tx.execute(query.order_by(amendments.c.since).limit(1)).scalar()


def keep_originals(tx: Transaction, site_id: str, numbers: Iterable[int]) -> None:
    """Write down the first version of each of these orders that has none, before anything can replace it."""
    amended = select(amendments.c.number).where(
        amendments.c.site_id == site_id, amendments.c.order_number == orders.c.number
    )
    for chunk in in_chunks(numbers):
        originals = []
        for row in tx.execute(select(orders).where(orders.c.number.in_(chunk), ~amended.exists())).all():
            owed_from = row.owed_from or row.created_at + _USUAL_LEAD
            originals.append(amendment(row, row._asdict(), 0, owed_from, row.checked))
        tx.insert(amendments, originals)


def amendment(row: AnyRow, columns: Mapping[str, Any], since: float, owed_from: float, checked: bool) -> dict[str, Any]:
    """A row of `amendments` for the order in `row`, which now has these `columns`."""
    runs = columns["state"] == "active"
    return {
        "site_id": row.site_id,
        "order_number": row.number,
        "document": columns["document"] if runs else None,
        "stopped_document": None if runs else columns["document"],
        "since": since,
        "owed_from": owed_from,
        "checked": checked,
        "reach": columns["reach"],
    }


def _versions(rows: Sequence[AnyRow], entry: Entry | None) -> list[Version]:
    """`entry` is None for an order that has been deleted."""
    versions = _stored_versions(rows)
    if entry and versions:
        versions[-1] = versions[-1]._replace(order=entry.order)  # A new name or creative makes no amendment.
    elif entry:
        versions = [first_version(entry)]
    if versions[0].since:
        versions = _with_first_guessed(versions, entry)
    if entry and entry.hold_ends_at and entry.state == "cancelled":  # A lapse that is not written down yet.
        versions.append(versions[-1]._replace(since=entry.hold_ends_at, runs=False, checked=False))
    return versions


def _stored_versions(rows: Sequence[AnyRow]) -> list[Version]:
    versions = []
    parsed = dict[str, Order]()
    order = None  # A row with no document keeps the order of the one before.
    for row in rows:
        if document := row.document or row.stopped_document:
            if document not in parsed:
                parsed[document] = Order.model_validate_json(document)
            order = parsed[document]
        runs = row.document is not None
        owed_from = row.owed_from or row.since + _USUAL_LEAD
        reach = orjson.loads(row.reach or "{}")
        versions.append(Version(row.since, order, runs, owed_from, bool(row.checked), reach=reach))
    return versions


def _with_first_guessed(versions: Sequence[Version], entry: Entry | None) -> list[Version]:
    """Revision 0001 kept no first version, so the earliest known order stands in for it."""
    known = next((version.order for version in versions if version.order), None)
    is_original = entry is not None and known is not None and digest(document_of(known)) == entry.submitted
    owed_from = first_version(entry).owed_from if entry else inf
    first = Version(0, known, True, owed_from, is_guess=not is_original)
    return [first, *(version._replace(order=version.order or known) for version in versions)]
