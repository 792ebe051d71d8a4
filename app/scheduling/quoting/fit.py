"""Fitting a draft into what the book holds, by the insertion heuristic. See "Quotes" in docs/reference/selling.md.

The draft is always the last order of the instance.
"""

from dataclasses import replace
from math import floor
from typing import NamedTuple

import numpy as np

from app.scheduling.heuristics.cells import shed, thin
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.heuristics.water_filling import water_fill
from app.scheduling.model.arrays import TINY, Floats
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.turns import NOISE, Mix
from app.scheduling.quoting.holdings import as_held
from app.scheduling.rules import min_per_slot
from app.scheduling.rules.evaluate import Evaluation, evaluate
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

_SHRINK = 0.999  # A goal that cannot be evenly paced is cut at least to this part in each step, so that the steps end.
_STEPS_A_SHOWING = 1000  # A smaller goal in rotating showings is given to three decimal places.


class Fit(NamedTuple):
    """The plans behind a quote. All are valid for `instance`, in which the draft's goals are those that fit."""

    instance: Instance
    before: Evaluation  # Without the draft.
    after: Evaluation
    whole: bool  # Whether all of the draft fits.
    firm: Mix  # `after`, before the draft took any showing above its least.


def find_fit(instance: Instance, held: Mix) -> Fit:
    draft = instance.order_count - 1
    lines = instance.lines_of(draft)
    own = instance.placements_of_order(draft)

    def without_draft(mix: Mix) -> Mix:
        return mix.where(lambda placement, _: instance.placement_order[placement] != draft)

    others = without_draft(held)
    loosened = as_held(instance, others)
    solution = Solution(_with_goals(loosened, instance, instance.least[lines], instance.slot_owed), *held)
    # A draft that changes an order starts from that order's showings, less those that its new terms may not allow.
    solution.clear(own[instance.rotates[instance.placement_line[own]]])
    for line in lines:
        shed(solution, line, instance.least[line])

    insertion = Insertion(solution)
    whole = insertion.make_for(draft)
    firm = solution.mix()
    if whole:
        insertion.top_up(draft)
        whole = bool(instance.promised[draft]) or solution.has_any(draft)  # With no least, it must still show.
    goals = instance.least[lines] if whole else _smaller_goals(solution, draft)

    checked = _with_goals(loosened, instance, goals, np.minimum(instance.slot_owed, solution.had()))
    mix = solution.mix()
    mix = mix._replace(whole=trim_spare(checked, mix.whole))
    before = evaluate(checked, *others)
    after = evaluate(checked, *mix)
    breaks_rule = after.offending[instance.placement_order[mix.placement] == draft].any()
    if breaks_rule and (not whole or instance.together[draft]):
        # What was found is not valid, so nothing is offered. A takeover's line in a busier slot meets an impression
        # goal sooner than the others, and can neither keep its spare showings nor give them up.
        whole = False
        checked = _with_goals(loosened, instance, np.zeros_like(goals), np.zeros_like(instance.slot_owed))
        after = evaluate(checked, *without_draft(mix))
    if after.faults or after.shortfall:
        raise AssertionError(f"A quote's plan is not valid: {after.faults or 'a promise falls short'}")
    return Fit(checked, before, after, whole, firm)


def _smaller_goals(solution: Solution, draft: int) -> Floats:
    """The largest goals that what the draft has would meet. Its rotating lines are cut to an even pace for those."""
    instance = solution.instance
    own = instance.placements_of_order(draft)
    lines = instance.lines_of(draft)
    solution.clear(own[min_per_slot.unmet(solution, own)])
    goals = np.minimum(instance.least[lines], np.floor(solution.units[lines] + UNIT_TOLERANCE))
    for position, line in enumerate(lines):
        if instance.rotates[line] and instance.least[line] > 0:
            goals[position] = _cut_to_even_pace(solution, line)
    return goals


def _cut_to_even_pace(solution: Solution, line: int) -> float:
    """Find the largest goal that the line's units meet at an even pace, give up the rest, and return that goal."""
    instance = solution.instance
    _, had = solution.by_day(line)
    least = instance.least[line]
    # [day] The limits of its pace, as parts of any goal.
    low = instance.pace_low[line] / least
    high = instance.pace_high[line] / least
    is_paced = low > 0
    goal: float = min(had.sum(), least, *(had[is_paced] / low[is_paced]))
    while goal > 0:
        usable = np.minimum(had, goal * high).sum()
        if usable >= goal * (1 - NOISE):
            break
        goal = min(usable, goal * _SHRINK)
    if instance.by_impression[line]:
        goal = floor(goal * (1 + NOISE))
    else:
        goal = floor(goal * (1 + NOISE) * _STEPS_A_SHOWING) / _STEPS_A_SHOWING
    least_by_day = np.minimum(had, goal * low)
    most_by_day = np.minimum(had, goal * high) if goal else np.zeros_like(had)  # `high` may be infinite.
    kept = water_fill(least_by_day, most_by_day, had + TINY, goal)
    kept_part = kept / np.maximum(had, TINY)
    thin(solution, instance.placements_of(line), kept_part[instance.day])
    return goal


def _with_goals(loosened: Instance, instance: Instance, goals: Floats, owed: Floats) -> Instance:
    """`loosened`, with these goals and this `slot_owed` for the draft, and its pace in proportion."""
    draft = instance.order_count - 1
    lines = instance.lines_of(draft)
    asked = instance.least[lines]
    part = np.divide(goals, asked, out=np.ones(len(goals)), where=asked > 0)
    least = loosened.least.copy()
    least[lines] = goals
    pace_low = loosened.pace_low.copy()
    pace_low[lines] = instance.pace_low[lines] * part[:, None]
    pace_high = loosened.pace_high.copy()
    pace_high[lines] = instance.pace_high[lines]
    slot_owed = np.where(instance.placement_order == draft, owed, loosened.slot_owed)
    return replace(loosened, least=least, pace_low=pace_low, pace_high=pace_high, slot_owed=slot_owed)
