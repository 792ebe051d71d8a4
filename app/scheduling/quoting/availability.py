"""How much of each slot is free, promised or merely planned, day by day.

See "Availability" in docs/reference/selling.md.
"""

import datetime
from collections.abc import Iterable, Mapping
from typing import NamedTuple

import numpy as np
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from app.scheduling.explain.worth import Worth
from app.scheduling.model import fields
from app.scheduling.model.arrays import Floats, Ints, groups, sums
from app.scheduling.model.fields import Model
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.model.turns import HIGH, LOW, SEGMENT, TOLERANCE, TURNS, Mix, Ranges
from app.scheduling.model.wording import estimate
from app.scheduling.quoting.holdings import holdings
from app.scheduling.quoting.promised import promised_part
from app.scheduling.rules.tally import Tally


class Impressions(NamedTuple):
    """For the dashboard. One view of a stack gives an impression to each of its ads."""

    possible: float = 0  # If every ad had the size that was asked about.
    promised: float = 0
    planned: float = 0


class AudienceViews(Model):
    """Forecast views. The last three add up to `views`."""

    audience: str
    views: fields.Figure
    promised: fields.Figure = Field(description="Filled by promises alone.")
    planned: fields.Figure = Field(description="Filled only with showings that are not promised.")
    free: fields.Figure = Field(description="With room for an ad of the size that was asked about.")
    going_cpm: fields.Figure | None = fields.optional(description="As the slot's, for these views.")
    impressions: SkipJsonSchema[Impressions] = Field(default=Impressions(), exclude=True)


class SlotAvailability(Model):
    """Amounts are size x periods, and the last three add up to `capacity`."""

    slot: str
    date: datetime.date
    periods: int = Field(description="Those of the day that can still be sold.")
    capacity: int
    promised: fields.Figure = Field(description="The least of orders that are `must_run` or have begun to run.")
    planned: fields.Figure = Field(description="Held by other orders, or above a least. A sale may take it.")
    free: fields.Figure
    free_views: fields.Figure | None = Field(description="Forecast views that have room. Null with no `traffic`.")
    impressions: SkipJsonSchema[Impressions] = Field(default=Impressions(), exclude=True)
    going_rate: fields.Figure | None = fields.optional(
        description="An estimate of what one more showing of size 1 would cost the rest of the book: the day's mean. "
        "Left out where all is promised, or no published `auto` plan for revenue covers the day."
    )
    going_cpm: fields.Figure | None = fields.optional(description="The same, for a thousand more impressions.")
    audiences: list[AudienceViews] | None = fields.optional(
        description="If the site has any, and the slot has `traffic`."
    )


class _SlotUse(NamedTuple):
    """What some showings take of one slot."""

    room: Floats  # [day] Size x showings.
    # These two are [day, segment], as if that segment had all of the slot's traffic.
    full_views: Floats  # Those with no room left for the size that was asked about.
    impressions: Floats


class _ViewSplit(NamedTuple):
    """One slot's views on one day. Each array is by segment, as if that segment had all of the traffic."""

    views: float
    promised: Floats
    planned: Floats
    free: Floats
    impressions: Floats  # [field of `Impressions`, segment]


class _DailyRates(NamedTuple):
    """For one slot. NaN where unknown."""

    per_showing: Floats  # [day]
    cpm: Floats  # [day]
    audience_cpm: Floats  # [day, listed audience]


def availability(
    instance: Instance,
    published: Mix,
    slots: list[int],
    first: datetime.date,
    last: datetime.date,
    audience: str | None = None,
    rates: Iterable[Rates] = (),
    sizes: Mapping[str, int] | None = None,
) -> list[SlotAvailability]:
    """Slot by slot, for the days of the horizon from `first` to `last`. With `audience`, only that one is listed.

    A view is free if it has room for an ad of its slot's size in `sizes`, by default 1.
    """
    held = holdings(instance, published)
    everyone = Tally(instance, held)
    promises = Tally(instance, promised_part(instance, held))
    rows_of_everyone = dict(groups(everyone.slot))
    rows_of_promises = dict(groups(promises.slot))
    no_rows = np.empty(0, np.int64)
    periods = np.bincount(instance.day)
    origin = int(instance.periods.dates.min())
    days = range(max(0, first.toordinal() - origin), min(len(periods), last.toordinal() - origin + 1))
    listed = []
    if instance.problem.audiences:
        listed = [number for number, name in enumerate(instance.segments.ids) if audience in (None, name)]
    worth = Worth(instance, rates)
    found = []
    for number in slots:
        slot = instance.problem.slots[number]
        has_traffic = slot.traffic is not None
        page = instance.slot_page[number]
        weight = instance.segments.weight[page]
        ad_size = sizes[slot.id] if sizes else 1
        promised = _use(promises, rows_of_promises.get(number, no_rows), number, ad_size)
        used = _use(everyone, rows_of_everyone.get(number, no_rows), number, ad_size)
        views = sums(instance.day, instance.traffic[number], len(periods))
        possible = np.outer(views * (slot.capacity // ad_size), np.ones(len(weight)))
        impressions = np.stack([possible, promised.impressions, used.impressions - promised.impressions], axis=1)
        going = _going_rates(instance, worth, number, listed)
        for day in days:
            capacity = slot.capacity * int(periods[day])
            is_for_sale = promised.room[day] < capacity * (1 - TOLERANCE)
            split = _ViewSplit(
                views=views[day],
                promised=promised.full_views[day],
                planned=used.full_views[day] - promised.full_views[day],
                free=views[day] - used.full_views[day],
                impressions=impressions[day],
            )
            by_audience = None
            if listed and has_traffic:
                cpms = [_estimate(cpm, is_for_sale) for cpm in going.audience_cpm[day]]
                by_audience = _by_audience(instance, page, listed, split, cpms)
            found.append(
                SlotAvailability(
                    slot=slot.id,
                    date=datetime.date.fromordinal(origin + day),
                    periods=int(periods[day]),
                    capacity=capacity,
                    promised=round(promised.room[day], 6),
                    planned=round(used.room[day] - promised.room[day], 6),
                    free=round(capacity - used.room[day], 6),
                    free_views=round(float(split.free @ weight), 6) if has_traffic else None,
                    impressions=Impressions(*(split.impressions @ weight).tolist()),
                    going_rate=_estimate(going.per_showing[day], is_for_sale),
                    going_cpm=_estimate(going.cpm[day], is_for_sale and has_traffic),
                    audiences=by_audience,
                )
            )
    return found


def _by_audience(
    instance: Instance, page: int, audiences: list[int], split: _ViewSplit, cpms: list[float | None]
) -> list[AudienceViews]:
    segments = instance.segments
    by_segment = np.array([np.full(len(segments), split.views), split.promised, split.planned, split.free])
    by_segment = np.concatenate([by_segment, split.impressions])
    figures = by_segment[:, segments.of[audiences]] * segments.audience_weight[page, audiences]
    rows = zip(audiences, figures.round(6).T.tolist(), cpms, strict=True)
    return [
        AudienceViews(
            audience=segments.ids[audience],
            views=views,
            promised=promised,
            planned=planned,
            free=free,
            going_cpm=cpm,
            impressions=Impressions(*impressions),
        )
        for audience, (views, promised, planned, free, *impressions), cpm in rows
    ]


def _going_rates(instance: Instance, worth: Worth, slot: int, audiences: list[int]) -> _DailyRates:
    days = instance.day_count
    is_known = ~np.isnan(worth.shadow_price[slot])
    price = np.nan_to_num(worth.shadow_price[slot]) / instance.capacity[slot]  # [period] For size 1.
    paid = sums(instance.day, price, days)
    paid_by_audience = np.empty((days, len(audiences)))
    if audiences:
        for column, premium in enumerate(worth.premium(slot).T[audiences]):
            paid_by_audience[:, column] = sums(instance.day, price * premium, days)
    known_periods = sums(instance.day, is_known, days)
    known_views = sums(instance.day, np.where(is_known, instance.traffic[slot], 0.0), days)
    with np.errstate(invalid="ignore", divide="ignore"):
        return _DailyRates(
            per_showing=paid / known_periods,
            cpm=1000 * paid / known_views,
            audience_cpm=1000 * paid_by_audience / known_views[:, None],
        )


def _estimate(figure: float, is_wanted: bool) -> float | None:
    return estimate(figure) if is_wanted and np.isfinite(figure) else None


def _use(tally: Tally, rows: Ints, slot: int, ad_size: int) -> _SlotUse:
    """`rows` are those of the tally that lie in the slot."""
    instance = tally.instance
    size = instance.size[tally.line[rows]]
    period = tally.period[rows]
    segments = len(instance.segments)
    whole_count = len(tally.mix.whole)
    is_whole = rows < whole_count

    # Periods that whole showings fill are full for every segment.
    room_left = instance.capacity[slot] - sums(period[is_whole], size[is_whole], instance.period_count)
    has_room = room_left >= ad_size
    full_by_day = sums(instance.day, np.where(has_room, 0.0, instance.traffic[slot]), instance.day_count)
    full_views = np.repeat(full_by_day[:, None], segments, axis=1)

    # In the others, rotating showings may fill what is left during some turns.
    turns = tally.mix.turns[rows[~is_whole] - whole_count]
    load = Ranges.of(turns, segments, size[~is_whole]).summed()
    when, segment = np.divmod(load.start // TURNS, segments)
    views = (load.end - load.start) / TURNS * instance.traffic[slot, when]
    is_full = has_room[when] & (room_left[when] - load.load < ad_size)
    np.add.at(full_views, (instance.day[when], segment), np.where(is_full, views, 0.0))

    day = instance.day[period]
    traffic = instance.traffic[slot, period]
    of_whole = sums(day[is_whole], traffic[is_whole], instance.day_count)
    turn_views = (turns[:, HIGH] - turns[:, LOW]) / TURNS * traffic[~is_whole]
    of_turns = sums(day[~is_whole] * segments + turns[:, SEGMENT], turn_views, instance.day_count * segments)
    impressions = of_whole[:, None] + of_turns.reshape(-1, segments)
    return _SlotUse(sums(day, size * tally.fraction[rows], instance.day_count), full_views, impressions)
