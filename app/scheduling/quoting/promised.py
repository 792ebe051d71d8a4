"""The showings that no sale can take away. Those of offers, and those above a promise's least, may be sold again."""

import numpy as np

from app.scheduling.heuristics.cells import shed
from app.scheduling.model.instance import Instance
from app.scheduling.model.turns import Mix
from app.scheduling.rules.solution import Solution
from app.scheduling.rules.tally import Tally


def promised_part(instance: Instance, held: Mix) -> Mix:
    """What the promises hold, with each line thinned evenly to its least."""
    promises = held.where(lambda placement, _: instance.promised[instance.placement_order[placement]])
    lines_above = np.flatnonzero(Tally(instance, promises).units > instance.least + instance.slack)
    if not len(lines_above):
        return promises
    # Whole orders, since a takeover's lines give up their showings together.
    is_thinned = np.isin(instance.placement_order, instance.line_order[lines_above])
    solution = Solution(instance, *promises.where(lambda placement, _: is_thinned[placement]))
    for line in lines_above.tolist():
        shed(solution, line, instance.least[line])
    thinned = solution.mix()
    rest = promises.where(lambda placement, _: ~is_thinned[placement])
    return Mix(np.concatenate([rest.whole, thinned.whole]), np.concatenate([rest.turns, thinned.turns]))
