"""Rolling-horizon planning with a look ahead, so that whole flights can be kept.

The promises are laid out to their ends. What that leaves before the horizon's end is each one's part, and is itself a
plan to fall back on. Offers that outlast the horizon are fitted in after it, once a plan has chosen them. See
"Looking ahead" in docs/reference/replanning.md.

`near` is the instance of the horizon, and `far` runs on to the end of every flight. The head of `far` is the horizon,
and its tail is the rest. An order that is barred may not begin in this plan.
"""

from collections.abc import Callable
from time import monotonic

import numpy as np

from app.scheduling.explain.reasons import no_room_later
from app.scheduling.heuristics.cells import lacking, shed, units_in
from app.scheduling.heuristics.insertion import Insertion
from app.scheduling.model.allotment import Allotment, Part
from app.scheduling.model.arrays import Floats
from app.scheduling.model.building import build_instance
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.model.naming import Named, mix_of
from app.scheduling.model.turns import Mix
from app.scheduling.model.wording import listed
from app.scheduling.plan import Options, Plan, Reason
from app.scheduling.quoting.book import Book, Layout
from app.scheduling.quoting.holdings import holdings, still_valid
from app.scheduling.quoting.pace import keep_pace
from app.scheduling.quoting.parts import offer_part, promise_part
from app.scheduling.quoting.seniority import claims_of
from app.scheduling.rules import rulebook
from app.scheduling.rules.solution import Solution

_FIRST_SHARE = 0.6  # Of the time left, for a solve that may have to be followed by another.
_LEAST_SHARE = 0.1  # Of the time limit, however little is left.


def plan_ahead(
    horizon: Book,
    whole: Book,
    options: Options,
    solve: Callable[[Options, Allotment, Named], Plan],
    stopped: Callable[[], bool] = lambda: False,
) -> tuple[Plan, Layout]:
    """`whole` is the same site from the same start, to the end of its flights. `solve` also takes a plan to start from.

    Nearly always one solve is enough. Another follows if its plan took an offer that cannot be kept later, or broke
    a booking for a promise that was never checked.
    """
    began = monotonic()
    outlook = Outlook(horizon, whole)
    start = horizon.held
    while True:
        left = options.time_limit - (monotonic() - began)
        if outlook.may_solve_again:
            left *= _FIRST_SHARE
        limit = max(left, _LEAST_SHARE * options.time_limit)
        plan = solve(options.model_copy(update={"time_limit": limit}), outlook.allotment(), start)
        layout, stands = outlook.review(plan)
        if stands or stopped():
            return plan, layout
        start = Named.of(showing for showing in plan.showings if showing["order"] not in outlook.barred)


class Outlook:
    def __init__(self, horizon: Book, whole: Book) -> None:
        # Both instances have the same orders, so their lines and placements are numbered alike.
        near_problem = horizon.problem.model_copy(update={"orders": whole.problem.orders})
        bought = {tuple(line.audiences) for order in horizon.problem.orders for line in order.lines if line.audiences}
        self._near = build_instance(near_problem, horizon.history)
        self._far = whole.instance(sorted(bought))
        far = self._far
        edge = self._near.period_count
        self._head = slice(edge)
        self._tail = slice(edge, None)
        # [order] Whether it may run both in the horizon and after it.
        self._outlasts = np.asarray(far.flight[:, self._head].any(axis=1) & far.flight[:, self._tail].any(axis=1))
        self._offers: list[int] = np.flatnonzero(self._outlasts & ~far.promised).tolist()
        self.barred: dict[str, Reason] = {}
        self._raised: dict[int, Floats] = {}  # Offers that need more than their part now, with what they need.
        self._all_yield = False  # Once a plan has broken a booking, no promise asks for more than was found for it.
        self._reviews = 0

        held = whole.held.on(far).where(lambda placement, _: far.promised[far.placement_order[placement]])
        solution = Solution(far, *holdings(far, held))
        for line in range(far.line_count):
            shed(solution, line, far.least[line])
        self._short = lacking(solution) & far.promised  # [order]
        keep_pace(solution, edge, self._near.least, np.flatnonzero(self._outlasts & far.promised).tolist())
        self._promises = Solution(far, *still_valid(far, solution.mix()))  # Each with its least, over its flight.
        self._early = units_in(far, self._promises.mix(), self._head)  # [line]
        self._booked = []
        for order in np.flatnonzero(far.promised).tolist():
            origin = claims_of(far, order)[0].kind
            if origin == "booked":
                self._booked.append(order)
            elif origin == "pencilled" and self._short[order]:
                self._bar(self._promises, order, rulebook.ALWAYS)
        is_contested = self._try_offers()
        self.may_solve_again = is_contested or bool(self._booked and self._short.any())

    def allotment(self) -> Allotment:
        """The terms for the next solve."""
        far = self._far
        orders = far.problem.orders
        parts: dict[tuple[str, str], Part] = {}
        short_ids = []
        for order in np.flatnonzero(far.promised & (self._outlasts | self._short)).tolist():
            if orders[order].id in self.barred:
                continue
            yields = self._all_yield or claims_of(far, order)[-1].kind == "added"
            if self._outlasts[order] or yields:
                for line in far.lines_of(order):
                    part = promise_part(self._near, self._promises, line, yields=yields)
                    parts[orders[order].id, far.lines[line].id] = part
            if self._short[order] and far.flight[order, self._tail].any():
                short_ids.append(orders[order].id)
        for order, units in self._raised.items():
            if orders[order].id in self.barred:
                continue
            for line, least in zip(far.lines_of(order), units, strict=True):
                parts[orders[order].id, far.lines[line].id] = offer_part(self._near, far, line, least)
        early = Named.off(far, self._promises.mix().where(lambda _, period: period < self._near.period_count))
        warnings = []
        if short_ids:
            warnings.append(f"Over the whole flight, too little room was found to keep {listed(short_ids)}.")
        return Allotment(parts, dict(self.barred), early.showings(), warnings, early.crowds)

    def review(self, plan: Plan) -> tuple[Layout, bool]:
        """The plan carried on to the end of every flight, and whether it may stand. If not, terms tighten."""
        far = self._far
        self._reviews += 1
        self.may_solve_again = False
        solution = Solution(far, *mix_of(far, plan.showings))
        is_fair = self._all_yield or self._keeps_bookings(solution)
        if not is_fair:
            self._all_yield = True
        self._carry_on(solution, self._promises.mix().where(lambda _, period: period >= self._near.period_count))
        revenue = {result.id: result.revenue for result in plan.orders if result.accepted}
        taken = [order for order in self._offers if far.problem.orders[order].id in revenue]
        if plan.algorithm != "first-come":
            taken.sort(key=lambda order: -revenue[far.problem.orders[order].id])
        failed = [order for order in taken if not self._fit_later(solution, order, far.least[far.lines_of(order)])]
        layout = Layout(far, solution.mix())
        if failed:
            # The offers that could take their place must fit beside the rest. After one such try all are barred, so
            # that the solves come to an end.
            for order in sorted(set(self._offers) - set(taken)):
                if self._reviews > 1 or not self._fit_later(solution, order, self._later_part(order)):
                    failed.append(order)
        for order in failed:
            self._bar(solution, order, self._tail)
        return layout, is_fair and not failed

    def _keeps_bookings(self, solution: Solution) -> bool:
        """Whether each booking has what was found for it in the horizon. It is at risk only if a promise is short."""
        if not self._short.any():
            return True
        far = self._far
        is_booked = np.isin(far.line_order, self._booked)
        is_kept = solution.units >= np.minimum(self._early, far.least) - far.slack
        return bool(is_kept[is_booked].all())

    def _carry_on(self, solution: Solution, later: Mix) -> None:
        """Give the promises their later cells, less what the plan has made needless."""
        far = self._far
        solution.add(later.whole)
        solution.add_turns(later.turns)
        for order in np.flatnonzero(self._outlasts & far.promised).tolist():
            for line in far.lines_of(order):
                shed(solution, line, far.least[line], self._tail)
        for order in np.flatnonzero(lacking(solution) & far.promised & self._outlasts).tolist():
            if far.problem.orders[order].id not in self.barred:
                Insertion(solution, self._tail).free_for(order, far.least[far.lines_of(order)])

    def _try_offers(self) -> bool:
        """Bar each offer that the promises alone rule out. Returns whether the others contend for later room."""
        solution = self._promises
        far = self._far
        mark = solution.mark()
        tail = Insertion(solution, self._tail)
        doubtful = [order for order in self._offers if not tail.free_for(order, self._later_part(order))]
        solution.undo(mark)
        is_contested = False
        for order in doubtful:
            lines = far.lines_of(order)
            if Insertion(solution, self._tail).move_for(order, self._later_part(order)):
                is_contested = True
            else:
                # What did not fit after the horizon must fit in it.
                now = np.maximum(far.least[lines] - solution.units[lines], self._near.least[lines])
                now = np.where(far.rotates[lines], now, np.ceil(now - UNIT_TOLERANCE))
                if Insertion(solution, self._head).move_for(order, far.least[lines]):
                    self._raised[order] = now
                    is_contested = True
                else:
                    self._bar(solution, order, rulebook.ALWAYS)
            solution.undo(mark)
        return is_contested

    def _later_part(self, order: int) -> Floats:
        """For each of the offer's lines, the units that it needs after the horizon."""
        lines = self._far.lines_of(order)
        return np.maximum(self._far.least[lines] - self._raised.get(order, self._near.least[lines]), 0)

    def _fit_later(self, solution: Solution, order: int, goals: Floats) -> bool:
        mark = solution.mark()
        fitted = Insertion(solution, self._tail).move_for(order, goals)
        if not fitted:
            solution.undo(mark)
        return fitted

    def _bar(self, solution: Solution, order: int, window: slice) -> None:
        self.barred.setdefault(self._far.problem.orders[order].id, no_room_later(solution, order, window))
