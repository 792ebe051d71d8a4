"""The objective `clicks`: a showing's views x its attraction, x (a rival's size)^delta for each rival in the view.

See "Objectives" in docs/reference/model.md.
"""

import numpy as np

from app.scheduling.model.arrays import Floats, Ints, Showings, spread_out
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import TURNS
from app.scheduling.rules.tally import Tally


def clicks_of(instance: Instance, showings: Showings) -> Floats:
    """The expected clicks of each whole showing, given the others on its page."""
    placement, period = showings.T
    view = instance.placement_page[placement] * instance.period_count + period
    return _in_views(instance, placement, period, view)


def total_clicks(tally: Tally) -> float:
    instance = tally.instance
    mix = tally.mix
    if not len(mix.turns):
        return float(clicks_of(instance, mix.whole).sum())
    if not _has_competition(instance):
        return float(np.sum(tally.fraction * _in_views(instance, tally.placement, tally.period, tally.period)))
    total = 0.0
    is_counted = np.zeros(len(tally.line), bool)
    for page, rows in tally.rotating_groups(instance.slot_page[tally.slot]):
        total += _on_rotating_page(tally, page, rows)
        is_counted[rows] = True
    on_other_pages = mix.whole[~is_counted[: len(mix.whole)]]
    return total + float(clicks_of(instance, on_other_pages).sum())


def _on_rotating_page(tally: Tally, page: int, rows: Ints) -> float:
    """The page's axis is cut wherever a range or a segment begins or ends. Between two cuts all views show the same."""
    instance = tally.instance
    segments = len(instance.segments)
    ranges = tally.ranges.pick(rows)
    segment_starts = (np.unique(tally.period[rows])[:, None] * segments + np.arange(segments)) * TURNS
    cuts = np.unique(np.concatenate([ranges.start, ranges.end, segment_starts.ravel()]))
    first, end = np.searchsorted(cuts, ranges.start), np.searchsorted(cuts, ranges.end)
    row, step = spread_out(end - first)
    view = first[row] + step
    segment = cuts[view] // TURNS % segments
    fraction = np.diff(cuts)[view] / TURNS * instance.segments.weight[page, segment]
    clicks = _in_views(instance, tally.placement[rows[row]], tally.period[rows[row]], view)
    return float(np.sum(fraction * clicks))


def _has_competition(instance: Instance) -> bool:
    pairs, _ = instance.rivalry
    return len(pairs) > 0


def _in_views(instance: Instance, placement: Ints, period: Ints, view: Ints) -> Floats:
    """The clicks of each, as a whole showing. Those with the same `view` are seen together."""
    line = instance.placement_line[placement]
    clicks: Floats = instance.traffic[instance.placement_slot[placement], period] * instance.attraction[line, period]
    if not _has_competition(instance):
        return clicks
    by_view = np.argsort(view, kind="stable")
    order = instance.line_order[line]
    log_size = np.log(instance.size[line])
    # Sorted by view, each pair that is seen together lies at some small distance.
    for distance in range(1, len(by_view)):
        together = view[by_view[:-distance]] == view[by_view[distance:]]
        if not together.any():
            break
        first = by_view[:-distance][together]
        second = by_view[distance:][together]
        clicks[first] *= np.exp(instance.delta(order[first], order[second]) * log_size[second])
        clicks[second] *= np.exp(instance.delta(order[second], order[first]) * log_size[first])
    return clicks
