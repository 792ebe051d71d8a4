"""`lagrangean`: Amiri and Menon's decomposition (section 5).

Each showing has two copies: x keeps the capacities, and v keeps the goals. Multipliers price their difference.
"""

from collections.abc import Iterator
from math import inf
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.papers.ads import Ads
from app.scheduling.solving.kernels import kernel
from app.scheduling.solving.run import Run

# The paper names no step rule. This is the usual one, of Held, Wolfe and Crowder.
ITERATIONS = 1000
_FIRST_STEP_FACTOR = 0.25
_PATIENCE = 60  # After so many steps with no better bound, the factor is halved.


class Sub2Solution(NamedTuple):
    """The solution of SUB2."""

    ranking: Ints  # [ad, rank] Periods from the best down. Those outside the flight are last.
    wanted: Ints  # [ad] How many of them it would take.
    gain: Floats  # [ad] The paper's f. The ad runs if this is above 0.


def solve(run: Run) -> None:
    """The two forms take turns, so that a short time limit still gives one's bound and the other's plans."""
    ads = Ads.of(run.instance)
    if not len(ads.order):
        run.prove(0)
        return
    forms = {"form_1": _descend(run, ads, paid_on_x=True), "form_2": _descend(run, ads, paid_on_x=False)}
    for _ in range(run.options.iterations or ITERATIONS):
        for name, steps in forms.items():
            if run.stopped() or run.proven:
                return
            value, bound = next(steps)
            run.details[f"{name}_value"] = value
            run.details[f"{name}_bound"] = bound


def warm_up() -> None:
    """Calls the kernel once, on one ad in one period."""
    one = np.ones(1, np.int64)
    zero = np.zeros(1, np.int64)
    ranking = np.zeros((1, 1), np.int64)
    flight = np.ones((1, 1), bool)
    room = np.ones((1, 1), np.int64)
    _greedy(zero, ranking, one, zero, one, one, one, flight, room)


def _descend(run: Run, ads: Ads, *, paid_on_x: bool) -> Iterator[tuple[float, float]]:
    """Subgradient steps on APP1 (revenue on x) or APP2 (on the goals). Yields its best value and bound after each."""
    x_price = ads.price[:, None] if paid_on_x else 0.0
    v_price = 0.0 if paid_on_x else ads.price[:, None]
    multipliers = np.zeros(ads.flight.shape)
    value = 0.0
    bound = inf
    step_factor = _FIRST_STEP_FACTOR
    stalled = 0
    while True:
        packed, x = fill_periods(ads, x_price + multipliers)
        choice = choose_periods(ads, v_price - multipliers)
        dual_value = packed + float(choice.gain.clip(0).sum())
        shown = _plan(ads, choice)
        revenue = ads.revenue(shown)
        if revenue > value:
            value = revenue
            run.offer(ads.showings(shown))
        stalled = 0 if dual_value < bound else stalled + 1
        if stalled == _PATIENCE:
            step_factor /= 2
            stalled = 0
        bound = min(bound, dual_value)
        run.prove(bound)
        yield value, bound
        subgradient = x - _recommended(choice)
        squared_length = np.square(subgradient).sum() or 1
        step = step_factor * (dual_value - value) / squared_length
        multipliers -= step * subgradient


def fill_periods(ads: Ads, worth: Floats) -> tuple[float, Floats]:
    """SUB1: a continuous knapsack for each slot and period. Returns the total, and x[ad, period]."""
    x = np.zeros(worth.shape)
    for slot in np.unique(ads.slot).tolist():
        in_slot = np.flatnonzero(ads.slot == slot)
        size = ads.size[in_slot]
        capacity = ads.capacity[slot]
        density = (worth[in_slot] * ads.flight[in_slot]).T / size  # [period, ad] 0 outside the flight.
        most_ads = capacity // size.min() + 1
        best = np.argsort(-density, axis=1)[:, :most_ads]  # [period, rank]
        sizes = size[best]
        room_after = capacity - sizes.cumsum(axis=1)
        part_that_fits = (room_after / sizes + 1).clip(0, 1)
        pays = np.take_along_axis(density, best, axis=1) > 0
        periods = np.arange(len(best))[:, None]
        x[in_slot[best], periods] = np.where(pays, part_that_fits, 0)
    return float((worth * x).sum()), x


def choose_periods(ads: Ads, worth: Floats) -> Sub2Solution:
    """SUB2: each ad takes its best periods. With a range it goes past its least while that pays."""
    worth = np.where(ads.flight, worth, -inf)
    ranking = np.argsort(-worth, axis=1)
    count = (worth > 0).sum(axis=1).clip(ads.least, ads.most)
    totals = np.take_along_axis(worth, ranking[:, : count.max()], axis=1).cumsum(axis=1)
    return Sub2Solution(ranking, count, totals[np.arange(len(count)), count - 1] + ads.fee)


def _recommended(choice: Sub2Solution) -> Bools:
    """v[ad, period]: the showings that SUB2 chose."""
    v: Bools = np.zeros(choice.ranking.shape, bool)
    count = np.where(choice.gain > 0, choice.wanted, 0)
    taken = np.arange(v.shape[1]) < count[:, None]  # [ad, rank]
    np.put_along_axis(v, choice.ranking, taken, axis=1)
    return v


def _plan(ads: Ads, choice: Sub2Solution) -> Bools:
    sequence = np.argsort(-choice.gain, kind="stable")
    return _greedy(
        sequence, choice.ranking, choice.wanted, ads.slot, ads.size, ads.least, ads.most, ads.flight, ads.empty_room()
    )


@kernel
def _greedy(
    sequence: Ints,
    ranking: Ints,
    wanted: Ints,
    slot: Ints,
    size: Ints,
    least: Ints,
    most: Ints,
    flight: Bools,
    room: Ints,
) -> Bools:
    """The embedded heuristic. The paper drops an ad if a recommended period is full; this takes the next best.

    A second pass gives what room is left to the ads that have a range.
    """
    shown = np.zeros(flight.shape, np.bool_)
    held = np.zeros(len(sequence), np.int64)
    for limit in (wanted, most):
        for ad in sequence:
            free = room[slot[ad]]
            fitting = held[ad]
            for period in range(len(free)):
                if flight[ad, period] and free[period] >= size[ad] and not shown[ad, period]:
                    fitting += 1
            if fitting < least[ad]:
                continue
            for period in ranking[ad]:
                if held[ad] == limit[ad]:
                    break
                if flight[ad, period] and free[period] >= size[ad] and not shown[ad, period]:
                    shown[ad, period] = True
                    free[period] -= size[ad]
                    held[ad] += 1
    return shown
