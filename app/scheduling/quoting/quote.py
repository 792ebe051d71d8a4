"""Can this order be sold? A yes rests on a plan that the evaluator has passed, and a proven no on a count.

`fit` looks for the plan and `proofs` for the count. See "Quotes" in docs/reference/selling.md.
"""

from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from typing import Literal

import numpy as np
from pydantic import Field

from app.scheduling.explain.reasons import ANY_PACE
from app.scheduling.explain.report import line_names
from app.scheduling.model import fields
from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.fields import Model
from app.scheduling.model.goals import History, OrderHistory
from app.scheduling.model.instance import Instance
from app.scheduling.model.naming import Named
from app.scheduling.model.turns import PERIOD, PLACEMENT, TOLERANCE
from app.scheduling.model.wording import amount, counted, estimate, listed
from app.scheduling.plan import LineName, Showing
from app.scheduling.problem import Line, Order, Problem
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.fit import Fit, find_fit
from app.scheduling.quoting.holdings import holdings, still_valid
from app.scheduling.quoting.proofs import impossibility
from app.scheduling.quoting.refused_shares import SoldDay, share_sentence, share_that_fits, sold_days, sold_sentence
from app.scheduling.rules.evaluate import evaluate, exact_earnings

Answer = Literal["fits", "fits_by_moving", "fits_by_displacing", "does_not_fit"]


class QuotedLine(Model):
    id: str
    unit: Literal["showings", "impressions"]
    asked: fields.Figure = Field(description="The least that the line asks for.")
    fits: fields.Figure = Field(
        description="What was found for it. If the order does not fit, the largest goal found that would."
    )
    break_even: fields.Figure | None = fields.optional(description="Its part of the order's, as a `cpm` or a `price`.")
    share_fits: fields.Figure | None = fields.optional(
        description="For a `share` that does not fit: `fits` as a share, rounded down to 0.001."
    )
    sold_days: list[SoldDay] | None = fields.optional(
        description="For a `share` that does not fit: the days on which promises leave it less than that share."
    )


class Affected(Model):
    order: str
    revenue_change: fields.Figure


class Quote(Model):
    """If the order does not fit, the figures are for the smaller order that `lines` describes."""

    answer: Answer
    proven_impossible: bool = Field(description="False for `does_not_fit` means only that no way was found.")
    reason: str
    revenue: fields.Figure = Field(description="What the order would earn.")
    net_gain: fields.Figure = Field(description="`revenue`, plus the change in what the other orders earn.")
    break_even: fields.Figure | None = fields.optional(
        description="An estimate of what its least must earn, fee included, to be worth its space. "
        "Only `quotes` gives it, for an order that fits."
    )
    lines: list[QuotedLine]
    moved: list[Affected] = Field(description="Orders that still meet their goals, with other or fewer showings.")
    displaced: list[Affected] = Field(description="Unpromised orders that would no longer run.")
    promises_short: list[str] = Field(description="Promises for which no room is found even without this order.")
    unpaced: list[LineName] | None = fields.optional(
        description="Promised lines that would meet their goals, but not evenly."
    )
    fits_at_any_pace: bool | None = fields.optional(
        description="For `does_not_fit` with even pacing: whether `any` would fit."
    )


def quote(problem: Problem, draft: Order, published: Iterable[Showing] = (), history: History | None = None) -> Quote:
    """`draft` is not in `problem`, whose horizon should hold the draft's whole flight."""
    found, _ = try_draft(Book(problem, history or {}, Named.of(published)), draft)
    return found


def try_draft(book: Book, draft: Order, past: OrderHistory | None = None) -> tuple[Quote, Layout]:
    """The quote, and where everything would then lie. A draft with an order's id replaces it, and has this past."""
    instance, fit = _fit_of(book, draft, past)
    found = _quote(instance, fit)
    is_evenly_paced = instance.pace_low[instance.lines_of(instance.order_count - 1)].any()
    if not fit.whole and is_evenly_paced:
        fits = _fits_at_any_pace(book, draft, past)
        reason = f"Its flight has too little room on some days for an even pace. {ANY_PACE}" if fits else found.reason
        found = found.model_copy(update={"fits_at_any_pace": fits, "reason": reason})
    if not fit.whole:
        found = _with_refused_shares(found, instance, fit)
    return found, Layout(instance, fit.firm)


def with_draft(book: Book, draft: Order, past: OrderHistory | None) -> Book:
    """The book with the draft as its last order.

    The draft is `must_run`, as it would be once booked, so that other lines' pace leaves out the periods it sponsors.
    """
    others = [order for order in book.problem.orders if order.id != draft.id]
    booked = draft.model_copy(update={"must_run": True})
    problem = book.problem.model_copy(update={"orders": [*others, booked], "objective": "revenue"})
    history = {name: each for name, each in book.history.items() if name != draft.id}
    if past:
        history[draft.id] = past
    return Book(problem, history, book.held)


def priced(found: Quote, costs: Floats) -> Quote:
    """The quote with its break-even. `costs` has what each line's least must earn."""
    lines = []
    for line, cost in zip(found.lines, costs.tolist(), strict=True):
        per_unit = cost / (line.asked or 1)
        price = per_unit * 1000 if line.unit == "impressions" else per_unit
        lines.append(line.model_copy(update={"break_even": estimate(price)}))
    return found.model_copy(update={"break_even": estimate(float(costs.sum())), "lines": lines})


def _with_refused_shares(found: Quote, instance: Instance, fit: Fit) -> Quote:
    """A share is sold in days and percent, so its refusal is put in those."""
    lines = []
    sold = []
    offered = []
    for number, quoted in zip(instance.lines_of(instance.order_count - 1), found.lines, strict=True):
        share = instance.lines[number].share
        if share is None or quoted.fits >= quoted.asked - instance.slack[number]:
            lines.append(quoted)
            continue
        fits = share_that_fits(instance, number, quoted.fits)
        days = sold_days(instance, number, fit.before.mix)
        lines.append(quoted.model_copy(update={"share_fits": fits, "sold_days": days}))
        # Where every day has some room but too little, the share that fits says it all.
        flight_days = len(np.unique(instance.day[instance.flight_of(number)]))
        if days and (len(days) < flight_days or not fits):
            sold.append(sold_sentence(days))
        if fits:
            offered.append(share_sentence(quoted.id, share, fits))
    reason = " ".join([*dict.fromkeys(sold), found.reason, *offered])
    return found.model_copy(update={"lines": lines, "reason": reason})


def _fits_at_any_pace(book: Book, draft: Order, past: OrderHistory | None) -> bool:
    site = book.problem.site
    lines = [line.model_copy(update={"pacing": "any"}) if line.rotates(site) else line for line in draft.lines]
    _, fit = _fit_of(book, draft.model_copy(update={"lines": lines}), past)
    return fit.whole


def _fit_of(book: Book, draft: Order, past: OrderHistory | None) -> tuple[Instance, Fit]:
    drafted = with_draft(book, draft, past)
    instance = drafted.instance()
    # Whatever `with_draft` says, the draft is a promise only if it changes an order that already is one.
    promised = np.append(instance.promised[:-1], past is not None and past.promised)
    is_new = len(drafted.problem.orders) > len(book.problem.orders)
    may_change_pace = instance.rotates.any() and any(line.share == 1 for line in draft.lines)
    if is_new and not may_change_pace:
        instance = replace(instance, promised=promised)
        held = holdings(instance, book.held.on(instance))
    else:
        # Room is first found in the book as it is. Otherwise promises that are short would be given what a changed
        # order has, and paced ones would step aside for a sponsorship before their moves are counted.
        current = book.instance(_crowds(draft.lines))
        layout = Layout(current, holdings(current, book.held.on(current)))
        instance = replace(drafted.instance(_crowds(current.lines)), promised=promised)
        held = still_valid(instance, layout.held.on(instance))
    return instance, find_fit(instance, held)


def _crowds(lines: Iterable[Line]) -> list[Crowd]:
    return [tuple(line.audiences) for line in lines if line.audiences]


def _quote(instance: Instance, fit: Fit) -> Quote:
    orders = instance.problem.orders
    draft = instance.order_count - 1
    earned_before = exact_earnings(fit.instance, fit.before)
    earned_after = exact_earnings(fit.instance, fit.after)
    changes = [round(after - before, 6) for before, after in zip(earned_before, earned_after, strict=True)]
    is_displaced = fit.before.accepted & ~fit.after.accepted & ~instance.promised
    moved = []
    displaced = []
    for order in _changed_orders(fit):
        if order == draft:
            continue
        affected = Affected(order=orders[order].id, revenue_change=float(changes[order]))
        if is_displaced[order]:
            displaced.append(affected)
        else:
            moved.append(affected)
    proof = None if fit.whole else impossibility(instance, draft)
    answer, reason = _answer(fit.whole, moved, displaced, sum(changes, Decimal()), instance.problem.site.currency)
    unpaced = line_names(instance, fit.after.unpaced)
    if fit.whole and unpaced:
        unpaced_orders = list(dict.fromkeys(each.order for each in unpaced))
        reason += f" {listed(unpaced_orders)} would then not be evenly paced."
    was_short = evaluate(instance, *fit.before.mix).short[:draft]
    return Quote(
        answer=answer,
        proven_impossible=proof is not None,
        reason=proof or reason,
        revenue=float(changes[draft]),
        net_gain=float(sum(changes)),
        lines=[_line(instance, fit, line) for line in instance.lines_of(draft)],
        moved=moved,
        displaced=displaced,
        promises_short=[orders[order].id for order in np.flatnonzero(was_short)],
        unpaced=unpaced if instance.rotates.any() else None,
    )


def _changed_orders(fit: Fit) -> list[int]:
    placements = np.append(_with_other_showings(fit), _with_other_fractions(fit))
    return sorted(set(fit.instance.placement_order[placements].tolist()))


def _with_other_showings(fit: Fit) -> Ints:
    """The placements whose whole showings have changed."""
    periods = fit.instance.period_count
    before = fit.before.showings[:, PLACEMENT] * periods + fit.before.showings[:, PERIOD]
    after = fit.after.showings[:, PLACEMENT] * periods + fit.after.showings[:, PERIOD]
    return np.setxor1d(before, after, assume_unique=True) // periods


def _with_other_fractions(fit: Fit) -> Ints:
    """The placements whose rotating showings come to other units on some day."""
    instance = fit.instance
    turns = np.concatenate([fit.before.turns, fit.after.turns])
    is_before = np.arange(len(turns)) < len(fit.before.turns)
    placement_day = turns[:, PLACEMENT] * instance.day_count + instance.day[turns[:, PERIOD]]
    keys, key = np.unique(placement_day, return_inverse=True)
    units = instance.fractions(turns) * instance.units_of(turns)
    change = sums(key, np.where(is_before, -units, units), len(keys))
    has_changed = np.abs(change) > TOLERANCE * sums(key, units, len(keys))
    return np.asarray(keys[has_changed] // instance.day_count)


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
