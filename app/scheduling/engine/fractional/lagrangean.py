"""One thread's market as Python sees it: sweeps and prices, and plans in and out."""

from time import monotonic

import numpy as np

from app.scheduling.engine.common.tables import NONE, column
from app.scheduling.engine.fractional import cells, multipliers
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.limits import FLOOR, GOAL, Limits
from app.scheduling.engine.fractional.setup import new_market
from app.scheduling.engine.fractional.takeovers import without_broken, worth_of
from app.scheduling.model.arrays import Bools, Floats, as_showings, sums
from app.scheduling.model.turn_layout import lay_out
from app.scheduling.model.turns import HIGH, LOW, PERIOD, PLACEMENT, SEGMENT, TURNS, Mix
from app.scheduling.rules.evaluate import Evaluation, without_offenders
from app.scheduling.rules.spare import trim_spare

_CHUNK = 20_000  # Cells between looks at the clock.
_RUN = 6
_PRICE_RATE = 0.5
_CLASH_STIFFNESS = 0.1


class Exchange:
    def __init__(self, context: FractionalContext, seed: int) -> None:
        self.context = context
        self.instance = context.task.instance
        self._variables = context.variables
        self.random = np.random.default_rng(seed)
        self.limits = Limits(self.instance, context.going)
        self.market = new_market(self.instance, self._variables, self.limits, context.going, seed)
        self.level: Floats = column(self.market.buyers, "level")  # [order]
        self.fixed: Bools = column(self.market.buyers, "fixed")
        self.closed = np.zeros(len(self.instance.price), bool)  # Placements that will not reach their floor.
        self.sweep_seconds = self.plan_seconds = 0.0
        self._takeovers = Mix()
        self._tolls = np.zeros(len(context.clashes))

    @property
    def value(self) -> float:
        """If every limit held, and no rival cost any clicks."""
        return float(
            np.asarray(self.market.totals)["value"][0] + np.sum(column(self.market.buyers, "base") * self.level)
        )

    def misses(self) -> Floats:
        return np.where((self.level > 0)[self.limits.order], self.limits.misses(), 0.0)

    def sweep(self, choosing: float, claiming: float, noise: float = 1e-4, pages: Bools | None = None) -> None:
        market = self.market
        began = monotonic()
        market.is_open[:] = ((self.level > 0) | ~self.fixed)[self.instance.placement_order] & ~self.closed
        # A few neighbours at a time, which memory serves much faster than single cells.
        run = min(_RUN, 1 + len(market.cells) // 2000)
        shuffled = (
            self.random.permutation(-(-len(market.cells) // run))[:, None] * run + self.random.permutation(run)
        ).ravel()
        shuffled = shuffled[shuffled < len(market.cells)]
        shuffled = shuffled if pages is None else shuffled[pages[column(market.cells, "page")[shuffled]]]
        for first in range(0, len(shuffled), _CHUNK):
            cells.sweep(market, shuffled[first : first + _CHUNK], choosing, claiming, noise)
        self.sweep_seconds = monotonic() - began if pages is None else self.sweep_seconds

    def reprice(self, stiffness: float, *, moves: bool = True) -> None:
        pairs = self.context.clashes
        worth = self.context.going.worth
        rate = _PRICE_RATE * moves
        tolls = np.maximum(
            self._tolls + _CLASH_STIFFNESS * worth[pairs].min(axis=1) * (self.level[pairs].sum(axis=1) - 1), 0
        )
        self._tolls += rate * (tolls - self._tolls)
        column(self.market.buyers, "toll")[:] = sums(pairs.ravel(), np.repeat(tolls, 2), len(worth))
        self.limits.stiffen(stiffness)
        multipliers.reprice(self.market, rate)

    def reopen(self, takeovers: Mix) -> Bools:
        """Forget which slots were chosen, and let takeovers bid for these cells. Returns those that have none."""
        instance = self.instance
        limits = self.limits
        variables = self._variables
        periods = self.instance.period_count
        self._takeovers = takeovers
        self.closed[:] = False
        limits.least[limits.of[FLOOR]] = instance.slot_owed * (limits.of[FLOOR] > 0)
        taken = np.unique(takeovers.placement * periods + takeovers.period)
        at = np.flatnonzero(instance.together[instance.placement_order[variables.placement]])
        column(self.market.bids, "barred")[at] = ~np.isin(
            variables.placement[at] * periods + variables.first[variables.period_class[at]], taken
        )
        lines = np.flatnonzero(instance.together[instance.line_order])
        counts = np.bincount(instance.placement_line[taken // periods], minlength=len(instance.size))
        limits.least[limits.of[GOAL][lines]] = limits.most[limits.of[GOAL][lines]] = counts[lines]
        if len(lines):
            column(self.market.buyers, "base")[instance.together] = worth_of(instance, takeovers)[instance.together]
        limits.aim()
        return np.where(instance.together, sums(instance.line_order, counts, len(instance.fee)) == 0, False)

    def load(self, mix: Mix) -> None:
        """Hold a valid plan, with each class of periods at its mean."""
        instance = self.instance
        variables = self._variables
        market = self.market
        bids = self.market.bids
        is_takeover = instance.together[instance.placement_order]
        self.reopen(mix.where(lambda placement, _: is_takeover[placement]))
        flow = column(bids, "flow")
        lane = column(bids, "lane")
        turns = mix.turns[~is_takeover[mix.turns[:, PLACEMENT]]]
        had = np.zeros(len(flow))
        market.fractions[:] = 0
        whole = variables.find(instance, mix.placement, mix.period)
        had[whole[(whole >= 0) & (flow[whole] == NONE)]] = 1
        variable = variables.find(instance, turns[:, PLACEMENT], turns[:, PERIOD])
        turns = turns[variable >= 0]
        variable = variable[variable >= 0]
        part = instance.units(*turns.T[:2]) / np.maximum(variables.units[variable], 1e-300)
        np.add.at(
            market.fractions, (flow[variable], turns[:, SEGMENT]), (turns[:, HIGH] - turns[:, LOW]) / TURNS * part
        )
        had[flow != NONE] = (market.fractions * market.share[variables.placement[flow != NONE]]).sum(axis=1)
        column(bids, "seated")[:] = had > 0
        market.lanes[:] = sums(lane[lane != NONE], (had * (flow == NONE))[lane != NONE], len(market.lanes))[:, None]
        shared = (lane != NONE) & (flow != NONE)
        np.add.at(market.lanes, lane[shared], market.fractions[flow[shared]])
        sides = ("goal", "units"), ("pace", "units"), ("daily", "showings"), ("floor", "showings")
        count = len(self.limits.kind)
        self.limits.field("value")[:] = sum(
            sums(column(bids, limit), had * column(bids, amount), count) for limit, amount in sides
        )
        np.asarray(market.totals)["value"] = np.sum(had * column(bids, "gain"))

    def plan(self) -> Evaluation:
        """What the market holds, less the orders that it does not fit."""
        instance = self.instance
        variables = self._variables
        market = self.market
        began = monotonic()
        flow = column(market.bids, "flow")
        is_open = (market.is_open & (self.level > 0)[instance.placement_order])[variables.placement]
        seated = np.flatnonzero(column(market.bids, "seated") & (flow == NONE) & is_open)
        mix = without_broken(
            instance,
            self._takeovers,
            as_showings(variables.placement[seated], variables.first[variables.period_class[seated]]),
        )
        flowing = np.flatnonzero(flow != NONE)
        row, segment = np.nonzero(market.fractions * is_open[flowing, None])
        view = variables.period_class[flowing[row]] * len(instance.segments) + segment
        variable = flowing[row]
        pace = column(market.bids, "pace")[variable]
        goal = column(market.bids, "goal")[variable]
        fraction = market.fractions[row, segment] * self.limits.trimmed()[1][np.where(pace, pace, goal)]
        view, placement, low, high = lay_out(
            instance, view, variables.placement[variable], fraction, np.full(len(variable), TURNS)
        ).T
        turns = variables.in_periods(np.column_stack([placement, *np.divmod(view, len(instance.segments)), low, high]))
        plan = without_offenders(instance, Mix(trim_spare(instance, mix.whole), np.concatenate([mix.turns, turns])))
        self.plan_seconds = monotonic() - began
        return plan
