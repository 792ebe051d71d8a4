"""`auto` with HiGHS and numpy alone, for the minute after an install in which its kernels are not yet compiled.

It rounds the linear relaxation: orders are placed greedily, in the order of their acceptance there. See "Without the
kernels" in docs/internals/engine.md.
"""

import numpy as np

from app.scheduling.engine.bounds.classes import whole_horizon
from app.scheduling.engine.bounds.counts import CountModel
from app.scheduling.engine.common.going_rates import going_rates
from app.scheduling.engine.common.task import Task, TimeBudget
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dual_bound import prove
from app.scheduling.heuristics.greedy import Placer
from app.scheduling.heuristics.steadying import water_filled_anew
from app.scheduling.lp import milp
from app.scheduling.lp.highs import solve_lp
from app.scheduling.lp.relaxation import Relaxation
from app.scheduling.lp.textbook import Textbook, candidates
from app.scheduling.model.arrays import Floats, sums
from app.scheduling.rules.evaluate import without_offenders
from app.scheduling.rules.solution import Solution
from app.scheduling.solving.run import Run, Scope

WARNING = (
    "It was solved without the compiled kernels, which take about a minute after an install. "
    "A later solve may earn more, and spread showings more evenly."
)
_MOST_FOR_TEXTBOOK = 100_000  # Possible showings.
_MOST_FOR_SIMPLEX = 100_000  # Aggregated variables.


def solve(run: Run) -> None:
    run.warnings.append(WARNING)
    task = Task(run, run.remaining, has_kernels=False)
    instance = run.instance
    budget = TimeBudget(task, task.remaining)
    if not len(instance.size):
        return
    _book(task, np.ones(len(instance.fee)))
    if instance.is_mixed:
        _solve_mixed(task, budget)
    else:
        _solve_whole(task, budget)


def _solve_whole(task: Task, budget: TimeBudget) -> None:
    run = task.run
    instance = task.instance
    if not task.reach.usable.any():
        run.prove_empty()
        return
    if run.best.shortfall:
        counts = CountModel(instance, task.reach, whole_horizon(instance), np.inf)
        counts.minimise_shortfall()
        run.prove_shortfall(-solve_lp(counts.model, budget.seconds(0.2), stopped=task.over).bound)
    counts = CountModel(instance, task.reach, whole_horizon(instance), run.best.shortfall)
    result = solve_lp(counts.model, budget.seconds(0.6), stopped=task.over)
    task.prove(result.bound, counts.shortfall)
    if result.values is not None:
        _book(task, result.values[counts.accepted])
    if not budget.is_spent() and candidates(instance).sum() <= _MOST_FOR_TEXTBOOK:
        milp.optimise(run, Textbook(instance), budget.seconds(), task.over)


def _solve_mixed(task: Task, budget: TimeBudget) -> None:
    context = FractionalContext(task)
    if not context.variable_count:
        task.run.prove_empty()
    elif context.variable_count <= _MOST_FOR_SIMPLEX:
        relaxation = Relaxation(context.choices, Scope.of(task.run.best), "coarse")
        result = solve_lp(relaxation.model, budget.seconds(0.6), stopped=task.over, solver="ipm")
        task.run.prove_all({relaxation.scope: result.bound})
        if result.values is not None:
            _book(task, result.values[relaxation.accepted])
        prove(context, budget.seconds(0.9))


def _book(task: Task, acceptance: Floats) -> None:
    """Orders take free cells in turn: promises, then by their acceptance, then by what they pay for space."""
    instance = task.instance
    orders = len(task.instance.fee)
    room = instance.line_flight.sum(axis=1) * np.diff(instance.first_placement)
    going = going_rates(instance, np.ones(len(instance.price), bool), np.minimum(instance.most_units, room))
    listed = np.array([float(slot.price) or 1 for slot in instance.problem.slots])[instance.placement_slot]
    listed = sums(instance.placement_line, listed, len(room)) / np.diff(instance.first_placement) * instance.size
    paid = sums(instance.line_order, going.showings * going.scale, orders)
    space = sums(instance.line_order, going.showings * listed, orders)
    in_turn = np.lexsort((-paid / space, -acceptance.round(2), ~instance.promised)).tolist()
    solution = Solution(instance)
    placer = Placer(solution, instance.scattered, compact=instance.is_mixed)
    booked = []
    for order in in_turn:
        if not task.over() and (placer.book_least(order) or instance.promised[order]):
            booked.append(order)
    for order in booked:
        if not task.over():
            placer.book_rest(order)
    plan = without_offenders(instance, solution.mix())
    if task.run.keep(plan) and len(plan.turns):
        steady = water_filled_anew(instance, plan, plan.showings, task.over)
        if steady:
            task.run.keep(steady, wins_ties=True)
