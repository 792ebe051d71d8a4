"""All that lookups need of one site from now on, held in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple, Self, TypeAlias

import orjson
from sqlalchemy import select

from app.db.database import Transaction
from app.inventory.audiences import all_audiences
from app.inventory.sites import get_site
from app.inventory.tables import slots
from app.orders.book import Entry, entries_by_number
from app.orders.tables import orders
from app.orders.versions import Permit
from app.plans.schedule import Shown
from app.plans.timeline import Span, read_extents, read_spans
from app.scheduling.model.periods import Grid
from app.serving.visitors import Matcher

Json: TypeAlias = dict[str, Any]


class Period(NamedTuple):
    starts_at: int
    ends_at: int
    week_index: int

    @classmethod
    def at(cls, grid: Grid, instant: float) -> Self:
        periods = grid.periods(grid.floor(instant), 1)
        return cls(int(periods.edges[0]), int(periods.edges[1]), int(periods.week_index[0]))


class SlotView(NamedTuple):
    page: str
    capacity: int
    fallback: Json | None


class OrderView(NamedTuple):
    version: int
    permit: Permit
    creatives: Mapping[str, Json | None]  # By line.
    hold_ends_at: int | None


@dataclass(frozen=True, eq=False)
class SiteView:
    """Replaced whole and never changed, so no answer can mix two states."""

    id: str
    grid: Grid
    slots: Mapping[str, SlotView]
    pages: Mapping[str, Sequence[str]]
    spans: Sequence[Span]
    orders: Mapping[int, OrderView]  # The active orders of those spans, by number.
    matcher: Matcher

    @property
    def published_until(self) -> int:
        return self.spans[-1].schedule.ends_at if self.spans else 0

    def showing(self, period: Period, previewed_at: float) -> tuple[Span | None, list[Shown]]:
        """The span that answers for a period, and those of its showings that may still run."""
        for span in self.spans:
            if span.schedule.starts_at <= period.starts_at < span.schedule.ends_at:
                return span, [
                    each for each in span.schedule.at(period.starts_at) if self._may_run(each, period, previewed_at)
                ]
        return None, []

    def _may_run(self, shown: Shown, period: Period, previewed_at: float) -> bool:
        order = self.orders.get(shown.placement.number)
        if order is None or (order.hold_ends_at is not None and order.hold_ends_at <= previewed_at):
            return False
        return permits(order.permit, shown, period)


def permits(permit: Permit, shown: Shown, period: Period) -> bool:
    p = shown.placement
    return permit.has_place(p.line, p.slot, p.size, shown.viewers.audiences) and bool(
        permit.windows[p.line].holds(*period)
    )


def creatives_of(entry: Entry) -> dict[str, Json | None]:
    lines = entry.order.lines
    return {line.id: line.creative.model_dump(exclude_none=True) if line.creative else None for line in lines}


def load_view(tx: Transaction, site_id: str, before: SiteView | None) -> SiteView:
    """Reads only the spans and orders that `before` lacks, so that a small change to a large site is quick."""
    grid = Grid.of(get_site(tx, site_id))
    known = {span.extent: span for span in before.spans} if before else {}
    spans = [
        known.get(extent) or read_spans(tx, site_id, extent.starts_at, extent.ends_at)[0]
        for extent in read_extents(tx, site_id, int(tx.now))
    ]
    slot_views, pages = _slot_views(tx, site_id), dict[str, list[str]]()
    for slot_id, slot in slot_views.items():
        pages.setdefault(slot.page, []).append(slot_id)
    order_views = _order_views(tx, site_id, grid, spans, before.orders if before else {})
    audiences = all_audiences(tx, site_id)
    matcher = before.matcher if before and before.matcher.audiences == audiences else Matcher(audiences)
    return SiteView(site_id, grid, slot_views, pages, spans, order_views, matcher)


def _slot_views(tx: Transaction, site_id: str) -> dict[str, SlotView]:
    query = select(slots.c.document).where(slots.c.site_id == site_id).order_by(slots.c.number)
    documents = map(orjson.loads, tx.execute(query).scalars())
    return {slot["id"]: SlotView(slot["page"], slot["capacity"], slot.get("fallback")) for slot in documents}


def _order_views(
    tx: Transaction, site_id: str, grid: Grid, spans: Sequence[Span], known: Mapping[int, OrderView]
) -> dict[int, OrderView]:
    held = {number for span in spans for number in span.schedule.held}
    query = select(orders.c.number, orders.c.version).where(orders.c.site_id == site_id, orders.c.state == "active")
    versions = {number: version for number, version in tx.execute(query) if number in held}
    views = {number: view for number, view in known.items() if versions.get(number) == view.version}
    for number, entry in entries_by_number(tx, versions.keys() - views.keys()).items():
        views[number] = OrderView(entry.version, Permit.of(entry.order, grid), creatives_of(entry), entry.hold_ends_at)
    return views
