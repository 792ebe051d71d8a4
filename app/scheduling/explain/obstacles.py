"""Proofs that an order cannot run in full, even with the site to itself. They count, and so can miss a subtle case."""

from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.wording import counted, figure, listed
from app.scheduling.plan import Cause


class Reason(NamedTuple):
    cause: Cause
    text: str


def obstacle(instance: Instance, order: int) -> Reason | None:
    lines = instance.lines_of(order)
    found = [_line_obstacle(instance, line) for line in lines]
    for line, reason in zip(lines, found, strict=True):
        if reason and instance.least[line] > 0:
            return reason
    if all(found):
        return found[0]
    return _crowded_lines(instance, order) if len(lines) > 1 else None


def fitting(instance: Instance, line: int) -> Ints:
    """The line's placements in slots that are large enough for it."""
    placements = instance.placements_of(line)
    fits: Bools = instance.capacity[instance.placement_slot[placements]] >= instance.size[line]
    return placements[fits]


def reach(instance: Instance, line: int, placements: Ints, usable: Bools) -> float:
    """No fewer than the units that a line can get from the `usable` [placement, period] cells."""
    units = _best_on_each_page(instance, line, placements, usable)
    if instance.lines[line].max_per_day is None:
        return float(units.sum())
    pages, periods = np.nonzero(units)
    values, days = units[pages, periods], instance.day[periods]
    best_first = np.lexsort((-values, days))
    values, days = values[best_first], days[best_first]
    return float(values[np.arange(len(days)) - np.searchsorted(days, days) < instance.day_limit[line, days]].sum())


def _best_on_each_page(instance: Instance, line: int, placements: Ints, usable: Bools) -> Floats:
    """[page, period]"""
    units = np.ones((len(placements), instance.period_count))
    if instance.by_impression[line]:
        units = instance.traffic[instance.placement_slot[placements]]
    pages, units = instance.placement_page[placements], units * usable
    best = [units[pages == page].max(axis=0) for page in set(pages.tolist())]
    return np.array(best).reshape(len(best), instance.period_count)


def _line_obstacle(instance: Instance, line: int) -> Reason | None:
    """Why a line cannot reach its least, or, if that is 0, cannot have any showing."""
    name, least, size = f"Line '{instance.lines[line].id}'", instance.least[line], instance.size[line]
    placements, flight = fitting(instance, line), instance.flight[instance.line_order[line]]
    if not len(placements):
        largest = instance.capacity[instance.placement_slot[instance.placements_of(line)]].max()
        return Reason("too_large", f"{name} has size {size:,}, and its largest slot holds {largest:,}.")
    units = _best_on_each_page(instance, line, placements, flight)
    needs = f"{name} needs {counted(least, 'impression' if instance.by_impression[line] else 'showing')}"
    if units.sum() < least - UNIT_TOLERANCE:
        if instance.by_impression[line]:
            forecast = counted(units.sum(), "view")
            return Reason("too_little_traffic", f"{needs}, and its slots can give it {forecast} in its flight.")
        room = f"{counted(flight.sum(), 'period')} on {counted(len(units), 'page')}"
        return Reason("flight_too_short", f"{needs}, and its flight has {room}.")
    if instance.lines[line].max_per_day is not None:
        if (allowed := reach(instance, line, placements, flight)) < least - UNIT_TOLERANCE:
            return Reason("max_per_day", f"{needs}, and max_per_day allows it {figure(allowed)}.")
        if instance.most[line] and not instance.day_limit[line, instance.day[flight]].any():
            return Reason("max_per_day", f"{name} is allowed no showing by max_per_day.")
    return _floor_obstacle(instance, line, placements, instance.day[flight])


def _floor_obstacle(instance: Instance, line: int, placements: Ints, days: Ints) -> Reason | None:
    floor, most, least = instance.floor[placements].min(), instance.most[line], instance.least[line]
    limits = instance.day_limit[line]
    in_one_slot = int(np.minimum(np.bincount(days, minlength=len(limits)), limits).sum())
    name = f"Line '{instance.lines[line].id}' has a min_per_slot of {floor:,}"
    if floor > in_one_slot or floor > most:
        return Reason("min_per_slot", f"{name}, and can have {counted(min(most, in_one_slot), 'showing')} in a slot.")
    if floor and not instance.by_impression[line] and most // floor * in_one_slot < least:
        slots, total = counted(most // floor, "slot"), counted(most // floor * in_one_slot, "showing")
        return Reason("min_per_slot", f"{name}, so it can use {slots}, for {total} of the {least:,.0f} that it needs.")
    return None


def _crowded_lines(instance: Instance, order: int) -> Reason | None:
    """The lines of an order share its one place on a page in each period."""
    lines = [line for line in instance.lines_of(order) if not instance.by_impression[line]]
    pages = {line: frozenset(instance.placement_page[fitting(instance, line)].tolist()) for line in lines}
    periods = int(instance.flight[order].sum())
    for shared in dict.fromkeys([*pages.values(), frozenset[int]().union(*pages.values())]):
        needed = sum(instance.least[line] for line in lines if pages[line] <= shared)
        if needed > periods * len(shared):
            names = listed([instance.page_ids[page] for page in sorted(shared)])
            return Reason(
                "flight_too_short",
                f"Its lines need {counted(needed, 'showing')} on {names}, but an order is on a page once in a period,"
                f" and its flight has {counted(periods, 'period')}.",
            )
    return None
