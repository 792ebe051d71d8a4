"""What is free to sell, in impressions and at what going rate."""

from collections import defaultdict
from collections.abc import Iterable
from datetime import timedelta
from typing import NamedTuple

from fastapi import Response

from app.scheduling.model.audiences import audience_ids
from app.scheduling.model.creatives import size_in
from app.scheduling.model.wording import estimate
from app.scheduling.problem import Slot
from app.scheduling.quoting.availability import SlotAvailability
from app.services.selling.availability import slot_availability
from app.store.inventory.audiences import read_inventory
from app.web.dashboard import inputs
from app.web.dashboard.formats import slot_choices
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Viewer

router = page_router("/sites/{site}")
_FIELDS = {
    "start": inputs.DATE,
    "end": inputs.DATE,
    "slots": inputs.CHOICES,
    "audience": inputs.TEXT,
    "height": inputs.WHOLE,
}
_USUAL_HEIGHT = 250  # Pixels, as in a 300x250 banner.
_DEFAULT_SPAN = timedelta(days=13)  # From the first to the last date of two weeks.


class SlotViews(NamedTuple):
    """In forecast impressions."""

    free: float  # Views with room for one more ad of the size to be sold.
    possible: float  # If every ad had that size.
    promised: float
    planned: float
    going_cpm: float | None  # The mean over what is not promised.


@router.get("/sell")
def show_selling(visit: Viewer) -> Response:
    form = visit.query()
    today = visit.formats.local(visit.db.clock()).date()
    asked = form.read(_FIELDS)
    with visit.db.reading() as tx:
        slots, audiences = read_inventory(tx, visit.site.id)
    start = max(asked.get("start", today), today)
    audience = asked.get("audience")
    end = asked.get("end", start + _DEFAULT_SPAN)
    chosen = [name for name in slots if name in asked.get("slots", slots)]
    names = audience_ids(audiences) if audiences else []
    if audience and audience not in names:
        form.errors["audience"] = "is not one of the site's"
    height = asked.get("height")
    if height is not None and height < 1:
        form.errors["height"] = "must be at least 1"
    sizes = {name: size_in(slot, height) if height else _usual_size(slot) for name, slot in slots.items()}
    days: dict[str, list[SlotViews]] = defaultdict(list)
    if chosen and not form.has_errors:
        form.fill(_FIELDS, {"start": start, "end": end})
        with form.catching():
            for day in slot_availability(visit.db, visit.site.id, start, end, audience=audience, size=sizes):
                days[day.slot] += _supply(day, audience, sizes[day.slot])
    rows = {name: _sum(days[name]) if slots[name].traffic is not None else None for name in chosen}
    # With no start, an order begins as soon as it can.
    terms = {"start": start if start > today else "", "end": end, "audience": audience}
    return visit.render_form(
        "selling.html",
        form,
        slots=slot_choices(slots),
        audiences=names,
        rows=rows,
        sizes=sizes,
        stacks={name for name, slot in slots.items() if _usual_size(slot) > 1},
        too_small={name for name, slot in slots.items() if sizes[name] > slot.capacity},
        total=_sum(filter(None, rows.values())),
        terms=[(name, value) for name, value in terms.items() if value],
    )


def _usual_size(slot: Slot) -> int:
    """Nobody buys one pixel, so room and rates are given for the lowest banner that the slot takes."""
    height = min((int(size.partition("x")[2]) for size in slot.pixel_sizes), default=_USUAL_HEIGHT)
    return min(size_in(slot, height), slot.capacity)


def _supply(day: SlotAvailability, audience: str | None, size: int) -> list[SlotViews]:
    """With the going rate for an ad of this size."""
    if audience:
        parts = [SlotViews(each.free, *each.impressions, each.going_cpm) for each in day.audiences or ()]
    else:
        parts = [SlotViews(day.free_views or 0, *day.impressions, day.going_cpm)]
    return [part._replace(going_cpm=part.going_cpm * size) if part.going_cpm else part for part in parts]


def _sum(parts: Iterable[SlotViews]) -> SlotViews:
    parts = list(parts)
    priced = [(each.free + each.planned, each.going_cpm) for each in parts if each.going_cpm is not None]
    weight = sum(views for views, _ in priced)
    rate = estimate(sum(views * cpm for views, cpm in priced) / weight) if weight else None
    return SlotViews(
        free=sum(part.free for part in parts),
        possible=sum(part.possible for part in parts),
        planned=sum(part.planned for part in parts),
        promised=sum(part.promised for part in parts),
        going_cpm=rate,
    )
