"""One thread's board, and the ways in which it makes plans."""

from collections.abc import Iterator
from itertools import product
from time import monotonic

import numpy as np

from app.scheduling.engine.search import market, moves
from app.scheduling.engine.search.auction import FIRM
from app.scheduling.engine.search.board import column
from app.scheduling.engine.search.layouts import new_search
from app.scheduling.engine.search.repair import finish, pursue, resume
from app.scheduling.engine.search.setup import new_board
from app.scheduling.engine.task import Task
from app.scheduling.model.arrays import Bools, Floats, Ints, Showings
from app.scheduling.solving.run import SHORTFALL_TOLERANCE

CHUNK = 2_000_000  # Work between looks at the clock: some tens of milliseconds.
_STIFFNESS = 0.1
_PRICE_RATE = 0.5
_NOISE = 0.02
_PUSH = 0.5
_LOYALTY = 0.01
_MOST_FOR_PAGE_AUCTIONS = 10_000  # Candidates. Past that, competition is only estimated, which is far faster.


class Searcher:
    def __init__(self, task: Task, seed: int) -> None:
        self.task, self.instance, self.random = task, task.instance, np.random.default_rng(seed)
        self.board = new_board(task.instance, task.reach, seed)
        self.search = new_search(self.board)
        flights = task.instance.line_flight.sum(axis=1)[task.instance.placement_line]
        self.candidates = int(
            flights @ task.reach.usable
        )  # The showings that a plan could have: the size of one sweep.
        self._totals = np.asarray(self.board.totals)
        self._has_prices = self._is_overbooked = False
        self._repair_seconds = 0.0
        if len(task.run.start):
            self.load(task.run.start)
            self.board.home[:] = self.board.holder
            self._totals["loyalty"] = _LOYALTY

    @property
    def work(self) -> int:
        return int(self._totals["work"][0])

    def load(self, showings: Showings) -> None:
        moves.load(self.board, np.ascontiguousarray(showings))

    def showings(self) -> Showings:
        showings = np.empty((column(self.board.lines, "count").sum(), 2), np.int64)
        moves.write_showings(self.board, showings)
        return showings

    def mend(self, showings: Showings) -> bool:
        """Offer the valid plan that is nearest to these showings."""
        self.load(showings)
        return self._complete(self.effort(10), use_duals=False)

    def dive(self, sweeps: int, seconds: float, *, shake: float = 0.0) -> bool:
        """Let the market choose orders and cells, in fewer sweeps if time runs out. `shake` biases it at random."""
        orders = self.board.orders
        self.load(self.task.run.best.showings if self._has_prices else self.task.run.start)
        column(orders, "active")[:] = self.task.reach.possible | self.instance.promised
        column(orders, "fixed")[:] = self.instance.promised
        column(orders, "level")[:] = self.task.run.best.accepted | self.instance.promised | (not self._has_prices)
        column(orders, "lean")[:] = shake * self.random.standard_normal(len(orders))
        stiffness = _STIFFNESS * (2 ** self.random.uniform(-1, 1) if shake else 1)
        self._open_market(stiffness)
        for stage in self._stages(sweeps, seconds - 1.5 * self._repair_seconds):
            self._sweep(_NOISE * (1 - stage) + 1e-4)
            push = _PUSH * max(0.0, (stage - 0.2) / 0.6) ** 2
            market.reprice(self.board, stiffness, _PRICE_RATE, push, min(0.5, max(0.0, 2 * stage - 0.8)))
            if stage > 0.6:
                market.decide(self.board, *((0.0, 2.0) if stage < 0.8 else (0.5, 0.5)))
        market.decide(self.board, 0.5, 0.5)
        if self.task.over() and self._repair_seconds:
            return False  # An unfinished dive would not beat a finished one.
        began = monotonic()
        is_best = self._complete(self.effort(20), use_duals=True)
        self._repair_seconds = monotonic() - began
        return is_best

    def lay_out(self, accepted: Bools, counts: Floats) -> bool:
        """Make a plan of these orders with these counts for their placements, or of as much of that as will fit."""
        self.aim(accepted, counts)
        return self._complete(self.effort(4, 2_000_000), use_duals=False)

    def try_orders(self, accepted: Bools, work: int) -> bool:
        """Offer a plan of exactly these orders, if this much work finds one."""
        pursue(self.board, accepted, False)
        return resume(self.board, work, False) and self._complete(0, use_duals=False)

    def aim(self, accepted: Bools, counts: Floats) -> None:
        """Hold what these orders had in the earlier plan, and have a repair pursue these counts."""
        instance, start = self.instance, self.task.run.start
        self.load(start[accepted[instance.placement_order[start[:, 0]]]])
        column(self.board.orders, "active")[:] = accepted | instance.promised
        has_choice = (np.diff(instance.first_placement) > 1) | (instance.least < self.task.reach.most)
        is_counted = (has_choice & ~instance.by_impression)[instance.placement_line]
        column(self.board.placements, "target")[:] = np.floor(counts + 1e-4) * is_counted

    def effort(self, passes: int, more: int = 200_000) -> int:
        """Work for a repair: so many looks at every candidate, and more for the last few showings."""
        return passes * self.candidates + min(more, 500 * self.candidates)

    def _open_market(self, stiffness: float) -> None:
        """Prices carry over between dives. Where promises still fall short they would take too long to rise."""
        lines, is_overbooked = self.board.lines, self._has_prices and self.task.run.best.shortfall > 0
        if not self._has_prices or is_overbooked != self._is_overbooked:
            high = column(lines, "top_price") * (column(lines, "weight") > 0) * is_overbooked / 2
            column(lines, "dual")[:] = column(lines, "rate") + high
        self._has_prices, self._is_overbooked = True, is_overbooked
        market.reprice(self.board, stiffness, 0.0, 0.0, 0.0)

    def _stages(self, sweeps: int, seconds: float) -> Iterator[float]:
        """From 0 to 1, by the count of sweeps or by the clock, whichever is further on."""
        began = monotonic()
        for sweep in range(sweeps):
            stage = max(sweep / sweeps, (monotonic() - began) / max(seconds, 1e-3))
            if stage >= 1 or self.task.over():
                return
            yield stage

    def _sweep(self, noise: float) -> int:
        pages, changes = self.random.permutation(len(self.instance.page_ids)), 0
        periods = np.arange(self.instance.period_count)
        by_page = len(self.board.factor) > 0 and (noise == FIRM or self.candidates <= _MOST_FOR_PAGE_AUCTIONS)
        for part in _chunks(pages, self.candidates * (20 if by_page else 1)):
            if not self.task.over():
                changes += market.sweep(self.board, self.search, part, periods, noise, by_page)
        return changes

    def _complete(self, work: int, *, use_duals: bool) -> bool:
        """Repair the board, sell what is left, and offer the plan."""
        column(self.board.placements, "closed")[:] = False
        pursue(self.board, column(self.board.orders, "active").copy(), use_duals)
        for impatient, done in product((False, True), range(0, work, CHUNK)):
            if self.task.over() or resume(self.board, min(CHUNK, work - done), impatient):
                break
        finish(self.board)
        for _ in range(3):
            if not self._sweep(FIRM):
                break
        best, totals = self.task.run.best, self._totals[0]
        keeps_more = totals["shortfall"] < best.shortfall - SHORTFALL_TOLERANCE
        return bool(keeps_more or totals["value"] > best.value * (1 + 1e-12)) and self.task.run.offer(self.showings())


def _chunks(pages: Ints, work: int) -> list[Ints]:
    return np.array_split(pages, min(len(pages), work // CHUNK + 1))
