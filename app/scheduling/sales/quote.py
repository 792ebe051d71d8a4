"""Can this order be sold? A yes rests on a plan that the evaluator has passed, and a proven no on a count."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from math import floor
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Showings
from app.scheduling.model.fields import Model
from app.scheduling.model.goals import History
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance, build_instance
from app.scheduling.model.wording import amount, counted, listed
from app.scheduling.plan import Assignment
from app.scheduling.problem import Order, Problem
from app.scheduling.rules.board import Board
from app.scheduling.rules.evaluate import Evaluation, evaluate, exact_earnings
from app.scheduling.rules.spare import trim_spare
from app.scheduling.sales.holdings import as_held, holdings
from app.scheduling.sales.proofs import impossibility
from app.scheduling.sales.room import Room

Answer = Literal["fits", "fits_by_moving", "fits_by_displacing", "does_not_fit"]


class QuotedLine(Model):
    id: str
    unit: Literal["showings", "impressions"]
    asked: int = Field(description="The least that the line asks for.")
    fits: int = Field(
        description="What was found for it. If the order does not fit, the largest goal found that would."
    )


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
    lines: list[QuotedLine]
    moved: list[Affected] = Field(description="Orders that still meet their goals, with other or fewer showings.")
    displaced: list[Affected] = Field(description="Unpromised orders that would no longer run.")
    promises_short: list[str] = Field(description="Promises for which no room is found even without this order.")


class Fit(NamedTuple):
    """The plans behind a quote. Both are valid for `instance`, in which the draft is the last order."""

    instance: Instance
    before: Evaluation
    after: Evaluation
    whole: bool


def quote(
    problem: Problem, draft: Order, published: Iterable[Assignment] = (), history: History | None = None
) -> Quote:
    """`draft` is not in `problem`, whose horizon should hold the draft's whole flight."""
    orders = [*problem.orders, draft.model_copy(update={"must_run": False})]
    instance = build_instance(problem.model_copy(update={"orders": orders, "objective": "revenue"}), history)
    held = holdings(instance, instance.to_showings(published))
    return _quote(instance, find_fit(instance, held))


def find_fit(instance: Instance, held: Showings) -> Fit:
    draft = len(instance.fee) - 1
    lines, loosened = instance.lines_of(draft), as_held(instance, held)
    room = Room(Board(_with_goals(loosened, lines, instance.least[lines]), held))
    if whole := room.make_for(draft):
        room.top_up(draft)
    found = np.floor(room.board.units[lines] + UNIT_TOLERANCE)
    checked = _with_goals(loosened, lines, np.minimum(instance.least[lines], found))
    before, after = evaluate(checked, held), evaluate(checked, trim_spare(checked, room.board.showings()))
    if after.faults or after.shortfall:
        raise AssertionError(f"A quote's plan is not valid: {after.faults or 'a promise falls short'}")
    return Fit(checked, before, after, whole)


def _with_goals(instance: Instance, lines: range, goals: Floats) -> Instance:
    least = instance.least.copy()
    least[lines] = goals
    return replace(instance, least=least)


def _quote(instance: Instance, fit: Fit) -> Quote:
    orders, draft = instance.problem.orders, len(instance.fee) - 1
    earned = zip(exact_earnings(fit.instance, fit.before), exact_earnings(fit.instance, fit.after), strict=True)
    changes = [after - before for before, after in earned]
    gone = fit.before.accepted & ~fit.after.accepted & ~instance.promised
    affected = {n: Affected(order=orders[n].id, revenue_change=float(changes[n])) for n in _touched(fit) if n != draft}
    moved, displaced = ([each for n, each in affected.items() if gone[n] == is_gone] for is_gone in (False, True))
    proof = None if fit.whole else impossibility(instance, draft)
    answer, reason = _answer(fit.whole, moved, displaced, sum(changes, Decimal()), instance.problem.site.currency)
    return Quote(
        answer=answer,
        proven_impossible=proof is not None,
        reason=proof or reason,
        revenue=float(changes[draft]),
        net_gain=float(sum(changes)),
        lines=[_line(instance, fit, line) for line in instance.lines_of(draft)],
        moved=moved,
        displaced=displaced,
        promises_short=[orders[n].id for n in np.flatnonzero(evaluate(instance, fit.before.showings).short)],
    )


def _touched(fit: Fit) -> list[int]:
    periods = fit.instance.period_count
    before, after = (plan.showings @ np.array([periods, 1]) for plan in (fit.before, fit.after))
    changed = np.setxor1d(before, after, assume_unique=True)
    return sorted(set(fit.instance.placement_order[changed // periods].tolist()))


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
    by_impression, units = instance.by_impression[line], floor(fit.after.units[line] + UNIT_TOLERANCE)
    return QuotedLine(
        id=instance.lines[line].id,
        unit="impressions" if by_impression else "showings",
        asked=int(instance.least[line]),
        fits=int(fit.instance.least[line]) if by_impression else units,
    )
