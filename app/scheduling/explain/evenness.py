"""How evenly each line is spread over its flight."""

import numpy as np

from app.scheduling.model.arrays import Floats, Showings, offsets
from app.scheduling.model.instance import Instance


def unevenness(instance: Instance, showings: Showings) -> Floats:
    """[line] The largest distance between the fraction of its showings so far and that of its flight's periods.

    NaN for a line with no showing. The distance peaks just before a showing's period, or at its end.
    """
    periods = instance.period_count
    line, period = np.divmod(np.sort(instance.placement_line[showings[:, 0]] * periods + showings[:, 1]), periods)
    counts = np.bincount(line, minlength=len(instance.size))
    order, shown = instance.line_order[line], np.arange(len(line)) - offsets(counts)[line]
    elapsed = np.cumsum(instance.flight, axis=1, dtype=np.int32)
    through, length = elapsed[order, period], elapsed[order, -1]
    ahead = (shown + 1) / counts[line] - through / length
    behind = (through - 1) / length - shown / counts[line]
    largest = np.where(counts > 0, 0.0, np.nan)
    np.maximum.at(largest, line, np.maximum(ahead, behind))
    return largest
