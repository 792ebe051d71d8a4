"""Can this order be sold? A yes rests on a plan that the evaluator has passed, and a proven no on a count."""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from math import floor
from typing import Literal, NamedTuple

import numpy as np
from pydantic import Field

from app.scheduling.model import fields as f
from app.scheduling.model.arrays import Floats, Ints, Showings
from app.scheduling.model.fields import Model
from app.scheduling.model.goals import History, OrderHistory
from app.scheduling.model.instance import UNIT_TOLERANCE, Instance, build_instance
from app.scheduling.model.wording import amount, counted, listed
from app.scheduling.plan import Assignment
from app.scheduling.problem import Order, Problem
from app.scheduling.rules import min_per_slot
from app.scheduling.rules.board import Board
from app.scheduling.rules.evaluate import Evaluation, evaluate, exact_earnings
from app.scheduling.rules.spare import trim_spare
from app.scheduling.sales.book import Book, Held, Layout
from app.scheduling.sales.cells import shed
from app.scheduling.sales.holdings import as_held, holdings, still_valid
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
    """The plans behind a quote. All are valid for `instance`, in which the draft is the last order."""

    instance: Instance
    before: Evaluation  # Without the draft.
    after: Evaluation
    whole: bool
    firm: Showings  # `after`, before the draft took any showing above its least.


def quote(
    problem: Problem, draft: Order, published: Iterable[Assignment] = (), history: History | None = None
) -> Quote:
    """`draft` is not in `problem`, whose horizon should hold the draft's whole flight."""
    return try_draft(Book(problem, history or {}, Held.of(published)), draft)[0]


def try_draft(book: Book, draft: Order, past: OrderHistory | None = None) -> tuple[Quote, Layout]:
    """The quote, and where everything would then lie. A draft with an order's id replaces it, and has this past."""
    others = [order for order in book.problem.orders if order.id != draft.id]
    history = {name: each for name, each in book.history.items() if name != draft.id} | (
        {draft.id: past} if past else {}
    )
    orders = [*others, draft.model_copy(update={"must_run": False})]
    instance = build_instance(book.problem.model_copy(update={"orders": orders, "objective": "revenue"}), history)
    if len(others) == len(book.problem.orders):
        held = holdings(instance, book.held.on(instance))
    else:  # First the book as it is, or promises that are short would be given the room that this order has.
        now = build_instance(book.problem, book.history)
        held = still_valid(instance, Layout(now, holdings(now, book.held.on(now))).held.on(instance))
    fit = find_fit(instance, held)
    return _quote(instance, fit), Layout(instance, fit.firm)


def find_fit(instance: Instance, held: Showings) -> Fit:
    draft = len(instance.fee) - 1
    lines, others = instance.lines_of(draft), held[instance.placement_order[held[:, 0]] != draft]
    loosened = as_held(instance, others)
    board = Board(_with_goals(loosened, instance, instance.least[lines], instance.owed), held)
    for line in lines:
        shed(board, line, instance.least[line])
    room = Room(board)
    whole, firm = room.make_for(draft), board.showings()
    if whole:
        room.top_up(draft)
    own = instance.placements_of_order(draft)
    board.remove(board.cells_of(own[min_per_slot.unmet(board, own)]))
    found = np.minimum(instance.least[lines], np.floor(board.units[lines] + UNIT_TOLERANCE))
    checked = _with_goals(loosened, instance, found, np.minimum(instance.owed, board.counts))
    before, after = evaluate(checked, others), evaluate(checked, trim_spare(checked, board.showings()))
    if after.faults or after.shortfall:
        raise AssertionError(f"A quote's plan is not valid: {after.faults or 'a promise falls short'}")
    return Fit(checked, before, after, whole, firm)


def _with_goals(loosened: Instance, instance: Instance, goals: Floats, owed: Ints) -> Instance:
    """With these for the draft."""
    draft, least = len(instance.fee) - 1, loosened.least.copy()
    least[instance.lines_of(draft)] = goals
    return replace(loosened, least=least, owed=np.where(instance.placement_order == draft, owed, loosened.owed))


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
        promises_short=[orders[n].id for n in np.flatnonzero(evaluate(instance, fit.before.showings).short[:draft])],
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
