"""The objective `clicks`."""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, Showings, spread_out
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TURNS
from app.scheduling.rules.tally import Tally


def clicks_of(instance: Instance, showings: Showings) -> Floats:
    """The expected clicks of each whole showing, given the others on its page."""
    placement, period = showings.T
    return _in_views(instance, placement, period, instance.placement_page[placement] * instance.period_count + period)


def total_clicks(tally: Tally) -> float:
    instance = tally.instance
    mix = tally.mix
    if not len(mix.turns):
        return float(clicks_of(instance, mix.whole).sum())
    if not len(instance.rivalry[0]):
        return float(np.sum(tally.fraction * _in_views(instance, tally.placement, tally.period, tally.period)))
    total = 0.0
    segments = len(instance.segments)
    is_plain = np.ones(len(tally.line), bool)
    for page, rows in tally.turning(instance.slot_page[tally.slot]):
        ranges = tally.ranges.pick(rows)
        is_plain[rows] = False
        firsts = (np.unique(tally.period[rows])[:, None] * segments + np.arange(segments)) * TURNS
        edges = np.unique(np.concatenate([ranges.start, ranges.end, firsts.ravel()]))
        first, end = np.searchsorted(edges, ranges.start), np.searchsorted(edges, ranges.end)
        row, step = spread_out(end - first)
        view = first[row] + step  # Between two edges, all views show the same.
        fraction = np.diff(edges)[view] / TURNS * instance.segments.weight[page, edges[view] // TURNS % segments]
        total += float(
            np.sum(fraction * _in_views(instance, tally.placement[rows[row]], tally.period[rows[row]], view))
        )
    return total + float(clicks_of(instance, mix.whole[is_plain[: len(mix.whole)]]).sum())


def _in_views(instance: Instance, placement: Ints, period: Ints, view: Ints) -> Floats:
    line = instance.placement_line[placement]
    clicks: Floats = instance.traffic[instance.placement_slot[placement], period] * instance.attraction[line, period]
    if not len(instance.rivalry[0]):
        return clicks
    by_view = np.argsort(view, kind="stable")
    order = instance.line_order[line]
    log_size = np.log(instance.size[line])
    for distance in range(1, len(by_view)):
        together = view[by_view[:-distance]] == view[by_view[distance:]]
        if not together.any():
            break
        first = by_view[:-distance][together]
        second = by_view[distance:][together]
        clicks[first] *= np.exp(instance.delta(order[first], order[second]) * log_size[second])
        clicks[second] *= np.exp(instance.delta(order[second], order[first]) * log_size[first])
    return clicks
