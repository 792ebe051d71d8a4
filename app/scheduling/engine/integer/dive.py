"""One thread's board, and the ways in which it makes plans."""

from itertools import product
from time import monotonic
from typing import NamedTuple

import numpy as np

from app.scheduling.engine.common.tables import column
from app.scheduling.engine.common.task import Task
from app.scheduling.engine.integer import moves, multipliers
from app.scheduling.engine.integer.cells import FIRM
from app.scheduling.engine.integer.page_search import MOST_DEPTH, new_search
from app.scheduling.engine.integer.repair import finish, pursue, resume
from app.scheduling.engine.integer.setup import new_solution, rationed_prices
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings
from app.scheduling.model.turns import Mix
from app.scheduling.rules.evaluate import SHORTFALL_TOLERANCE, without_offenders

CHUNK = 2_000_000  # Work between looks at the clock: some tens of milliseconds.
_NOISE = 0.02
_PUSH = 0.5
_LOYALTY = 0.01
_LOYALTY_TO_MOVE_COST = 3  # A market also moves showings by chance.
_NODES = 200
_CROWDED_NODES = 60
_MOST_FOR_CROWDED_PAGES = 10_000  # Candidates. Past that, competition is only estimated, which is far faster.
_MOST_SLOTS_A_PAGE = 8


class Manner(NamedTuple):
    """How a dive moves its prices."""

    stiffness: float = 0.1
    stiffening: float = 1  # The factor by which that grows, so that each line ends nearer to its goal.
    price_rate: float = 0.5
    toll_step: float = 0.03
    by_page: bool = False  # It then sees lanes exactly, and takes twice as long.
    rations: bool = False  # Promises cannot all be kept, and it ends on what each unit truly mends.


USUAL = Manner()
THOROUGH = Manner(by_page=True)
RATIONING = Manner(stiffness=0.5, stiffening=10, price_rate=0.3, toll_step=0.01, by_page=True, rations=True)


class IntegerDiver:
    def __init__(self, task: Task, seed: int) -> None:
        self.task = task
        self.instance = task.instance
        self.random = np.random.default_rng(seed)
        self.solution = new_solution(task.instance, task.reach, seed)
        self.search = new_search(self.solution)
        flights = task.instance.line_flight.sum(axis=1)[task.instance.placement_line]
        self.candidates = int(
            flights @ task.reach.usable
        )  # The showings that a plan could have: the size of one sweep.
        self._totals = np.asarray(self.solution.totals)
        self._has_prices = False
        self._mood = (False, False)
        self._closing_seconds = self.sweep_seconds = 0.0  # The second is that of a sweep cell by cell.
        self.is_crowded = bool(self._totals["is_crowded"][0])
        depths = np.bincount(column(self.solution.slots, "page"), column(self.solution.slots, "depth"))
        slots = np.diff(self.solution.page_slots).max()
        self._can_page = 1 < slots <= _MOST_SLOTS_A_PAGE and depths.max() < MOST_DEPTH
        if len(task.run.start):
            self.load(task.run.start)
            self.solution.home[:] = self.solution.holder
            self._totals["loyalty"] = _LOYALTY

    @property
    def work(self) -> int:
        return int(self._totals["work"][0])

    def load(self, showings: Showings) -> None:
        moves.load(self.solution, np.ascontiguousarray(showings))

    def showings(self) -> Showings:
        showings = np.empty((column(self.solution.lines, "count").sum(), 2), np.int64)
        moves.write_showings(self.solution, showings)
        return showings

    def set_loyal(self, is_loyal: bool) -> None:
        """Whether its dives hold to the earlier plan as firmly as a `move_cost` asks, or only in ties."""
        if self.task.run.moves:
            self._totals["loyalty"] = max(_LOYALTY, is_loyal * _LOYALTY_TO_MOVE_COST * self.task.run.options.move_cost)

    def mend(self, showings: Showings) -> bool:
        """Offer the valid plan that is nearest to these showings."""
        self.load(showings)
        return self._complete(self.effort(10), use_duals=False)

    def dive(self, sweeps: int, seconds: float, manner: Manner = USUAL, *, shake: float = 0.0) -> bool:
        """Let the market choose orders and cells, in fewer sweeps if time runs out. `shake` biases it at random."""
        orders = self.solution.orders
        top_price = column(self.solution.lines, "top_price")
        self.load(self.task.run.best.showings if self._has_prices else self.task.run.start)
        column(orders, "active")[:] = self.task.reach.possible | self.instance.promised
        column(orders, "fixed")[:] = self.instance.promised
        column(orders, "level")[:] = self.task.run.best.accepted | self.instance.promised | (not self._has_prices)
        column(orders, "lean")[:] = shake * self.random.standard_normal(len(orders))
        stiffness = manner.stiffness * (2 ** self.random.uniform(-1, 1) if shake else 1)
        highest = top_price.copy()
        if manner.rations:
            top_price[:] = rationed_prices(self.instance, self.solution)
        self._open_market(stiffness, manner.rations)
        for stage in self.task.stages(sweeps, lambda: seconds - self._closing_seconds):
            self._totals["firmness"] = 0.01 * 30 ** (4 * stage - 3) if manner.rations and stage > 0.75 else 0
            self._sweep(_NOISE * (1 - stage) + 1e-4, manner.by_page)
            push = _PUSH * max(0.0, (stage - 0.2) / 0.6) ** 2
            growth = manner.stiffening ** max(0.0, (stage - 0.2) / 0.8)
            closing = min(0.5, max(0.0, 2 * stage - 0.8))
            multipliers.reprice(self.solution, stiffness * growth, manner.price_rate / growth**0.4, push, closing)
            multipliers.retoll(self.solution, manner.toll_step * (1.05 - stage))
            if stage > 0.6:
                multipliers.decide(self.solution, *((0.0, 2.0) if stage < 0.8 else (0.5, 0.5)))
        multipliers.decide(self.solution, 0.5, 0.5)
        began = monotonic()
        is_best = manner.rations and self._ration()
        top_price[:] = highest
        self._totals["firmness"] = 0
        if self.task.over() and self._closing_seconds:
            return is_best  # An unfinished dive would not beat a finished one.
        is_best |= self._complete(0 if manner.rations else self.effort(20), use_duals=True)
        self._closing_seconds = 1.5 * (monotonic() - began)
        return is_best

    def _ration(self) -> bool:
        """A repair weighs one showing at a time, and so would undo some of what whole pages have settled."""
        for firmness in 0.5, 1, 1:
            self._totals["firmness"] = firmness
            self._sweep(1e-6, by_page=True)
        pursue(self.solution, column(self.solution.orders, "active").copy(), True)
        return self.task.run.keep(without_offenders(self.instance, Mix(self.showings())))

    def lay_out(self, accepted: Bools, counts: Floats) -> bool:
        """Make a plan of these orders with these counts for their placements, or of as much of that as will fit."""
        self.aim(accepted, counts)
        return self._complete(self.effort(4, 2_000_000), use_duals=False)

    def try_orders(self, accepted: Bools, work: int) -> bool:
        """Offer a plan of exactly these orders, if this much work finds one."""
        pursue(self.solution, accepted, False)
        return resume(self.solution, work, False) and self._complete(0, use_duals=False)

    def aim(self, accepted: Bools, counts: Floats) -> None:
        """Hold what these orders had in the earlier plan, and have a repair pursue these counts."""
        instance = self.instance
        start = self.task.run.start
        self.load(start[accepted[instance.placement_order[start[:, 0]]]])
        column(self.solution.orders, "active")[:] = accepted | instance.promised
        has_choice = (np.diff(instance.first_placement) > 1) | (instance.least < self.task.reach.most)
        is_counted = (has_choice & ~instance.by_impression)[instance.placement_line]
        column(self.solution.placements, "target")[:] = np.floor(counts + 1e-4) * is_counted

    def effort(self, passes: int, more: int = 200_000) -> int:
        """Work for a repair: so many looks at every candidate, and more for the last few showings."""
        return passes * self.candidates + min(more, 500 * self.candidates)

    def _open_market(self, stiffness: float, rations: bool) -> None:
        """Prices carry over between dives. Where promises still fall short they would take too long to rise."""
        lines = self.solution.lines
        is_overbooked = rations or (self._has_prices and self.task.run.best.shortfall > 0)
        if not self._has_prices or (is_overbooked, rations) != self._mood:
            high = column(lines, "top_price") * (column(lines, "weight") > 0) * is_overbooked / 2
            column(lines, "dual")[:] = column(lines, "rate") + high
            self.solution.tolls[:] = 0
        self._has_prices = True
        self._mood = (is_overbooked, rations)
        multipliers.reprice(self.solution, stiffness, 0.0, 0.0, 0.0)

    def _sweep(self, noise: float, by_page: bool = False) -> int:
        pages = self.random.permutation(len(self.instance.page_ids))
        changes = 0
        began = monotonic()
        periods = np.arange(self.instance.period_count)
        nodes = _NODES * (by_page and self._can_page)
        if self.is_crowded:
            nodes = _CROWDED_NODES * (noise == FIRM or self.candidates <= _MOST_FOR_CROWDED_PAGES)
        elif len(self.solution.factor):
            nodes = _NODES
        for part in _chunks(pages, self.candidates * (20 if nodes and self.is_crowded else 1)):
            if not self.task.over():
                changes += multipliers.sweep(self.solution, self.search, part, periods, noise, nodes)
        if noise != FIRM:
            self.sweep_seconds = (monotonic() - began) / (2 if nodes else 1)
        return changes

    def _complete(self, work: int, *, use_duals: bool) -> bool:
        """Repair the board, sell what is left, and offer the plan."""
        column(self.solution.placements, "closed")[:] = False
        pursue(self.solution, column(self.solution.orders, "active").copy(), use_duals)
        for impatient, done in product((False, True), range(0, work, CHUNK)):
            if self.task.over() or resume(self.solution, min(CHUNK, work - done), impatient):
                break
        finish(self.solution)
        for _ in range(3):
            if not self._sweep(FIRM):
                break
        best = self.task.run.best
        totals = self._totals[0]
        keeps_more = totals["shortfall"] < best.shortfall - SHORTFALL_TOLERANCE
        may_count = keeps_more or totals["value"] > best.value * (1 + 1e-12) or self.task.run.moves
        return bool(may_count) and self.task.run.offer(self.showings())


def _chunks(pages: Ints, work: int) -> list[Ints]:
    return np.array_split(pages, min(len(pages), work // CHUNK + 1))
