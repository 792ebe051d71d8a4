"""How much of each slot is free, promised or merely planned, day by day."""

import datetime
from collections.abc import Iterable

import numpy as np
from pydantic import Field
from pydantic.json_schema import SkipJsonSchema

from app.scheduling.explain.worth import Worth
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Ints, groups, sums
from app.scheduling.model.fields import Model
from app.scheduling.model.instance import Instance
from app.scheduling.model.rates import Rates
from app.scheduling.model.turns import TOLERANCE, TURNS, Mix, Ranges
from app.scheduling.model.wording import estimate
from app.scheduling.quoting.holdings import holdings
from app.scheduling.rules.tally import Tally


class AudienceViews(Model):
    """Forecast views. The last three add up to `views`."""

    audience: str
    views: f.Figure
    promised: f.Figure = Field(description="Filled by promises alone.")
    planned: f.Figure = Field(description="Filled only with other orders' showings.")
    free: f.Figure = Field(description="With room for an ad.")
    going_cpm: f.Figure | None = f.optional(description="As the slot's, for these views.")


class SlotAvailability(Model):
    """Amounts are size x periods, and the last three add up to `capacity`."""

    slot: str
    date: datetime.date
    periods: int = Field(description="Those of the day that can still be sold.")
    capacity: int
    promised: f.Figure = Field(description="Held by orders that are `must_run` or have begun to run.")
    planned: f.Figure = Field(description="Held by other orders, which a better one may displace.")
    free: f.Figure
    free_views: f.Figure | None = Field(description="Forecast views that have room. Null with no `traffic`.")
    promised_views: SkipJsonSchema[float] = Field(default=0, exclude=True)  # These two are for the dashboard.
    planned_views: SkipJsonSchema[float] = Field(default=0, exclude=True)
    going_rate: f.Figure | None = f.optional(
        description="An estimate of what one more showing of size 1 would cost the rest of the book: the day's mean. "
        "Left out where all is promised, or no published `auto` plan for revenue covers the day."
    )
    going_cpm: f.Figure | None = f.optional(description="The same, for a thousand more impressions.")
    audiences: list[AudienceViews] | None = f.optional(description="If the site has any, and the slot has `traffic`.")


def availability(
    instance: Instance,
    published: Mix,
    slots: list[int],
    first: datetime.date,
    last: datetime.date,
    audience: str | None = None,
    rates: Iterable[Rates] = (),
) -> list[SlotAvailability]:
    """Slot by slot, for the days of the horizon from `first` to `last`. With `audience`, only that one is listed."""
    held = holdings(instance, published)
    segments = instance.segments
    everyone = Tally(instance, held)
    promises = Tally(instance, held.where(lambda placement, _: instance.promised[instance.placement_order[placement]]))
    rows = [dict(groups(tally.slot)) for tally in (promises, everyone)]
    periods = np.bincount(instance.day)
    origin = int(instance.periods.dates.min())
    days = range(max(0, first.toordinal() - origin), min(len(periods), last.toordinal() - origin + 1))
    listed = (
        [n for n, name in enumerate(segments.ids) if audience in (None, name)] if instance.problem.audiences else []
    )
    found = []
    worth = Worth(instance, rates)
    for number in slots:
        slot = instance.problem.slots[number]
        page = instance.slot_page[number]
        (promised, by_promises), (used, by_all) = (
            _use(tally, own.get(number, np.empty(0, np.int64)), number)
            for tally, own in zip((promises, everyone), rows, strict=True)
        )
        views = sums(instance.day, instance.traffic[number], len(periods))
        going, going_cpm = _going(instance, worth, number, listed)
        for day in days:
            capacity = slot.capacity * int(periods[day])
            weights = segments.audience_weight[page]
            free = views[day] - by_all[day]
            parts = np.array([np.full(len(free), views[day]), by_promises[day], by_all[day] - by_promises[day], free])
            figures = (parts[:, segments.of[listed]] * weights[listed]).round(6).T.tolist()
            is_for_sale = promised[day] < capacity * (1 - TOLERANCE)
            cpm, *cpms = (_estimate(each, is_for_sale and slot.traffic is not None) for each in going_cpm[day])
            by_audience = [
                AudienceViews(
                    audience=segments.ids[n],
                    views=each[0],
                    promised=each[1],
                    planned=each[2],
                    free=each[3],
                    going_cpm=own,
                )
                for n, each, own in zip(listed, figures, cpms, strict=True)
            ]
            found.append(
                SlotAvailability(
                    slot=slot.id,
                    date=datetime.date.fromordinal(origin + day),
                    periods=int(periods[day]),
                    capacity=capacity,
                    promised=round(promised[day], 6),
                    planned=round(used[day] - promised[day], 6),
                    free=round(capacity - used[day], 6),
                    free_views=None if slot.traffic is None else round(float(free @ segments.weight[page]), 6),
                    promised_views=float(parts[1] @ segments.weight[page]),
                    planned_views=float(parts[2] @ segments.weight[page]),
                    going_rate=_estimate(going[day], is_for_sale),
                    going_cpm=cpm,
                    audiences=by_audience if by_audience and slot.traffic is not None else None,
                )
            )
    return found


def _going(instance: Instance, worth: Worth, slot: int, audiences: list[int]) -> tuple[Floats, Floats]:
    """[day] For a showing, and [day, everybody and then each audience] for a thousand views. NaN where unknown."""
    is_known = ~np.isnan(worth.rent[slot])
    days = instance.day_most.shape[1]
    rent = np.nan_to_num(worth.rent[slot]) / instance.capacity[slot]
    premiums = [np.ones(len(rent)), *(worth.premium(slot).T[audiences] if audiences else ())]
    paid = np.column_stack([sums(instance.day, rent * premium, days) for premium in premiums])
    with np.errstate(invalid="ignore", divide="ignore"):
        views = sums(instance.day, instance.traffic[slot] * is_known, days)
        return paid[:, 0] / sums(instance.day, is_known, days), 1000 * paid / views[:, None]


def _estimate(figure: float, is_wanted: bool) -> float | None:
    return estimate(figure) if is_wanted and np.isfinite(figure) else None


def _use(tally: Tally, rows: Ints, slot: int) -> tuple[Floats, Floats]:
    """[day] Size x showings, and [day, segment] the views that are full, if that segment had all of them."""
    instance = tally.instance
    size = tally.instance.size[tally.line[rows]]
    period = tally.period[rows]
    segments = len(instance.segments)
    days = instance.day_most.shape[1]
    is_whole = rows < len(tally.mix.whole)
    room = instance.capacity[slot] - sums(period[is_whole], size[is_whole], instance.period_count)
    full = np.repeat(sums(instance.day, instance.traffic[slot] * (room <= 0), days)[:, None], segments, axis=1)
    load = Ranges.of(tally.mix.turns[rows[~is_whole] - len(tally.mix.whole)], segments, size[~is_whole]).summed()
    when, segment = np.divmod(load.start // TURNS, segments)
    views = (load.end - load.start) / TURNS * instance.traffic[slot, when] * (load.load >= room[when])
    np.add.at(full, (instance.day[when], segment), views)
    return sums(instance.day[period], size * tally.fraction[rows], days), full
