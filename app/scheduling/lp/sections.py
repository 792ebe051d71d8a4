"""The ways in which a page's turns can be divided. In one section, the takeovers and each slot's tracks are fixed.

What is left there is a bipartite matching of tracks and lanes, which linear rows describe exactly.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import combinations, islice, product
from typing import NamedTuple

from app.scheduling.model.instance import Instance
from app.scheduling.rules.together import sizes_of

_MOST_TAKEOVER_SETS = 24


class Section(NamedTuple):
    takeovers: tuple[int, ...]  # Placements that are in each of its views.
    tracks: Mapping[tuple[int, int], int]  # By slot and size: how many ads of at least that size fit at once.


def sections(
    instance: Instance,
    room: Mapping[int, int],
    sizes: Mapping[int, Sequence[int]],
    ways: Sequence[tuple[int, ...]],
    most: int,
) -> Iterator[Section]:
    """`room` and `sizes` are by slot, with a size for each ad that wants it. `ways` are takeovers' arrangements.

    All of them, if there are at most `most` fillings for a set of takeovers. Otherwise a varied choice.
    """
    sets = (sum(each, ()) for count in range(min(len(ways), 3) + 1) for each in combinations(ways, count))
    for takeovers in islice(
        (each for each in sets if _go_together(instance, room, each)), _MOST_TAKEOVER_SETS + len(ways)
    ):
        taken = sizes_of(instance, takeovers)
        options = {slot: _fillings(tuple(wanted), room[slot] - taken[slot], most) for slot, wanted in sizes.items()}
        chosen = list(islice(product(*options.values()), most + 1))
        if len(chosen) > most:
            count = max(map(len, options.values()))
            chosen = [tuple(each[n % len(each)] for each in options.values()) for n in range(count)]
        for fillings in chosen:
            pairs = zip(options, fillings, strict=True)
            yield Section(takeovers, {(slot, size): count for slot, each in pairs for size, count in each if count})


def _go_together(instance: Instance, room: Mapping[int, int], placements: tuple[int, ...]) -> bool:
    is_apart = len(set(instance.page_group[list(placements)].tolist())) == len(placements)
    return is_apart and all(size <= room[slot] for slot, size in sizes_of(instance, placements).items())


@lru_cache(maxsize=4096)
def _fillings(wanted: tuple[int, ...], room: int, most: int) -> list[tuple[tuple[int, int], ...]]:
    """For each size, largest first, the count of tracks that are at least so high. None is within another."""
    sizes = sorted(set(wanted), reverse=True)
    supply = [sum(each >= size for each in wanted) for size in sizes]

    def greedy(first: int, left: int, count: int) -> tuple[int, ...]:
        counts = []
        for size, limit in zip(sizes[first:], supply[first:], strict=True):
            more = min(left // size, limit - count)
            left = left - more * size
            count = count + more
            counts.append(count)
        return tuple(counts)

    def every(level: int, left: int, count: int) -> Iterator[tuple[int, ...]]:
        if level >= len(sizes) - 1:
            yield greedy(level, left, count)
            return
        for more in range(min(left // sizes[level], supply[level] - count), -1, -1):
            yield from ((count + more, *rest) for rest in every(level + 1, left - more * sizes[level], count + more))

    found = _undominated(list(islice(every(0, room, 0), 20 * most + 1)))
    if len(found) > most or len(sizes) > 8:
        found = _undominated([(0,) * first + greedy(first, room, 0) for first in range(len(sizes))] + found[:most])
    return [tuple(zip(sizes, counts, strict=True)) for counts in found[: max(most, len(sizes))]]


def _undominated(options: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    options = list(dict.fromkeys(options))
    return [one for one in options if not any(other != one and all(map(int.__le__, one, other)) for other in options)]
