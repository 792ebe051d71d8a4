"""Rule 3 for a takeover: a view that has any of its lines has each of them."""

from collections import Counter
from itertools import islice, product

import numpy as np

from app.scheduling.model.arrays import Bools, groups
from app.scheduling.model.instance import Instance
from app.scheduling.plan import Reason
from app.scheduling.rules.capacity import fitting
from app.scheduling.rules.tally import Tally

_MOST_TRIED = 2000  # Arrangements on one page.
_MOST_A_PAGE = 8  # Of those that fit, so many of the best paid are kept.


def offenders(tally: Tally) -> Bools:
    """That no line is there twice is the check of `once_a_page`."""
    instance = tally.instance
    broken = np.zeros(len(tally.line), bool)
    rows = np.flatnonzero(instance.together[tally.order])
    order_on_page = tally.order[rows] * len(instance.page_ids) + instance.slot_page[tally.slot[rows]]
    for _, among in groups(order_on_page):
        own = rows[among]
        line_count = len(instance.lines_of(tally.order[own[0]]))
        ranges = tally.ranges.pick(own)
        total = ranges.summed()
        broken[own] = ranges.overlapping(total.pick(total.load != line_count))
    return broken


def arrangements(instance: Instance, order: int) -> list[tuple[int, ...]]:
    """Ways to put each line in a slot of one page, the best paid first. Of very many, only some."""
    return [way for ways in _by_page(instance, order) for way in ways[:_MOST_A_PAGE]]


def sizes_of(instance: Instance, placements: tuple[int, ...]) -> Counter[int]:
    """The size that these placements take in each slot."""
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
    """The arrangements on each page that has any, with the best paid first."""

    def price(way: tuple[int, ...]) -> float:
        return float(instance.price[list(way)].sum())

    def fits(way: tuple[int, ...]) -> bool:
        return all(size <= instance.capacity[slot] for slot, size in sizes_of(instance, way).items())

    options = [fitting(instance, line) for line in instance.lines_of(order)]
    found = []
    for page in dict.fromkeys(instance.placement_page[options[0]].tolist()):
        on_page = [placements[instance.placement_page[placements] == page].tolist() for placements in options]
        ways = [way for way in islice(product(*on_page), _MOST_TRIED) if fits(way)]
        if ways:
            found.append(sorted(ways, key=price, reverse=True))
    return sorted(found, key=lambda ways: price(ways[0]), reverse=True)
