"""Can this order be sold? A yes rests on a plan that the evaluator has passed, and a proven no on a count."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from math import floor
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from app.scheduling.explain.reasons import ANY_PACE
from app.scheduling.explain.report import line_names
from app.scheduling.heuristics.cells import shed, thin
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.heuristics.water_filling import between
from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, sums
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.fields import Model
from app.scheduling.model.goals import History, OrderHistory
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance
from app.scheduling.model.naming import Named
from app.scheduling.model.turns import NOISE, TOLERANCE, Mix
from app.scheduling.model.wording import amount, counted, estimate, listed
from app.scheduling.plan import LineName, Showing
from app.scheduling.problem import Order, Problem
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.holdings import as_held, holdings, still_valid
from app.scheduling.quoting.proofs import impossibility
from app.scheduling.rules import min_per_slot
from app.scheduling.rules.evaluate import Evaluation, evaluate, exact_earnings
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare

Answer = Literal["fits", "fits_by_moving", "fits_by_displacing", "does_not_fit"]


class QuotedLine(Model):
    id: str
    unit: Literal["showings", "impressions"]
    asked: f.Figure = Field(description="The least that the line asks for.")
    fits: f.Figure = Field(
        description="What was found for it. If the order does not fit, the largest goal found that would."
    )
    break_even: f.Figure | None = f.optional(description="Its part of the order's, as a `cpm` or a `price`.")


class Affected(Model):
    order: str
    revenue_change: f.Figure


class Quote(Model):
    """If the order does not fit, the figures are for the smaller order that `lines` describes."""

    answer: Answer
    proven_impossible: bool = Field(description="False for `does_not_fit` means only that no way was found.")
    reason: str
    revenue: f.Figure = Field(description="What the order would earn.")
    net_gain: f.Figure = Field(description="`revenue`, plus the change in what the other orders earn.")
    break_even: f.Figure | None = f.optional(
        description="An estimate of what its least must earn, fee included, to be worth its space. "
        "Only `quotes` gives it, for an order that fits."
    )
    lines: list[QuotedLine]
    moved: list[Affected] = Field(description="Orders that still meet their goals, with other or fewer showings.")
    displaced: list[Affected] = Field(description="Unpromised orders that would no longer run.")
    promises_short: list[str] = Field(description="Promises for which no room is found even without this order.")
    unpaced: list[LineName] | None = f.optional(
        description="Promised lines that would meet their goals, but not evenly."
    )
    fits_at_any_pace: bool | None = f.optional(
        description="For `does_not_fit` with even pacing: whether `any` would fit."
    )


class Fit(NamedTuple):
    """The plans behind a quote. All are valid for `instance`, in which the draft is the last order."""

    instance: Instance
    before: Evaluation  # Without the draft.
    after: Evaluation
    whole: bool
    firm: Mix  # `after`, before the draft took any showing above its least.


def quote(problem: Problem, draft: Order, published: Iterable[Showing] = (), history: History | None = None) -> Quote:
    """`draft` is not in `problem`, whose horizon should hold the draft's whole flight."""
    return try_draft(Book(problem, history or {}, Named.of(published)), draft)[0]


def try_draft(book: Book, draft: Order, past: OrderHistory | None = None) -> tuple[Quote, Layout]:
    """The quote, and where everything would then lie. A draft with an order's id replaces it, and has this past."""
    instance, fit = _fit_of(book, draft, past)
    found = _quote(instance, fit)
    if not fit.whole and instance.pace_low[instance.lines_of(len(instance.fee) - 1)].any():
        lines = [
            line.model_copy(update={"pacing": "any"}) if line.rotates(book.problem.site) else line
            for line in draft.lines
        ]
        fits = _fit_of(book, draft.model_copy(update={"lines": lines}), past)[1].whole
        reason = f"Its flight has too little room on some days for an even pace. {ANY_PACE}" if fits else found.reason
        found = found.model_copy(update={"fits_at_any_pace": fits, "reason": reason})
    return found, Layout(instance, fit.firm)


def with_draft(book: Book, draft: Order, past: OrderHistory | None) -> Book:
    """The draft comes last, and as it would be booked, since others' pace then leaves out what it sponsors."""
    others = [order for order in book.problem.orders if order.id != draft.id]
    history = {name: each for name, each in book.history.items() if name != draft.id} | (
        {draft.id: past} if past else {}
    )
    problem = book.problem.model_copy(
        update={"orders": [*others, draft.model_copy(update={"must_run": True})], "objective": "revenue"}
    )
    return Book(problem, history, book.held)


def priced(found: Quote, costs: Floats) -> Quote:
    """With the break-even of each line."""
    lines = [
        line.model_copy(
            update={"break_even": estimate(cost / (line.asked or 1) * (1000 if line.unit == "impressions" else 1))}
        )
        for line, cost in zip(found.lines, costs.tolist(), strict=True)
    ]
    return found.model_copy(update={"break_even": estimate(float(costs.sum())), "lines": lines})


def _fit_of(book: Book, draft: Order, past: OrderHistory | None) -> tuple[Instance, Fit]:
    drafted = with_draft(book, draft, past)
    instance = drafted.instance()
    instance = replace(instance, promised=np.append(instance.promised[:-1], past is not None and past.promised))
    if len(drafted.problem.orders) > len(book.problem.orders):
        held = holdings(instance, book.held.on(instance))
    else:  # First the book as it is, or promises that are short would be given the room that this order has.
        now = book.instance(tuple(line.audiences) for line in draft.lines if line.audiences)
        instance = replace(drafted.instance(_crowds(now)), promised=instance.promised)
        held = still_valid(instance, Layout(now, holdings(now, book.held.on(now))).held.on(instance))
    return instance, find_fit(instance, held)


def _crowds(instance: Instance) -> list[Crowd]:
    return [tuple(line.audiences) for line in instance.lines if line.audiences]


def find_fit(instance: Instance, held: Mix) -> Fit:
    draft = len(instance.fee) - 1
    lines = instance.lines_of(draft)
    others = held.where(lambda placement, _: instance.placement_order[placement] != draft)
    loosened = as_held(instance, others)
    own = instance.placements_of_order(draft)
    solution = Solution(_with_goals(loosened, instance, instance.least[lines], instance.slot_owed), *held)
    solution.clear(own[instance.rotates[instance.placement_line[own]]])  # Its pace may be another now.
    for line in lines:
        shed(solution, line, instance.least[line])
    room = Insertion(solution)
    whole = room.make_for(draft)
    firm = solution.mix()
    if whole:
        room.top_up(draft)
        whole = bool(instance.promised[draft]) or solution.has_any(draft)  # With no least, it must still show.
    found = instance.least[lines] if whole else _smaller(solution, draft)
    checked = _with_goals(loosened, instance, found, np.minimum(instance.slot_owed, solution.had()))
    mix = solution.mix()
    mix = mix._replace(whole=trim_spare(checked, mix.whole))
    before = evaluate(checked, *others)
    after = evaluate(checked, *mix)
    if not whole and after.faults and after.offending[instance.placement_order[mix.placement] == draft].any():
        checked = _with_goals(loosened, instance, 0 * found, 0 * instance.slot_owed)
        after = evaluate(checked, *mix.where(lambda placement, _: instance.placement_order[placement] != draft))
    if after.faults or after.shortfall:
        raise AssertionError(f"A quote's plan is not valid: {after.faults or 'a promise falls short'}")
    return Fit(checked, before, after, whole, firm)


def _smaller(solution: Solution, draft: int) -> Floats:
    """The largest goals that what it has would meet. Its rotating lines are cut to an even pace for those."""
    instance = solution.instance
    own = solution.instance.placements_of_order(draft)
    lines = solution.instance.lines_of(draft)
    solution.clear(own[min_per_slot.unmet(solution, own)])
    found = np.minimum(instance.least[lines], np.floor(solution.units[lines] + UNIT_TOLERANCE))
    for line in (line for line in lines if instance.rotates[line] and instance.least[line] > 0):
        had = solution.by_day(line)[1]
        least = instance.least[line]
        low, high = instance.pace_low[line] / least, instance.pace_high[line] / least
        goal = min(had.sum(), least, *(had[low > 0] / low[low > 0]))
        while goal > 0 and (kept := np.minimum(had, goal * high).sum()) < goal * (1 - NOISE):
            goal = min(kept, goal * 0.999)
        goal = floor(goal * (1 + NOISE)) if instance.by_impression[line] else floor(goal * (1 + NOISE) * 1000) / 1000
        kept_by_day = between(
            np.minimum(had, goal * low), np.minimum(had, goal * high) if goal else 0 * had, had + 1e-300, goal
        )
        thin(solution, instance.placements_of(line), (kept_by_day / np.maximum(had, 1e-300))[instance.day])
        found[line - lines.start] = goal
    return found


def _with_goals(loosened: Instance, instance: Instance, goals: Floats, owed: Floats) -> Instance:
    """With these for the draft, and a pace in proportion."""
    draft = len(instance.fee) - 1
    lines = instance.lines_of(len(instance.fee) - 1)
    least = loosened.least.copy()
    low = loosened.pace_low.copy()
    high = loosened.pace_high.copy()
    part = np.divide(goals, instance.least[lines], out=np.ones(len(goals)), where=instance.least[lines] > 0)
    least[lines], low[lines], high[lines] = goals, instance.pace_low[lines] * part[:, None], instance.pace_high[lines]
    slot_owed = np.where(instance.placement_order == draft, owed, loosened.slot_owed)
    return replace(loosened, least=least, pace_low=low, pace_high=high, slot_owed=slot_owed)


def _quote(instance: Instance, fit: Fit) -> Quote:
    orders = instance.problem.orders
    draft = len(instance.fee) - 1
    earned = zip(exact_earnings(fit.instance, fit.before), exact_earnings(fit.instance, fit.after), strict=True)
    changes = [round(after - before, 6) for before, after in earned]
    gone = fit.before.accepted & ~fit.after.accepted & ~instance.promised
    affected = {n: Affected(order=orders[n].id, revenue_change=float(changes[n])) for n in _touched(fit) if n != draft}
    moved, displaced = ([each for n, each in affected.items() if gone[n] == is_gone] for is_gone in (False, True))
    proof = None if fit.whole else impossibility(instance, draft)
    answer, reason = _answer(fit.whole, moved, displaced, sum(changes, Decimal()), instance.problem.site.currency)
    unpaced = line_names(instance, fit.after.unpaced)
    if fit.whole and unpaced:
        reason += f" {listed(list(dict.fromkeys(each.order for each in unpaced)))} would then not be evenly paced."
    return Quote(
        answer=answer,
        proven_impossible=proof is not None,
        reason=proof or reason,
        revenue=float(changes[draft]),
        net_gain=float(sum(changes)),
        lines=[_line(instance, fit, line) for line in instance.lines_of(draft)],
        moved=moved,
        displaced=displaced,
        promises_short=[orders[n].id for n in np.flatnonzero(evaluate(instance, *fit.before.mix).short[:draft])],
        unpaced=unpaced if instance.rotates.any() else None,
    )


def _touched(fit: Fit) -> list[int]:
    """The orders with other whole showings, or with other fractions in a slot on some day."""
    instance = fit.instance
    periods = fit.instance.period_count
    before, after = (plan.showings @ np.array([periods, 1]) for plan in (fit.before, fit.after))
    placements = np.setxor1d(before, after, assume_unique=True) // periods
    turns = np.concatenate([fit.before.turns, fit.after.turns])
    days = instance.day_most.shape[1]
    keys, key = np.unique(turns[:, 0] * days + instance.day[turns[:, 1]], return_inverse=True)
    units = instance.fractions(turns) * instance.units(*turns.T[:2])
    change = sums(key, np.where(np.arange(len(turns)) < len(fit.before.turns), -units, units), len(keys))
    moved = keys[np.abs(change) > TOLERANCE * sums(key, units, len(keys))] // days
    return sorted(set(instance.placement_order[np.append(placements, moved)].tolist()))


def _answer(
    whole: bool, moved: list[Affected], displaced: list[Affected], gain: Decimal, currency: str
) -> tuple[Answer, str]:
    net = f"for a net {'loss' if gain < 0 else 'gain'} of {amount(float(abs(gain)))} {currency}"
    if not whole:
        return "does_not_fit", "No way to fit it was found, but none is ruled out. A full solve may find one."
    if displaced:
        return "fits_by_displacing", f"It fits by displacing {listed([each.order for each in displaced])}, {net}."
    if moved:
        return "fits_by_moving", f"It fits by moving showings of {counted(len(moved), 'other order')}, {net}."
    return "fits", "It fits as things stand."


def _line(instance: Instance, fit: Fit, line: int) -> QuotedLine:
    by_impression = instance.by_impression[line]
    units = round(float(fit.after.units[line]), 6)
    return QuotedLine(
        id=instance.lines[line].id,
        unit="impressions" if by_impression else "showings",
        asked=round(float(instance.least[line]), 6),
        fits=round(float(fit.instance.least[line]), 6) if by_impression else units,
    )
