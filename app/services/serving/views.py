"""All that lookups need of one site from now on, held in memory."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import orjson
from sqlalchemy import select

from app.infra.db.database import Transaction, in_chunks
from app.scheduling.model.periods import Grid, Period
from app.scheduling.model.traffic import SlotTraffic
from app.services.serving.creatives import Json, Option, options_of
from app.services.serving.tickets import Signer
from app.services.serving.visitors import Matcher
from app.store.inventory.audiences import all_audiences
from app.store.inventory.counting import find_secret
from app.store.inventory.sites import ManagedSite, get_site
from app.store.inventory.tables import slots
from app.store.orders.book import entries_by_number
from app.store.orders.withdrawals import read_withdrawals
from app.store.timeline.eligibility import RunTerms, Withdrawals, active_orders, eligible_ahead
from app.store.timeline.schedule import Shown
from app.store.timeline.timeline import Span, read_extents, read_spans

_ORDERS_AT_ONCE = 1000
_PAST_SECONDS = 3600  # Held too, so that a clock may step back so far while the database is away.


class SlotView(NamedTuple):
    page: str
    capacity: int
    fallback: Json | None
    pixel_sizes: Sequence[str]
    mean_views: float  # In a period.


class OrderView(NamedTuple):
    version: int
    terms: RunTerms
    options: Mapping[str, Sequence[Option]]  # Its creatives, by line.


@dataclass(frozen=True, eq=False)
class SiteView:
    """Replaced whole and never changed, so no answer can mix two states."""

    id: str
    grid: Grid
    slots: Mapping[str, SlotView]
    pages: Mapping[str, Sequence[str]]  # Each page's slots.
    spans: Sequence[Span]  # The published timeline.
    orders: Mapping[int, OrderView]  # The active orders of those spans, by number.
    matcher: Matcher
    site: ManagedSite
    withdrawals: Withdrawals
    secret: str | None  # It signs beacons, links and previews.
    since: int  # It lacks the spans that had ended by then.

    @cached_property
    def signer(self) -> Signer | None:
        return Signer(self.secret) if self.secret else None

    @property
    def published_until(self) -> int:
        return self.spans[-1].schedule.ends_at if self.spans else 0

    def showings(self, period: Period, previewed_at: float) -> tuple[Span | None, list[Shown]]:
        """The span that answers for a period, and those of its showings that may still run."""
        for span in self.spans:
            if span.schedule.starts_at <= period.starts_at < span.schedule.ends_at:
                planned = span.schedule.at(period.starts_at)
                return span, eligible_ahead(planned, period, self._terms, self.withdrawals, previewed_at)
        return None, []

    @cached_property
    def _terms(self) -> dict[int, RunTerms]:
        return {number: order.terms for number, order in self.orders.items()}


def load_view(tx: Transaction, site_id: str, before: SiteView | None) -> SiteView:
    """Reads only the spans and orders that `before` lacks, so that a small change to a large site is quick."""
    site = get_site(tx, site_id)
    grid = Grid.of(site)
    slot_views = _slot_views(tx, site_id)
    pages = dict[str, list[str]]()
    for slot_id, slot in slot_views.items():
        pages.setdefault(slot.page, []).append(slot_id)

    since = int(tx.now) - _PAST_SECONDS
    known_spans = {}
    if before and not _has_shrunk(before.slots, slot_views):  # A slot that shrinks takes showings out of spans.
        known_spans = {span.extent: span for span in before.spans}
    spans = [
        known_spans.get(extent) or read_spans(tx, site_id, extent.starts_at, extent.ends_at)[0]
        for extent in read_extents(tx, site_id, since)
    ]
    order_views = _order_views(tx, site_id, grid, spans, before.orders if before else {})
    audiences = all_audiences(tx, site_id)
    matcher = before.matcher if before and before.matcher.audiences == audiences else Matcher(audiences)
    return SiteView(
        id=site_id,
        grid=grid,
        slots=slot_views,
        pages=pages,
        spans=spans,
        orders=order_views,
        matcher=matcher,
        site=site,
        withdrawals=read_withdrawals(tx, site_id, since),
        secret=find_secret(tx, site_id),
        since=since,
    )


def _has_shrunk(before: Mapping[str, SlotView], after: Mapping[str, SlotView]) -> bool:
    return any(name in before and slot.capacity < before[name].capacity for name, slot in after.items())


def _slot_views(tx: Transaction, site_id: str) -> dict[str, SlotView]:
    query = select(slots.c.document).where(slots.c.site_id == site_id).order_by(slots.c.number)
    documents = map(orjson.loads, tx.execute(query).scalars())
    return {slot["id"]: _slot_view(slot) for slot in documents}


def _slot_view(slot: Json) -> SlotView:
    return SlotView(
        page=slot["page"],
        capacity=slot["capacity"],
        fallback=slot.get("fallback"),
        pixel_sizes=slot.get("pixel_sizes", ()),
        mean_views=SlotTraffic.of_document(slot).mean(),
    )


def _order_views(
    tx: Transaction, site_id: str, grid: Grid, spans: Sequence[Span], known: Mapping[int, OrderView]
) -> dict[int, OrderView]:
    published = {number for span in spans for number in span.schedule.held}
    versions = {number: version for number, version in active_orders(tx, site_id).items() if number in published}
    views = {number: view for number, view in known.items() if versions.get(number) == view.version}
    for chunk in in_chunks(versions.keys() - views.keys(), _ORDERS_AT_ONCE):
        for number, entry in entries_by_number(tx, chunk).items():
            views[number] = OrderView(entry.version, RunTerms.of_active(entry, grid), options_of(entry.order, grid))
    return views
