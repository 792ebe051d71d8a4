"""Who goes first where the promises cannot all be kept.

Bookings do, since they were checked. What an edit or a resume added waits for every promise that was there before it.
Between those, the promise that loses most by a missing showing goes first, as rule 6 would have it.
See "Who yields" in docs/reference/selling.md.
"""

from collections.abc import Sequence
from itertools import groupby
from typing import NamedTuple

import numpy as np

from app.scheduling.model.arrays import Floats
from app.scheduling.model.goals import Claim, LineHistory
from app.scheduling.model.instance import Instance

_POSTED = [Claim(0, "posted")]


class Step(NamedTuple):
    """One claim of a promise, as the units to find for it."""

    order: int
    claim: Claim
    goals: Floats  # For each of its lines, the units to reach.


def claims_of(instance: Instance, order: int) -> Sequence[Claim]:
    past = instance.history.get(instance.problem.orders[order].id)
    return past.claims if past and past.claims else _POSTED


def steps_of(instance: Instance, held: Floats) -> list[Step]:
    """Most senior first. `held` are the units that each line has in cells that are still valid."""
    steps = [
        Step(order, claim, _goals(instance, order, claim, held))
        for order in np.flatnonzero(instance.promised).tolist()
        for claim in claims_of(instance, order)
    ]
    # At one instant an addition comes last, or it would not yield to a promise of that same instant.
    steps.sort(key=lambda step: (step.claim.kind != "booked", step.claim.at, step.claim.kind == "added"))
    ranked: list[Step] = []
    for kind, run in groupby(steps, lambda step: step.claim.kind):
        if kind in ("booked", "posted"):
            ranked += sorted(run, key=lambda step: -_loss(instance, step.order))
        else:
            ranked += run
    return ranked


def _goals(instance: Instance, order: int, claim: Claim, held: Floats) -> Floats:
    lines = instance.lines_of(order)
    goals: Floats = instance.least[lines]
    if claim.least is not None:
        pasts = instance.history[instance.problem.orders[order].id].lines
        ids = [instance.lines[line].id for line in lines]
        still_claimed = [claim.least.get(name, 0) - pasts.get(name, LineHistory()).units for name in ids]
        goals = np.clip(still_claimed, 0, goals)
    return np.minimum(goals, held[lines]) if claim.moved else goals


def _loss(instance: Instance, order: int) -> float:
    """The most shortfall that a unit of room would mend."""
    lines = instance.lines_of(order)
    losses = [instance.shortfall_weight[line] * instance.mean_units(line) / instance.size[line] for line in lines]
    return float(max(losses))
