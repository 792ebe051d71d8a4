"""One step of PDHG on a model of strips, and the bound that its prices prove.

A strip is one placement's showings over its flight. It meets the same rows in every period, so a step needs no
indices, and runs on vectors of single precision. That is some ten times as fast as a sparse matrix.
"""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.integer.solution import NONE
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.solving.kernels import folded, lean, vectorised

Singles: TypeAlias = NDArray[np.float32]

_CLOSED = -1e30  # The gain of a period outside the flight.
_NEWTON_STEPS = 4


class Strip:
    """Its number is also its column of showings. That of its views comes after those of all strips."""

    line: int
    slot: int
    first: int  # Period.
    length: int  # Padded to whole vectors.
    at: int  # In `point`.
    gain: float  # For each showing, and then for each view times the line's attraction.
    click: float
    cell: int  # `price[cell + period]` is that of its seat in the slot.
    load: float  # On that row.
    lane: int  # Likewise, or NONE if it has its lane to itself.
    days: int  # `price[days + day]` is that of its line's daily limit, or NONE.
    step: float


class Stack:
    """A slot whose periods choose among fillings. It has a row for each size, and then one for the choice."""

    cell: int
    sizes: int
    fillings: int
    ways: int  # In `ways`, as [filling, size].
    at: int  # In `point`, as [filling, period].
    step: float


class Strips(NamedTuple):
    """Every row is a sum that may not pass its `limit`."""

    strips: list[Strip]
    stacks: list[Stack]
    first_strip: Ints  # [order + 1] The orders' columns of acceptance follow those of the strips.
    ways: Floats
    flight: Bools  # [line, period]
    attraction: Floats  # [line, period]
    traffic: Floats  # [slot, period]
    views: Singles  # The same, padded to `day`'s length.
    day: Ints  # [period]

    starts: Ints  # The sparse columns.
    rows: Ints
    values: Floats
    cost: Floats
    lower: Floats
    upper: Floats
    step: Floats
    slope: Floats  # Scratch, as is the next.
    reflected: Floats

    point: Singles  # The sparse columns, then strips, then fillings.
    anchor: Singles
    gain: Singles
    price: Singles  # [row]
    price_anchor: Singles
    price_step: Singles
    limit: Singles
    activity: Singles
    scratch: Singles  # For the strips of one order.


@lean
def fill(model: Strips) -> None:
    """Writes `gain`, and adds to each row of a cell, lane or day the strips' entries in it, as `activity`."""
    model = by_reference(model)
    periods = model.flight.shape[1]
    for number in range(len(model.strips)):
        strip = model.strips[number]
        count = 0.0
        views = 0.0
        for at in range(strip.length):
            period = strip.first + at
            if period >= periods or not model.flight[strip.line, period]:
                model.gain[strip.at + at] = _CLOSED
                continue
            model.gain[strip.at + at] = _gain(model, strip, period)
            model.activity[strip.cell + period] += strip.load
            if strip.lane != NONE:
                model.activity[strip.lane + period] += 1
            if strip.days != NONE:
                model.activity[strip.days + model.day[period]] += 1
            count = count + 1
            views = views + model.traffic[strip.slot, period]
        model.reflected[number] = count
        model.reflected[len(model.strips) + number] = views


@folded
def _gain(model: Strips, strip: Strip, period: int) -> float:
    if strip.click:
        return model.traffic[strip.slot, period] * model.attraction[strip.line, period]  # type: ignore[no-any-return]
    return strip.gain


@folded
def _price_columns(model: Strips) -> None:
    for column in range(len(model.cost)):
        slope = model.cost[column]
        for at in range(model.starts[column], model.starts[column + 1]):
            slope -= model.values[at] * model.price[model.rows[at]]
        model.slope[column] = slope


@vectorised
def advance(model: Strips, weight: float, new: float, old: float) -> None:
    """Each variable becomes `new` times its plain step, plus `old` times itself, plus the rest times its anchor."""
    model = by_reference(model)
    _price_columns(model)
    orders = len(model.first_strip) - 1
    first = 2 * len(model.strips)
    for column in range(first, len(model.cost)):
        point = model.point[column]
        latest = point + model.step[column] / weight * model.slope[column]
        if column < first + orders and model.upper[column]:
            latest = _move_order(model, column - first, latest, weight, new, old)
        latest = min(max(latest, model.lower[column]), model.upper[column])
        model.reflected[column] = 2 * latest - point
        model.point[column] = new * latest + old * point + (1 - new - old) * model.anchor[column]
    for stack in model.stacks:
        _move_stack(model, stack, weight, new, old)
    for column in range(len(model.cost)):
        for at in range(model.starts[column], model.starts[column + 1]):
            model.activity[model.rows[at]] += model.values[at] * model.reflected[column]
    price = model.price
    anchor = model.price_anchor
    step = model.price_step
    limit = model.limit
    activity = model.activity
    scale = np.float32(weight)
    fresh = np.float32(new)
    kept = np.float32(old)
    held = np.float32(1 - new - old)
    for row in range(len(price)):
        moved = max(price[row] + scale * step[row] * (activity[row] - limit[row]), np.float32(0))
        price[row] = fresh * moved + kept * price[row] + held * anchor[row]
        activity[row] = 0


@folded
def _move_order(model: Strips, order: int, wish: float, weight: float, new: float, old: float) -> float:
    """Moves its strips, which may not pass its level of acceptance. So it projects both, and returns the level."""
    first, end = model.first_strip[order], model.first_strip[order + 1]
    column = 2 * len(model.strips) + order
    base = model.strips[first].at if first < end else 0
    for number in range(first, end):
        _wish(model, number, base, weight)
    low, high = model.lower[column], model.upper[column]
    level = min(max(float(model.point[column]), low), high)
    for _ in range(_NEWTON_STEPS if low < high else 0):
        pull = (wish - level) / model.step[column]
        mass = 1 / model.step[column]
        for number in range(first, end):
            strip = model.strips[number]
            wishes = model.scratch[strip.at - base : strip.at - base + strip.length]
            top = np.float32(level)
            above = np.float32(0)
            count = np.float32(0)
            for at in range(len(wishes)):
                above += max(wishes[at] - top, np.float32(0))
                count += np.float32(1) if wishes[at] > top else np.float32(0)
            pull = pull + above / strip.step
            mass = mass + count / strip.step
        level, before = min(max(level + pull / mass, low), high), level
        if abs(level - before) < 1e-4:
            break
    for number in range(first, end):
        _settle(model, number, base, level, new, old)
    return float(level)


@folded
def _wish(model: Strips, number: int, base: int, weight: float) -> None:
    strip = model.strips[number]
    first, end = strip.first, strip.first + strip.length
    wishes = model.scratch[strip.at - base : strip.at - base + strip.length]
    point = model.point[strip.at : strip.at + strip.length]
    gain = model.gain[strip.at : strip.at + strip.length]
    views = model.views[strip.slot, first:end]
    rent = model.price[strip.cell + first : strip.cell + end]
    step = np.float32(strip.step / weight)
    load = np.float32(strip.load)
    flat = np.float32(model.slope[number])
    per_view = np.float32(model.slope[len(model.strips) + number])
    for at in range(len(wishes)):
        wishes[at] = point[at] + step * (gain[at] + flat + per_view * views[at] - load * rent[at])
    if strip.lane != NONE:
        rent = model.price[strip.lane + first : strip.lane + end]
        for at in range(len(wishes)):
            wishes[at] -= step * rent[at]
    if strip.days != NONE:
        day = model.day[first:end]
        rent = model.price[strip.days :]
        for at in range(len(wishes)):
            wishes[at] -= step * rent[np.uint64(day[at])]


@folded
def _settle(model: Strips, number: int, base: int, level: float, new: float, old: float) -> None:
    strip = model.strips[number]
    first, end = strip.first, strip.first + strip.length
    wishes = model.scratch[strip.at - base : strip.at - base + strip.length]
    point = model.point[strip.at : strip.at + strip.length]
    anchor = model.anchor[strip.at : strip.at + strip.length]
    top = np.float32(level)
    fresh = np.float32(new)
    kept = np.float32(old)
    held = np.float32(1 - new - old)
    for at in range(len(wishes)):
        latest = min(max(wishes[at], np.float32(0)), top)
        was = point[at]
        wishes[at], point[at] = latest + latest - was, fresh * latest + kept * was + held * anchor[at]
    views = model.views[strip.slot, first:end]
    used = model.activity[strip.cell + first : strip.cell + end]
    load = np.float32(strip.load)
    count = np.float32(0)
    seen = np.float32(0)
    for at in range(len(wishes)):
        used[at] += load * wishes[at]
        count = count + wishes[at]
        seen = seen + wishes[at] * views[at]
    model.reflected[number] = count
    model.reflected[len(model.strips) + number] = seen
    if strip.lane != NONE:
        used = model.activity[strip.lane + first : strip.lane + end]
        for at in range(len(wishes)):
            used[at] += wishes[at]
    if strip.days != NONE:
        day = model.day[first:end]
        today = model.day[first]
        count = np.float32(0)
        for at in range(len(wishes)):
            if day[at] != today:
                model.activity[strip.days + today] += count
                today = day[at]
                count = np.float32(0)
            count += wishes[at]
        model.activity[strip.days + today] += count


@folded
def _move_stack(model: Strips, stack: Stack, weight: float, new: float, old: float) -> None:
    width = len(model.day)
    step = np.float32(stack.step / weight)
    fresh = np.float32(new)
    kept = np.float32(old)
    held = np.float32(1 - new - old)
    wishes = model.scratch[:width]
    for filling in range(stack.fillings):
        start = stack.at + filling * width
        choice = stack.cell + stack.sizes * width
        point = model.point[start : start + width]
        anchor = model.anchor[start : start + width]
        rent = model.price[choice : choice + width]
        used = model.activity[choice : choice + width]
        for at in range(width):
            wishes[at] = point[at] - step * rent[at]
        for size in range(stack.sizes):
            seats = np.float32(model.ways[stack.ways + filling * stack.sizes + size])
            row = stack.cell + size * width
            rent = model.price[row : row + width]
            for at in range(width if seats else 0):
                wishes[at] += step * seats * rent[at]
        for at in range(width):
            latest = min(max(wishes[at], np.float32(0)), np.float32(1))
            was = point[at]
            wishes[at], point[at] = latest + latest - was, fresh * latest + kept * was + held * anchor[at]
        for at in range(width):
            used[at] += wishes[at]
        for size in range(stack.sizes):
            seats = np.float32(model.ways[stack.ways + filling * stack.sizes + size])
            row = stack.cell + size * width
            used = model.activity[row : row + width]
            for at in range(width if seats else 0):
                used[at] -= seats * wishes[at]


@lean
def surplus(model: Strips) -> tuple[float, float]:
    """The most that the columns can earn above these prices, and the sum of the terms' sizes. In double precision."""
    model = by_reference(model)
    _price_columns(model)
    total = 0.0
    magnitude = 0.0
    periods = model.flight.shape[1]
    first = 2 * len(model.strips)
    for number in range(len(model.strips)):
        strip = model.strips[number]
        earned = 0.0
        flat = model.slope[number]
        per_view = model.slope[len(model.strips) + number]
        for period in range(strip.first, min(periods, strip.first + strip.length)):
            bid = _gain(model, strip, period) + flat + per_view * model.traffic[strip.slot, period]
            bid -= strip.load * model.price[strip.cell + period]
            if strip.lane != NONE:
                bid -= model.price[strip.lane + period]
            if strip.days != NONE:
                bid -= model.price[strip.days + model.day[period]]
            earned += max(bid, 0.0) * model.flight[strip.line, period]
        model.reflected[number], magnitude = earned, magnitude + earned + abs(flat) * strip.length
    for column in range(first, len(model.cost)):
        slope = model.slope[column]
        order = column - first
        magnitude += abs(slope) * model.upper[column]
        if order < len(model.first_strip) - 1:
            for number in range(model.first_strip[order], model.first_strip[order + 1]):
                slope += model.reflected[number]
        total += slope * (model.upper[column] if slope > 0 else model.lower[column])
    for stack in model.stacks:
        for period in range(periods):
            best = 0.0
            for filling in range(stack.fillings):
                rent = 0.0
                for size in range(stack.sizes):
                    seats = model.ways[stack.ways + filling * stack.sizes + size]
                    rent += seats * model.price[stack.cell + size * len(model.day) + period]
                best = max(best, rent)
            total = total + best
            magnitude = magnitude + best
    return total, magnitude
