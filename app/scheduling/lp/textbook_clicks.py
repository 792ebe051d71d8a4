"""What `clicks` adds to the textbook model: competition as linear rows, and the rule against spare showings.

Products with binary columns are linearised, and conditions are big-M rows. See Williams, "Model Building in
Mathematical Programming".
"""

from typing import NamedTuple

import numpy as np

from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, Showings, spread_out
from app.scheduling.model.instance import Instance
from app.scheduling.rules.evaluate import Evaluation

# With more pairs of showings than this, competition is left out. That overrates plans, so bounds stay true.
_MOST_PAIRS = 400_000


class _SpareColumns(NamedTuple):
    """The columns that forbid one impression line's spare showings."""

    line: int
    total: int  # Its impressions.
    above_floor: Ints  # For each of its placements, whether it has more showings than it must.


class ClickRows:
    """The model's first columns are the showings in `cells`."""

    def __init__(self, instance: Instance, model: LinearModel, cells: Showings) -> None:
        self._instance = instance
        self._model = model
        self._placement, self._period = cells.T
        self._line = instance.placement_line[self._placement]
        self._add_competition()
        self._spare_columns = [self._forbid_spare(line) for line in np.flatnonzero(instance.by_impression).tolist()]

    def complete(self, values: Floats, plan: Evaluation) -> None:
        """Fill in these rows' own columns, given the showings."""
        links = zip(
            self._share.tolist(), self._before.tolist(), self._rival.tolist(), self._factor.tolist(), strict=True
        )
        for share, before, rival, factor in links:
            values[share] = values[before] * (factor if values[rival] else 1)
        instance = self._instance
        is_above_floor = plan.counts > np.maximum(instance.floor, instance.owed)
        for line, total, above_floor in self._spare_columns:
            values[total] = plan.units[line]
            values[above_floor] = is_above_floor[instance.placements_of(line)]

    def _add_competition(self) -> None:
        """A showing keeps a share of its clicks, which each possible rival in turn multiplies by its factor if shown.

        share <= before, and share <= factor * before + (1 - factor) * (1 - rival), make that product exactly.
        """
        instance = self._instance
        model = self._model
        shown, self._rival, self._factor = self._pairs()
        count = len(shown)
        rows = np.arange(len(shown))
        self._share = model.add_columns(count, integer=False)
        # A showing's chain begins at its own column, and each later link follows the share just before it.
        is_first_rival = np.diff(shown, prepend=-1) > 0
        self._before = np.where(is_first_rival, shown, self._share - 1)
        model.add_rows(count, (rows, self._share, 1), (rows, self._before, -1), upper=0)
        loss = 1 - self._factor
        model.add_rows(
            count, (rows, self._share, 1), (rows, self._before, -self._factor), (rows, self._rival, loss), upper=loss
        )
        last_link = np.arange(len(self._line))  # [showing] The column that earns its clicks.
        np.maximum.at(last_link, shown, self._share)
        traffic = instance.traffic[instance.placement_slot[self._placement], self._period]
        model.cost[last_link] = traffic * instance.attraction[self._line, self._period]

    def _pairs(self) -> tuple[Ints, Ints, Floats]:
        """Showings in rising order, each with a rival that could share its page and period, and that rival's factor."""
        instance = self._instance
        page_period = instance.placement_page[self._placement] * instance.period_count + self._period
        order = instance.line_order[self._line]
        size = instance.size[self._line]
        rivalry_keys, _ = instance.rivalry
        rival_orders = rivalry_keys % max(len(instance.fee), 1)
        harmful = np.flatnonzero(np.isin(order, rival_orders) & (size > 1))
        harmful = harmful[np.argsort(page_period[harmful], kind="stable")]
        first = np.searchsorted(page_period[harmful], page_period)
        counts = np.searchsorted(page_period[harmful], page_period, "right") - first
        if counts.sum() > _MOST_PAIRS:
            counts[:] = 0
        shown, offset = spread_out(counts)
        rival = harmful[first[shown] + offset]
        factor = size[rival] ** instance.delta(order[shown], order[rival])
        keep = (factor < 1) & (instance.group[order[shown]] != instance.group[order[rival]])
        return shown[keep], rival[keep], factor[keep]

    def _forbid_spare(self, line: int) -> _SpareColumns:
        """Without a showing of a slot that is above its floor, the line must be below its goal."""
        instance = self._instance
        model = self._model
        placements = instance.placements_of(line)
        shown = np.flatnonzero(self._line == line)
        slot = self._placement[shown] - placements[0]  # Counted within the line.
        rows = np.arange(len(shown))
        views = instance.units(self._placement[shown], self._period[shown])
        total = int(model.add_columns(1, upper=views.sum(), integer=False)[0])
        model.add_rows(1, (0, shown, views), (0, total, -1), lower=0, upper=0)
        above_floor = model.add_columns(len(placements))
        floors = np.maximum(instance.floor, instance.owed)[placements]
        if_above = np.arange(len(placements)), above_floor, -len(shown)
        model.add_rows(len(placements), (slot, shown, 1), if_above, upper=floors)
        # total <= limit, if the showing is shown and its slot is above its floor.
        limit = instance.least[line] + views - _grain(views)
        big_m = np.maximum(views.sum() - limit, 0)
        conditions = (rows, shown, big_m), (rows, above_floor[slot], big_m)
        model.add_rows(len(shown), (rows, total, 1), *conditions, upper=limit + 2 * big_m)
        return _SpareColumns(line, total, above_floor)


def _grain(views: Floats) -> float:
    """The least by which a sum of these can miss a whole number. 0, which loses exactness but no plan, if too fine."""
    for grain in (1, 0.1, 0.01, 0.001):
        if (np.abs(views - np.round(views / grain) * grain) < 1e-12).all():
            return grain
    return 0
