"""The ways in which a market makes plans.

It is an augmented Lagrangean method. A dive first settles near the optimum of the linear relaxation, then drives each
order's level of acceptance to 0 or 1, and then closes.
"""

from collections.abc import Callable

import numpy as np

from app.scheduling.engine.common.tables import column
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.lagrangean import Exchange
from app.scheduling.engine.fractional.limits import FLOOR, GOAL
from app.scheduling.engine.fractional.repair import close
from app.scheduling.engine.fractional.tabu_sets import Barred
from app.scheduling.engine.fractional.takeovers import pencil_in
from app.scheduling.model.arrays import Bools, sums
from app.scheduling.model.instance import UNIT_TOLERANCE
from app.scheduling.rules.evaluate import Evaluation

_STIFFNESS = 1.0
_NOISE = 0.02
_PUSH = 0.5
_CHOOSING = 0.5
_CLAIMING = 0.2
_CLOSING_CLAIMING = 0.05
_CLOSING_SWEEPS = 100
_COSTLY = 0.01  # Of the value. Closing loses as much only where single orders are large.
_STEADYING_SWEEPS = 60
_STEADYING_STIFFNESS = 3


class FractionalDiver:
    def __init__(self, context: FractionalContext, seed: int) -> None:
        self._exchange = Exchange(context, seed)
        self._task = context.task
        self.random = self._exchange.random
        self._has_prices = False
        instance = context.task.instance
        limits = self._exchange.limits
        limits.field("dual")[limits.of[GOAL]] = instance.rate * (not instance.for_clicks) * 0.5

    def dive(
        self,
        sweeps: int,
        seconds: float,
        *,
        shake: float = 0.0,
        accepted: Bools | None = None,
        barred: Barred = frozenset(),
    ) -> Evaluation | None:
        """A plan, unless it would be no better than the best. `shake` biases the choice of orders."""
        exchange = self._exchange
        instance = self._exchange.instance
        worth = self._exchange.context.going.worth
        able = instance.promised | (exchange.context.possible if accepted is None else accepted)
        able[list(barred)] = False
        able &= ~exchange.reopen(pencil_in(instance, np.flatnonzero(able & instance.together), self.random))
        exchange.fixed[:] = instance.promised | ~able | (accepted is not None)
        exchange.level[:] = able & (exchange.fixed | self._task.run.best.accepted | (not self._has_prices))
        column(exchange.market.buyers, "lean")[:] = shake * self.random.standard_normal(len(able))
        haste = 0 if self._has_prices else 5  # The first prices have far to go.
        stiffness = _STIFFNESS * (2 ** self.random.uniform(-1, 1) if shake else 1)
        self._has_prices = True
        # Large orders are decided first, so that small ones can fill in around them.
        due = 0.2 + 0.4 * np.argsort(np.argsort(-worth)) / len(able)
        for stage in self._task.stages(sweeps, lambda: self._seconds_for_sweeps(seconds)):
            column(exchange.market.buyers, "push")[:] = _PUSH * np.clip((stage - due) / 0.4, 0, 1) ** 2
            exchange.reprice(stiffness * (1 + haste * max(0.0, 1 - 3 * stage)), moves=stage > 0)
            exchange.sweep(_CHOOSING, _CLAIMING, _NOISE * (1 - stage) + 1e-4)
            if stage > 0.4:
                self._choose_slots(min(1.0, 2 * stage - 0.6))
            self._decide(stage > np.maximum(due + 0.35, 0.7))
        self._decide(np.ones(len(able), bool))
        self._choose_slots(1.0)

        def step(pages: Bools | None) -> None:
            exchange.reprice(stiffness)
            exchange.sweep(_CHOOSING, _CLOSING_CLAIMING, pages=pages)

        def is_lost() -> bool:
            return self._task.over() or not self._is_hopeful(1.003)

        before, squeezed = exchange.value, close(exchange, step, is_lost)
        if accepted is None and before - exchange.value > _COSTLY * before:
            exchange.context.bars.add(barred, squeezed, exchange.value)
        return exchange.plan() if self._is_hopeful(1 - 1e-7) else None

    def steady(self, plan: Evaluation, stopped: Callable[[], bool]) -> Evaluation:
        """With the same whole showings and totals, and each fraction as near as it can be to its line's mean."""
        exchange = self._exchange
        instance = self._exchange.instance
        limits = self._exchange.limits
        market = exchange.market
        variables = exchange.context.variables
        line = instance.placement_line
        exchange.load(plan.mix)
        exchange.level[:] = plan.accepted
        exchange.fixed[:] = True
        limits.field("dual")[:] = 0
        is_held = (limits.of[FLOOR] > 0) & instance.rotates[line]
        limits.least[limits.of[FLOOR][is_held]] = np.where(
            instance.price > 0, plan.had, instance.slot_least * (plan.had > 0)
        )[is_held]
        exchange.closed[:] = is_held & (plan.had == 0)
        limits.aim()
        supply = sums(
            line[variables.placement],
            variables.units * (market.reach * ~exchange.closed)[variables.placement],
            len(plan.units),
        )
        market.steady[:] = np.maximum(plan.units / np.maximum(supply, 1e-300), 1e-12)[line]
        market.pull[:] = limits.price[limits.of[GOAL]][line] / market.steady * instance.rotates[line]

        def step(pages: Bools | None = None) -> None:
            exchange.reprice(_STEADYING_STIFFNESS)
            exchange.sweep(0.0, 0.0, pages=pages)

        for _ in range(_STEADYING_SWEEPS):
            if not stopped():
                step()
        close(exchange, step, stopped, refuses=False)
        market.pull[:] = 0
        return exchange.plan()

    def _is_hopeful(self, margin: float) -> bool:
        best = self._task.run.best
        value = self._exchange.value * margin + self._exchange.context.polish
        return bool(best.shortfall or best.unpaced.any() or value > best.value)

    def _seconds_for_sweeps(self, seconds: float) -> float:
        """Of a dive's seconds. The repair and the layout of turns need the rest."""
        to_repair = min(_CLOSING_SWEEPS * self._exchange.sweep_seconds, seconds / 2)
        return seconds - to_repair - self._exchange.plan_seconds

    def _decide(self, is_due: Bools) -> None:
        level = self._exchange.level
        fixed = self._exchange.fixed
        context = self._exchange.context
        level[is_due] = level[is_due] > 0.5
        fixed[is_due] = True
        for pair in context.clashes[((level == 1) & fixed)[context.clashes].all(axis=1)]:
            level[pair[context.going.worth[pair].argmin()]] *= not level[pair].all()

    def _choose_slots(self, firmness: float) -> None:
        """Commit to each `min_per_slot` that is nearly met, and close each line's emptiest other slot."""
        instance = self._exchange.instance
        limits = self._exchange.limits
        closed = self._exchange.closed
        limit = limits.of[FLOOR]
        floor = instance.slot_least
        line = instance.placement_line
        undecided = np.flatnonzero((limit > 0) & (floor > limits.least[limit]) & ~closed)
        if not len(undecided):
            return
        met = limits.field("value")[limit[undecided]] / floor[undecided]
        promised = sums(line, limits.least[limit] * (limit > 0), len(instance.size))
        choices = sums(line, ~closed & self._exchange.context.usable, len(promised))
        room = np.where(instance.by_impression, np.inf, limits.most[limits.of[GOAL]]) + UNIT_TOLERANCE
        has_closed = np.zeros(len(room), bool)
        for placement, part in sorted(zip(undecided.tolist(), met.tolist(), strict=True), key=lambda pair: -pair[1]):
            own = line[placement]
            is_needed = choices[own] == 1 and instance.least[own] > 0
            if (is_needed or part >= 1 - firmness / 2) and promised[own] + floor[placement] <= room[own]:
                limits.least[limit[placement]] = floor[placement]
                promised[own] += floor[placement]
            elif firmness >= 1 or (part < firmness / 2 and not has_closed[own]):
                closed[placement] = has_closed[own] = True
                choices[own] -= 1
        limits.aim()
