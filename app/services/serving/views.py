"""All that lookups need of one site from now on, held in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from statistics import fmean
from typing import NamedTuple, Self

import orjson
from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.periods import Grid
from app.services.serving.creatives import Json, Option, options_of
from app.services.serving.tickets import Signer
from app.services.serving.visitors import Matcher
from app.store.inventory.audiences import all_audiences
from app.store.inventory.counting import find_secret
from app.store.inventory.sites import ManagedSite, get_site
from app.store.inventory.tables import slots
from app.store.orders.book import entries_by_number
from app.store.orders.tables import orders
from app.store.orders.versions import Permit
from app.store.orders.withdrawals import Withdrawal, read_withdrawals
from app.store.timeline.schedule import Shown
from app.store.timeline.timeline import Span, read_extents, read_spans

_ORDERS_AT_ONCE = 1000
_PAST_SECONDS = 3600  # Held too, so that a clock may step back so far while the database is away.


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
    pixel_sizes: Sequence[str]
    mean_views: float


class OrderView(NamedTuple):
    version: int
    permit: Permit
    options: Mapping[str, Sequence[Option]]  # By line.
    is_takeover: bool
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
    site: ManagedSite
    withdrawn: Mapping[int, Sequence[Withdrawal]]  # By order.
    secret: str | None
    since: int  # It lacks the spans that had ended by then.

    @cached_property
    def signer(self) -> Signer | None:
        return Signer(self.secret) if self.secret else None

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
        # One that has begun or ended within the period has done so by now.
        if any(
            each.is_of(shown.placement.line, shown.placement.slot) and each.since < period.ends_at <= each.until
            for each in self.withdrawn.get(shown.placement.number, ())
        ):
            return False
        return permits(order.permit, shown, period)


def permits(permit: Permit, shown: Shown, period: Period) -> bool:
    p = shown.placement
    return permit.has_place(p.line, p.slot, p.size, shown.viewers.audiences) and bool(
        permit.windows[p.line].holds(*period)
    )


def load_view(tx: Transaction, site_id: str, before: SiteView | None) -> SiteView:
    """Reads only the spans and orders that `before` lacks, so that a small change to a large site is quick."""
    site = get_site(tx, site_id)
    slot_views = _slot_views(tx, site_id)
    grid = Grid.of(site)
    known = {span.extent: span for span in before.spans} if before else {}
    if before and any(slot.capacity < before.slots.get(name, slot).capacity for name, slot in slot_views.items()):
        known = {}  # Spans have lost showings.
    since = int(tx.now) - _PAST_SECONDS
    spans = [
        known.get(extent) or read_spans(tx, site_id, extent.starts_at, extent.ends_at)[0]
        for extent in read_extents(tx, site_id, since)
    ]
    pages = dict[str, list[str]]()
    for slot_id, slot in slot_views.items():
        pages.setdefault(slot.page, []).append(slot_id)
    order_views = _order_views(tx, site_id, grid, spans, before.orders if before else {})
    audiences = all_audiences(tx, site_id)
    matcher = before.matcher if before and before.matcher.audiences == audiences else Matcher(audiences)
    withdrawn = read_withdrawals(tx, site_id, since)
    secret = find_secret(tx, site_id)
    return SiteView(site_id, grid, slot_views, pages, spans, order_views, matcher, site, withdrawn, secret, since)


def _slot_views(tx: Transaction, site_id: str) -> dict[str, SlotView]:
    query = select(slots.c.document).where(slots.c.site_id == site_id).order_by(slots.c.number)
    documents = map(orjson.loads, tx.execute(query).scalars())
    return {slot["id"]: _slot_view(slot) for slot in documents}


def _slot_view(slot: Json) -> SlotView:
    traffic = slot.get("traffic", 0)
    views = fmean(traffic) if isinstance(traffic, list) else traffic
    return SlotView(slot["page"], slot["capacity"], slot.get("fallback"), slot.get("pixel_sizes", ()), views)


def _order_views(
    tx: Transaction, site_id: str, grid: Grid, spans: Sequence[Span], known: Mapping[int, OrderView]
) -> dict[int, OrderView]:
    held = {number for span in spans for number in span.schedule.held}
    query = select(orders.c.number, orders.c.version).where(orders.c.site_id == site_id, orders.c.state == "active")
    versions = {number: version for number, version in tx.execute(query) if number in held}
    views = {number: view for number, view in known.items() if versions.get(number) == view.version}
    for chunk in in_chunks(versions.keys() - views.keys(), _ORDERS_AT_ONCE):
        for number, entry in entries_by_number(tx, chunk).items():
            permit = Permit.of(entry.order, grid)
            options = options_of(entry.order, grid)
            views[number] = OrderView(entry.version, permit, options, entry.order.is_takeover, entry.hold_ends_at)
    return views
