"""A run's best plan in the contract's form."""

from decimal import Decimal
from math import isfinite, isnan
from typing import Any

import numpy as np

from app.scheduling.explain.evenness import uncovered_days, unevenness
from app.scheduling.explain.reasons import reasons, with_price
from app.scheduling.explain.worth import Worth, rates_of
from app.scheduling.model.arrays import Bools, sums
from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.instance import Instance
from app.scheduling.model.naming import Named
from app.scheduling.model.periods import Grid
from app.scheduling.model.rates import Rates
from app.scheduling.model.turns import TOLERANCE
from app.scheduling.model.wording import listed
from app.scheduling.plan import OPTIMAL_GAP, LineName, LineResult, OrderResult, Plan, Shortfall, Status, gap_between
from app.scheduling.problem import Horizon, Problem, ShowingRange
from app.scheduling.rules.evaluate import Evaluation, exact_earnings, is_better
from app.scheduling.solving.run import Run


@in_bulk()
def plan_of(run: Run) -> Plan:
    instance = run.instance
    best = run.best
    problem = instance.problem
    earnings = exact_earnings(instance, best)
    revenue = sum(earnings, Decimal())
    value = exact_value(instance, best)
    bound = run.bound
    if bound is not None:
        # To twelve figures, which hides the noise of a sum, but never below the value as it is stated.
        bound = float(value) if bound == best.value else max(float(f"{bound:.12g}"), float(value))
    gap = gap_between(float(value), bound)
    target = problem.revenue_target
    first_come = None if run.first_come is None else exact_value(instance, run.first_come)
    shortfalls, shortfall = _shortfalls(instance, best)
    rates = rates_of(instance, run.prices.shadow_prices) if run.prices else None
    plan = Plan(
        status="compromise" if shortfalls else _status(gap),
        objective=problem.objective,
        value=float(value),
        bound=bound,
        gap=gap,
        algorithm=run.options.algorithm,
        seed=run.options.seed,
        seconds=0,
        horizon=horizon_of(instance),
        revenue=float(revenue),
        revenue_target=target,
        missing_to_target=None if target is None else float(max(Decimal(str(target)) - revenue, Decimal())),
        first_come_value=None if first_come is None else float(first_come),
        gain_over_first_come=None if first_come is None else float(value - first_come),
        warnings=[
            *run.warnings,
            *_time_warnings(run, gap),
            *instance.allotment.warnings,
            *_size_warnings(problem),
            *_coverage_warnings(instance, best),
        ],
        details={name: float(figure) for name, figure in run.details.items() if isfinite(figure)},
        orders=_orders(run, earnings, rates),
        shortfalls=shortfalls,
        shortfall=shortfall,
        shortfall_bound=min(shortfall, float(f"{run.least_shortfall:.9g}")),
        assignments=[],
    )
    shown = _showings(instance, best)  # Added afterwards, which spares validating them.
    return plan.model_copy(update={**shown, "seconds": round(run.seconds, 3)}).with_rates(rates)


def _showings(instance: Instance, best: Evaluation) -> dict[str, Any]:
    assignments = {"assignments": instance.to_assignments(best.showings)}
    if not instance.rotates.any():
        return assignments
    unpaced = line_names(instance, best.unpaced)
    return {**assignments, "unpaced": unpaced, "rotations": list(Named.off(instance, best.mix).rotations())}


def line_names(instance: Instance, lines: Bools) -> list[LineName]:
    names = (instance.placement_ids[instance.first_placement[line]] for line in np.flatnonzero(lines))
    return [LineName(order=order, line=line) for order, line, _ in names]


def exact_value(instance: Instance, result: Evaluation) -> Decimal:
    return Decimal(result.value) if instance.for_clicks else sum(exact_earnings(instance, result), Decimal())


def horizon_of(instance: Instance) -> Horizon:
    start = Grid.of(instance.problem.site).local(int(instance.periods.edges[0]))
    return Horizon.model_construct(start=start.isoformat(), periods=instance.period_count)


def _status(gap: float | None) -> Status:
    return "optimal" if gap is not None and gap <= OPTIMAL_GAP else "feasible"


def _orders(run: Run, earnings: list[Decimal], rates: Rates | None) -> list[OrderResult]:
    instance = run.instance
    by_arrival = run.options.algorithm == "first-come"
    lines = _lines(instance, run.best)
    why = reasons(instance, run.best, by_arrival=by_arrival)
    if rates and run.prices:
        worth = Worth(instance, [rates])
        for number, reason in why.items():
            if reason.cause == "outbid":
                why[number] = with_price(instance, number, reason, worth, run.prices.lacks.get(number, 0))
    return [
        OrderResult(
            id=order.id,
            accepted=number not in why,
            reason=why[number].text if number in why else None,
            cause=why[number].cause if number in why else None,
            revenue=float(earnings[number]),
            lines=[lines[line] for line in instance.lines_of(number)],
        )
        for number, order in enumerate(instance.problem.orders)
    ]


def _lines(instance: Instance, best: Evaluation) -> list[LineResult]:
    counts = sums(instance.placement_line, best.had, instance.line_count)
    spread = unevenness(instance, *best.mix)
    results = []
    for number, line in enumerate(instance.lines):
        most = instance.most_units[number] if instance.rotates[number] else instance.most[number]
        unlimited = line.impressions or (isinstance(line.showings, ShowingRange) and line.showings.max is None)
        least = round(float(instance.unyielded[number]), 6)
        results.append(
            LineResult(
                id=line.id,
                showings=round(float(counts[number]), 9),
                units=round(float(best.units[number]), 6),
                least=least,
                most=None if unlimited else round(float(max(most, least)), 6),
                unevenness=None if isnan(spread[number]) else round(float(spread[number]), 6),
            )
        )
    return results


def _shortfalls(instance: Instance, best: Evaluation) -> tuple[list[Shortfall], float]:
    """Each shortfall, and their weighted sum as rule 6 has it."""
    total = float(best.unpaid @ instance.owed_weight)
    found = []
    missing = np.where(instance.promised[instance.line_order], instance.unyielded - best.units, 0.0)
    slack = np.maximum(instance.slack, np.where(instance.rotates, TOLERANCE * instance.unyielded, 0.0))
    for line in np.flatnonzero(missing > slack).tolist():
        order, name, _ = instance.placement_ids[instance.first_placement[line]]
        found.append(Shortfall(order=order, line=name, missing=round(float(missing[line]), 6)))
        total += instance.priority[instance.line_order[line]] * missing[line] / instance.unyielded[line]
    for placement in np.flatnonzero(best.unpaid).tolist():
        order, name, slot = instance.placement_ids[placement]
        found.append(Shortfall(order=order, line=name, missing=round(float(best.unpaid[placement]), 6), slot=slot))
    return found, float(f"{total:.9g}")


def _time_warnings(run: Run, gap: float | None) -> list[str]:
    is_open = run.is_searched and run.options.algorithm in ("auto", "milp") and gap is not None and gap > OPTIMAL_GAP
    if not is_open or run.first_come is None or not run.stopped():
        return []
    if not run.moves and not is_better(run.best, run.first_come):
        return ["The search was cut short before it had improved on first-come's plan. Give it more time."]
    return []


def _size_warnings(problem: Problem) -> list[str]:
    small = {order.id: [line for line in order.lines if line.size == 1] for order in problem.orders}
    involved = [name for name, lines in small.items() if any(np.any(line.involvement) for line in lines)]
    rivals = {
        name for order in problem.orders for name, delta in order.competition.items() if delta and small.get(name)
    }
    found = []
    if involved:
        found.append(f"At size 1, involvement has no effect: see {listed(involved)}.")
    if rivals:
        found.append(
            f"At size 1, competition has no effect: the lines of size 1 in {listed(sorted(rivals))} harm no rival."
        )
    return found


def _coverage_warnings(instance: Instance, best: Evaluation) -> list[str]:
    lines = np.flatnonzero(instance.by_impression & ~instance.rotates & (best.units > 0))
    misses_most_days = uncovered_days(instance, best.showings, lines) > 0.5
    orders = instance.line_order[lines[misses_most_days]]
    names = [instance.problem.orders[order].id for order in np.unique(orders).tolist()]
    advice = "Set rotate on the line or the site to spread its impressions over every period."
    return [f"An impression line of {listed(names)} is dark on most days of its flight. {advice}"] if names else []
