"""`first-come`: what an ad server with no optimiser books, by greedy first fit (`greedy`).

Orders arrive in turn, promises first. Each line takes the earliest free cells of its best-paid slot, then of the next.
Where a line rotates, each line is spread over its flight instead, as an ad server paces it.
It needs numpy alone, so that a plan exists before any kernel has compiled.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.steadying import water_filled_anew
from app.scheduling.model.arrays import Showings
from app.scheduling.model.instance import Instance
from app.scheduling.model.naming import mix_of
from app.scheduling.problem import Order
from app.scheduling.rules.evaluate import Evaluation, without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.spare import trim_spare
from app.scheduling.solving.run import Run


def solve(run: Run) -> None:
    plan = baseline(run)
    run.keep(plan, wins_ties=True)
    if _mixes_on_a_page(run.instance):  # Rotating lines were then packed into few periods.
        steady = water_filled_anew(run.instance, plan, plan.showings, run.stopped)
        if steady:
            run.keep(steady, wins_ties=True)


def baseline(run: Run) -> Evaluation:
    """The first-come plan, made once for a run. If the run stops first, the orders booked until then."""
    if run.first_come is not None:
        return run.first_come
    instance = run.instance
    result, finished = book_on(Solution(instance), run.stopped)
    if result.shortfall and instance.allotment.fallback:
        # Arrival order is no reason to break a promise for which room is known.
        known = fallback(instance)
        if known.shortfall < result.shortfall:
            result, finished = book_on(Solution(instance, *known.mix), run.stopped)
    if finished:
        run.first_come = result
    return result


def fallback(instance: Instance) -> Evaluation:
    """The promises alone, as the look ahead found room for them."""
    mix = mix_of(instance, instance.allotment.fallback)
    return without_offenders(instance, mix._replace(whole=trim_spare(instance, mix.whole)))


def first_come(instance: Instance) -> Showings:
    """The whole showings of the first-come plan."""
    plan, _ = book_on(Solution(instance), lambda: False)
    return plan.showings


def _mixes_on_a_page(instance: Instance) -> bool:
    """Whether whole and rotating showings may want the same page."""
    rotates = instance.rotates[instance.placement_line]
    return bool(np.isin(instance.placement_page[rotates], instance.placement_page[~rotates]).any())


def _is_rigid(order: Order) -> bool:
    """Takeovers and sponsorships have no other place to go, while rotating lines can be laid around them."""
    return order.is_takeover or any(line.share == 1 for line in order.lines)


def book_on(solution: Solution, stopped: Callable[[], bool]) -> tuple[Evaluation, bool]:
    """Adds to what the solution has. Returns the plan, and whether every order was looked at."""
    finished = _book_all(solution, stopped)
    # A takeover whose slots differ in traffic can pass a limit with one line while another lacks.
    return without_offenders(solution.instance, solution.mix()), finished


def _book_all(solution: Solution, stopped: Callable[[], bool]) -> bool:
    instance = solution.instance
    promised = instance.promised
    periods = instance.scattered if instance.rotates.any() else None
    placer = Placer(solution, periods, compact=_mixes_on_a_page(instance))
    promises = np.flatnonzero(promised).tolist()
    if instance.is_mixed:
        promises.sort(key=lambda order: not _is_rigid(instance.problem.orders[order]))
    for order in promises:
        if stopped():
            return False
        placer.book_least(order)
    booked = []
    for order in range(instance.order_count):
        if stopped():
            return False
        if promised[order] or placer.book_least(order):
            placer.book_rest(order, shares=False)
            booked.append(order)
    for order in booked:  # A share is rounded up only now, so that shares that add up to 1 all fit.
        placer.book_rest(order)
    placer.book_viewless()
    return True
