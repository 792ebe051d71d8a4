"""Proofs by counting that an order cannot run in full beside the promises, however everything is moved.

Each is the pigeonhole principle: more showings are forced into some cells than those can hold. See "Quotes" in
docs/reference/selling.md.
"""

from collections.abc import Iterator
from math import ceil

import numpy as np

from app.scheduling.explain.reasons import owed_nothing
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.periods import Grid
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.model.wording import counted, listed
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.max_per_day import reach
from app.scheduling.rules.rulebook import obstacle


def impossibility(instance: Instance, order: int) -> str | None:
    """The first proof that is found, as a sentence for the user."""
    if reason := owed_nothing(instance, order):
        return reason.text
    reason = obstacle(instance, order)
    # A pace that cannot be kept is mostly the effect of sponsored days, and a count below names the sponsors.
    if reason and reason.cause != "not_placed":
        return reason.text
    promises = _binding_promises(instance)
    proofs = (proof for line in instance.lines_of(order) for proof in _proofs(instance, line, promises))
    return next(proofs, reason.text if reason else None)


def in_the_way(instance: Instance, line: int) -> Bools:
    """[placement] Of other promises that need the line's slots during its flight, or as its rivals its pages."""
    placements = fitting(instance, line)
    in_its_slots = np.isin(instance.placement_slot, instance.placement_slot[placements])
    is_rival = np.isin(instance.page_group, instance.page_group[placements])
    of_others = instance.placement_order != instance.line_order[line]
    competes = (in_its_slots | is_rival) & of_others & _binding_promises(instance)[instance.placement_order]
    lines, _ = _forced(instance, competes, instance.flight_of(line))
    is_forced: Bools = competes & np.isin(instance.placement_line, lines)
    return is_forced


def _binding_promises(instance: Instance) -> Bools:
    """[order] A promise whose flight outlasts the horizon could be kept later, so it proves nothing."""
    grid = Grid.of(instance.problem.site)
    closes = instance.periods.edges[-1]
    ends_in_horizon = [
        not order.end or grid.floor(grid.instant(order.end, is_end=True)) <= closes for order in instance.problem.orders
    ]
    return np.logical_and(instance.promised, ends_in_horizon)


def _proofs(instance: Instance, line: int, promises: Bools) -> Iterator[str]:
    """Each compares what must fall in the line's slots or pages, during its flight, with what these hold."""
    order = instance.line_order[line]
    placements = fitting(instance, line)
    flight = instance.flight_of(line)
    slots = instance.placement_slot[placements]
    periods = int(flight.sum())
    size = instance.size[line]
    capacity = instance.capacity[slots]
    takes_part = promises[instance.placement_order] | (instance.placement_order == order)
    in_its_slots = takes_part & np.isin(instance.placement_slot, slots)
    name = f"Line '{instance.lines[line].id}' cannot meet its goal"

    # The capacity of its slots.
    lines, counts = _forced(instance, in_its_slots, flight)
    sizes = instance.size[lines]
    # As floats, since three counts of up to a billion each are multiplied.
    too_much_size = sizes.astype(float) @ counts > periods * float(capacity.sum())
    too_many_as_large = counts[sizes >= size].sum() > periods * (capacity // size).sum()
    if too_much_size or too_many_as_large:
        where = listed([instance.problem.slots[slot].id for slot in slots.tolist()])
        yield f"{name}: during its flight, {where} cannot hold it beside {_others(instance, lines, order)}."

    # The views of its slots, against the lines whose goals go by views.
    lines, views = _forced_views(instance, in_its_slots, flight)
    if instance.size[lines] @ views > capacity @ instance.traffic[slots][:, flight].sum(axis=1):
        where = listed([instance.problem.slots[slot].id for slot in slots.tolist()])
        yield f"{name}: during its flight, {where} has too few views for it beside {_others(instance, lines, order)}."

    # The views of its audiences, against the lines that have bought no others.
    if audiences := instance.lines[line].audiences:
        bought = instance.segments.bought
        is_as_narrow = (bought <= bought[line]).all(axis=1)[instance.placement_line]
        lines, counts = _forced(instance, in_its_slots & is_as_narrow, flight)
        room_a_period = capacity @ instance.audience_share[placements].sum(axis=1)
        if instance.size[lines] @ counts > periods * room_a_period:
            yield f"{name}: {listed(audiences)} has too few views for it beside {_others(instance, lines, order)}."

    # Its exclusion group, which has each page once in a period.
    pages = np.unique(instance.placement_page[placements])
    rivals = takes_part & (instance.exclusion_group[instance.placement_line] == instance.exclusion_group[line])
    lines, counts = _forced(instance, rivals & np.isin(instance.placement_page, pages), flight)
    if counts.sum() > periods * len(pages):
        where = listed([instance.page_ids[page] for page in pages.tolist()])
        others = _others(instance, lines, order)
        yield f"{name}: it may not share a page with {others}, and has {counted(periods, 'period')} on {where}."


def _forced(instance: Instance, inside: Bools, periods: Bools) -> tuple[Ints, Floats]:
    """Lines that cannot do without the `inside` placements in these periods, and the fewest showings each has there."""
    lines = []
    counts = []
    for line, within, lacking in _lacking_elsewhere(instance, inside, periods):
        most_a_showing = instance.units_by_period(fitting(instance, line))[within].max(initial=0)
        if most_a_showing > 0:
            lines.append(line)
            count = min(lacking / most_a_showing, within.sum())
            counts.append(count * (1 - TOLERANCE) if instance.rotates[line] else ceil(count))
    return np.array(lines, np.int64), np.array(counts, float)


def _forced_views(instance: Instance, inside: Bools, periods: Bools) -> tuple[Ints, Floats]:
    """The same for the lines whose goals go by views, and with the fewest views."""
    found = _lacking_elsewhere(instance, inside & instance.by_views[instance.placement_line], periods)
    views = {
        line: lacking * (1 - TOLERANCE) / instance.per_view[line] for line, within, lacking in found if within.any()
    }
    return np.array(list(views), np.int64), np.array(list(views.values()), float)


def _lacking_elsewhere(instance: Instance, inside: Bools, periods: Bools) -> Iterator[tuple[int, Bools, float]]:
    """Each such line, with those of its [fitting placement, period] cells, and the units that it needs from them."""
    for line in np.unique(instance.placement_line[inside]).tolist():
        placements = fitting(instance, line)
        flight = instance.flight_of(line)
        within = inside[placements, None] & periods & flight
        lacking = instance.least[line] - reach(instance, line, placements, flight & ~within) - UNIT_TOLERANCE
        if lacking > 0:
            yield line, within, lacking


def _others(instance: Instance, lines: Ints, order: int) -> str:
    others = [other for other in dict.fromkeys(instance.line_order[lines].tolist()) if other != order]
    if not others:
        return "the order's other lines"
    return f"what is promised to {listed([instance.problem.orders[other].id for other in others])}"
