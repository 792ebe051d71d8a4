"""Manik, Gupta and Jha's model, summed over interchangeable periods.

As printed it has a variable for each period, and so many equal solutions that HiGHS finds none for their own case.
Counting loses nothing: any counts that fit each slot, and each group on each page, can be laid out (see `layout`).
"""

import numpy as np

from app.scheduling.lp.linear import LinearModel
from app.scheduling.model.arrays import Floats, Ints, Showings, as_showings, groups, no_showings
from app.scheduling.model.instance import Instance
from app.scheduling.papers.layout import lay_out

_WIDEST_RANGE = 1e9  # Of the coefficients in one row.
_MARGIN = 1e-9  # So that rounding cuts off no plan with exactly the shortfall allowed.


class SpanModel:
    """For a problem that `is_countable`. A span is all the periods that have the same orders in flight."""

    def __init__(self, instance: Instance) -> None:
        self._instance = instance
        self._model = LinearModel()
        in_flight, span_of, self._length = np.unique(instance.flight, axis=1, return_inverse=True, return_counts=True)
        self._span_of = span_of.ravel()
        fits = instance.size[instance.placement_line] == 1
        self._placement, self._span = np.nonzero(in_flight[instance.placement_order] & fits[:, None])
        self._group = instance.group[instance.placement_order[self._placement]]
        self._page = instance.placement_page[self._placement]
        price = instance.price[self._placement]
        length = self._length[self._span]
        self._count = self._model.add_columns(len(price), cost=price, upper=length)
        self._met = self._model.add_columns(len(instance.fee), cost=instance.fee)  # It runs, and meets every goal.
        self._one_at_a_time(instance.placement_slot[self._placement])
        self._one_at_a_time(self._page * len(instance.fee) + self._group)
        self._add_limits()
        line = instance.placement_line[self._placement]
        self._deviation = np.concatenate(
            [
                self._add_goals(line, instance.least, instance.line_order),
                self._add_goals(self._placement, instance.owed.astype(np.float64), instance.placement_order),
            ]
        )
        self._weight = np.concatenate([instance.shortfall_weight, instance.owed_weight])

    def for_shortfall(self) -> LinearModel:
        model = self._model.copy()
        model.cost[:] = 0
        model.cost[self._deviation] = -self._weight
        return model

    def for_value(self, most_shortfall: float) -> LinearModel:
        model = self._model.copy()
        if most_shortfall > 0:
            # In units of the lightest missing showing, so that HiGHS's tolerance hides none.
            unit = max(self._weight[self._weight > 0].min(), self._weight.max() / _WIDEST_RANGE)
            model.add_rows(1, (0, self._deviation, self._weight / unit), upper=most_shortfall / unit + _MARGIN)
        else:
            model.upper[self._deviation] = 0
        return model

    def showings(self, values: Floats) -> Showings:
        counts = values[self._count].round().astype(np.int64)
        parts = [no_showings()]
        used = np.flatnonzero(counts)
        page_and_span = self._page[used] * len(self._length) + self._span[used]
        for _, positions in groups(page_and_span):
            columns = used[positions]
            periods = np.flatnonzero(self._span_of == self._span[columns[0]])
            placements = self._placement[columns]
            slots = self._instance.placement_slot[placements]
            entry, period = lay_out(slots, self._group[columns], counts[columns], len(periods)).T
            parts.append(as_showings(placements[entry], periods[period]))
        return np.concatenate(parts)

    def _one_at_a_time(self, owner: Ints) -> None:
        """The counts of each owner, such as a slot, add up to at most the length of their span."""
        keys, row = np.unique(owner * len(self._length) + self._span, return_inverse=True)
        self._model.add_rows(len(keys), (row, self._count, 1), upper=self._length[keys % len(self._length)])

    def _add_limits(self) -> None:
        """The paper's first two constraints, w and W, and that only an order that runs earns its fee."""
        instance = self._instance
        model = self._model
        placements = np.arange(len(instance.price))
        lines = np.arange(len(instance.lines))
        orders = np.arange(len(instance.fee))

        in_slot = (self._placement, self._count, 1)
        flight_length = instance.flight.sum(axis=1)[instance.placement_order]
        most = np.minimum(instance.most[instance.placement_line], flight_length)
        used = model.add_columns(len(placements))
        model.add_rows(len(placements), in_slot, (placements, used, -instance.floor), lower=0)
        model.add_rows(len(placements), in_slot, (placements, used, -most), upper=0)

        # Only a promise may have showings without meeting its goals.
        in_line = (instance.placement_line[self._placement], self._count, 1)
        most_regardless = np.where(instance.promised[instance.line_order], instance.most, 0)
        if_met = (lines, self._met[instance.line_order], -(instance.most - most_regardless))
        model.add_rows(len(lines), in_line, if_met, upper=most_regardless)

        in_order = (instance.placement_order[self._placement], self._count, 1)
        model.add_rows(len(orders), in_order, (orders, self._met, -1), lower=0)

    def _add_goals(self, goal: Ints, least: Floats, order: Ints) -> Ints:
        """Each count adds to its `goal`. Returns the deviation columns, by which only a promise may fall short."""
        model = self._model
        rows = np.arange(len(least))
        promised = np.where(self._instance.promised[order], least, 0)
        deviation = model.add_columns(len(least), upper=promised, integer=False)
        model.add_rows(len(least), (goal, self._count, 1), (rows, deviation, 1), lower=promised)
        model.add_rows(len(least), (goal, self._count, 1), (rows, self._met[order], -least), lower=0)
        return deviation
