"""Rule 3 for a takeover: a view that has any of its lines has each of them."""

from collections import Counter
from itertools import islice, product

import numpy as np

from app.scheduling.model.arrays import Bools, groups
from app.scheduling.model.instance import Instance
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.tally import Tally

_MOST_TRIED = 2000
_MOST_A_PAGE = 8


def offenders(tally: Tally) -> Bools:
    """That no line is there twice is the check of `once_a_page`."""
    instance = tally.instance
    broken = np.zeros(len(tally.line), bool)
    rows = np.flatnonzero(instance.together[tally.order])
    for _, among in groups(tally.order[rows] * len(instance.page_ids) + instance.slot_page[tally.slot[rows]]):
        ranges = tally.ranges.pick(rows[among])
        total = ranges.summed()
        broken[rows[among]] = ranges.meeting(
            total.pick(total.load != len(instance.lines_of(tally.order[rows[among[0]]])))
        )
    return broken


def arrangements(instance: Instance, order: int) -> list[tuple[int, ...]]:
    """Ways to put each line in a slot of one page, the best paid first. Of very many, only some."""
    return [way for ways in _by_page(instance, order) for way in ways[:_MOST_A_PAGE]]


def sizes_of(instance: Instance, placements: tuple[int, ...]) -> Counter[int]:
    """By slot."""
    sizes = Counter[int]()
    for placement in placements:
        sizes[int(instance.placement_slot[placement])] += int(instance.size[instance.placement_line[placement]])
    return sizes


def obstacle(instance: Instance, order: int) -> Reason | None:
    choices = np.prod([float(len(instance.placements_of(line))) for line in instance.lines_of(order)])
    if choices > _MOST_TRIED or arrangements(instance, order):
        return None
    return Reason("too_large", "It is a takeover, and no one page has room for all of its lines at once.")


def _by_page(instance: Instance, order: int) -> list[list[tuple[int, ...]]]:
    options = [fitting(instance, line) for line in instance.lines_of(order)]
    found = []
    for page in dict.fromkeys(instance.placement_page[options[0]].tolist()):
        ways = islice(product(*(each[instance.placement_page[each] == page].tolist() for each in options)), _MOST_TRIED)
        fit = [w for w in ways if all(size <= instance.capacity[slot] for slot, size in sizes_of(instance, w).items())]
        found.append(sorted(fit, key=lambda way: -instance.price[list(way)].sum()))
    return sorted(filter(None, found), key=lambda ways: -instance.price[list(ways[0])].sum())
