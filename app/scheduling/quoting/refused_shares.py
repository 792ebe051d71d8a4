"""What a seller is told of a share that does not fit: the days that are sold, and the share that would fit."""

import datetime
from collections.abc import Sequence
from math import floor

import numpy as np
from pydantic import Field

from app.scheduling.heuristics.water_filling import free_turns
from app.scheduling.model.arrays import Floats, sums
from app.scheduling.model.fields import Model
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TOLERANCE, Mix
from app.scheduling.model.wording import figure, listed
from app.scheduling.quoting.promised import promised_part
from app.scheduling.quoting.proofs import in_the_way
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.solution import Solution

_STEPS = 1000  # A share is offered in tenths of a percent.
_MOST_RUNS = 5  # Of days, in one sentence.


class SoldDay(Model):
    date: datetime.date
    orders: list[str] = Field(description="The promises that hold it.")


def share_that_fits(instance: Instance, line: int, units: float) -> float:
    """The largest share that asks for no more than these units."""
    reach = instance.audience_share[instance.placements_of(line)].sum(axis=1).mean()
    weights = instance.units_by_period(instance.placements_of(line))[:, instance.flight_of(line)]
    whole_slot = float(weights.mean(axis=0).sum() * reach)
    if not whole_slot:
        return 0
    if instance.rotates[line]:
        units *= 1 + TOLERANCE  # Or rounding would make 74.9% of 75%.
    # A promise that is behind is owed more than its share of the periods left, and a lower share does not forgive that.
    behind = max(float(instance.least[line]) - (instance.lines[line].share or 0) * whole_slot, 0)
    return max(floor(round((units - behind) / whole_slot * _STEPS, 6)), 0) / _STEPS


def sold_days(instance: Instance, line: int, held: Mix) -> list[SoldDay]:
    """The days on which promises that cannot make way leave the line less than its share."""
    is_in_the_way = in_the_way(instance, line)
    if not is_in_the_way.any():
        return []
    holders = promised_part(instance, held.where(lambda placement, _: is_in_the_way[placement]))
    asked, left = _asked_and_left(Solution(instance, *holders), line)
    holders = holders.where(lambda _, period: instance.flight_of(line)[period])
    holds = np.zeros((instance.day_count, instance.order_count), bool)
    holds[instance.day[holders.period], instance.placement_order[holders.placement]] = True
    is_sold = (left < asked * (1 - TOLERANCE)) & holds.any(axis=1)
    origin = int(instance.periods.dates.min())
    return [
        SoldDay(
            date=datetime.date.fromordinal(origin + day),
            orders=[instance.problem.orders[order].id for order in np.flatnonzero(holds[day])],
        )
        for day in np.flatnonzero(is_sold).tolist()
    ]


def _asked_and_left(solution: Solution, line: int) -> tuple[Floats, Floats]:
    """[day] The units that the line's share comes to, and at most how many are free for it."""
    instance = solution.instance
    periods = np.flatnonzero(instance.flight_of(line))
    placements = instance.placements_of(line)
    usable = fitting(instance, line)
    asked = np.zeros(len(periods))
    left = np.zeros(len(periods))
    for placement in placements.tolist():
        units = instance.units(np.full(len(periods), placement), periods)
        asked += units * instance.audience_share[placement].sum()
        if placement in usable:
            free = free_turns(solution, (placement,))
            left += units * sums(free.period, free.room * free.weight, instance.period_count)[periods]
    asked *= (instance.lines[line].share or 0) / len(placements)
    day = instance.day[periods]
    return sums(day, asked, instance.day_count), sums(day, left, instance.day_count)


def sold_sentence(days: Sequence[SoldDay]) -> str:
    """Days that follow one another and have the same holders are named together."""
    runs: list[list[SoldDay]] = []
    for day in days:
        last = runs[-1][-1] if runs else None
        if last and last.orders == day.orders and (day.date - last.date).days == 1:
            runs[-1].append(day)
        else:
            runs.append([day])
    parts = [f"{_dates(run[0].date, run[-1].date)}, to {listed(run[0].orders)}" for run in runs[:_MOST_RUNS]]
    if rest := sum(map(len, runs[_MOST_RUNS:])):
        parts.append(f"and {rest:,} more of its days")
    return f"Already sold: {'; '.join(parts)}."


def share_sentence(line_id: str, asked: float, fits: float) -> str:
    return f"Line '{line_id}' asks for {figure(100 * asked)}%, and {figure(100 * fits)}% fits."


def _dates(first: datetime.date, last: datetime.date) -> str:
    return " to ".join(f"{day.day} {day:%b}" for day in sorted({first, last}))
