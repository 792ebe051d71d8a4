"""The dual step of the method of multipliers, taken between sweeps. Each order's acceptance is optimised just before.

See Bertsekas, Constrained Optimization and Lagrange Multiplier Methods.
"""

from app.scheduling.engine.common.reference import by_reference
from app.scheduling.engine.fractional.solution import FractionalOrderState, FractionalSolution, penalised_multiplier
from app.scheduling.solving.kernels import folded, lean

_BISECTIONS = 14  # They find an acceptance to within 1e-4.


@lean
def update_multipliers(solution: FractionalSolution, step_size: float) -> None:
    """Move each stored multiplier this share of the way to the penalised one. The textbook's step is 1."""
    solution = by_reference(solution)
    for order in solution.orders:
        if not order.is_fixed:
            order.acceptance = _best_acceptance(solution, order)
        elif order.acceptance == 0:
            continue  # A refused order keeps its multipliers for a later dive.
        for constraint in solution.constraints[order.first_constraint : order.end_constraint]:
            constraint.acceptance = order.acceptance
            penalised = penalised_multiplier(constraint, order.acceptance, constraint.activity)
            constraint.multiplier += step_size * (penalised - constraint.multiplier)


@folded
def _best_acceptance(solution: FractionalSolution, order: FractionalOrderState) -> float:
    """Where the Lagrangean's slope is 0: what the order earns equals what its constraints cost at their multipliers."""
    toward_nearer_end = order.rounding_weight * (2 * order.acceptance - 1)
    earnings = order.base_value - order.conflict_cost + order.worth * (order.bias + toward_nearer_end)
    low, high = 0.0, 1.0
    for _ in range(_BISECTIONS):
        acceptance = (low + high) / 2
        slope = earnings
        for constraint in solution.constraints[order.first_constraint : order.end_constraint]:
            multiplier = penalised_multiplier(constraint, acceptance, constraint.activity)
            binding_side = constraint.lower if multiplier >= 0 else constraint.upper
            slope -= multiplier * binding_side
        if slope >= 0:
            low = acceptance
        else:
            high = acceptance
    return 1.0 if high == 1 else low
