"""The configurations of a page, for a pattern formulation of rotation.

A page's turns are divided into sections. Within one, the takeovers are fixed, and so is each slot's division into stack
positions, each of which holds one ad at a time. What is left is a bipartite matching of stack positions and exclusion
groups, which linear rows describe exactly (Birkhoff and von Neumann). See "With rotation or takeovers" in
docs/internals/engine.md.
"""

from collections.abc import Iterator, Mapping, Sequence
from functools import lru_cache
from itertools import chain, combinations, islice, product
from operator import le
from typing import NamedTuple, TypeAlias

from app.scheduling.model.instance import Instance
from app.scheduling.rules.together import sizes_of

_MOST_TAKEOVER_SETS = 24  # Beyond one for each arrangement.
_MOST_TAKEOVERS_AT_ONCE = 3
_MOST_LISTED = 20  # Times the fillings that are wanted. Most of those listed are dominated.
_MOST_SIZES = 8  # With more, the listing is likely to stop before it reaches the fillings of small ads.

# Pairs of a size, from the largest down, and the number of stack positions that can hold an ad of that size.
_Filling: TypeAlias = tuple[tuple[int, int], ...]


class Section(NamedTuple):
    takeovers: tuple[int, ...]  # Placements that are in each of its views.
    positions: Mapping[tuple[int, int], int]  # By slot and size: how many ads of at least that size fit at once.


def sections(
    instance: Instance,
    room: Mapping[int, int],
    sizes: Mapping[int, Sequence[int]],
    arrangements: Sequence[tuple[int, ...]],
    most: int,
) -> Iterator[Section]:
    """`room` and `sizes` are by slot, with a size for each ad that wants it. An arrangement is a takeover's placements.

    All the sections, if there are at most `most` for a set of takeovers. Otherwise a varied choice.
    """
    for takeovers in islice(_takeover_sets(instance, room, arrangements), _MOST_TAKEOVER_SETS + len(arrangements)):
        taken = sizes_of(instance, takeovers)
        by_slot = [_fillings(tuple(wanted), room[slot] - taken[slot], most) for slot, wanted in sizes.items()]
        chosen = list(islice(product(*by_slot), most + 1))
        if len(chosen) > most:
            # Every filling of every slot is then used at least once.
            longest = max(map(len, by_slot))
            chosen = [tuple(fillings[n % len(fillings)] for fillings in by_slot) for n in range(longest)]
        for choice in chosen:
            positions = {
                (slot, size): count
                for slot, filling in zip(sizes, choice, strict=True)
                for size, count in filling
                if count
            }
            yield Section(takeovers, positions)


def _takeover_sets(
    instance: Instance, room: Mapping[int, int], arrangements: Sequence[tuple[int, ...]]
) -> Iterator[tuple[int, ...]]:
    """The placements of each set of arrangements that can be in one view. The empty set is first."""
    for count in range(_MOST_TAKEOVERS_AT_ONCE + 1):
        for chosen in combinations(arrangements, count):
            placements = tuple(chain.from_iterable(chosen))
            groups_differ = len(set(instance.page_group[list(placements)].tolist())) == len(placements)
            if groups_differ and all(size <= room[slot] for slot, size in sizes_of(instance, placements).items()):
                yield placements


@lru_cache(maxsize=4096)
def _fillings(wanted: tuple[int, ...], room: int, most: int) -> list[_Filling]:
    """About `most` ways at most to divide the room among ads of the wanted sizes. None is dominated by another."""
    sizes = sorted(set(wanted), reverse=True)
    supply = [sum(each >= size for each in wanted) for size in sizes]

    # Both functions complete a filling from `sizes[first]` down, where larger sizes have `count` positions already.
    def greedy(first: int, free: int, count: int) -> tuple[int, ...]:
        counts = []
        for size, limit in zip(sizes[first:], supply[first:], strict=True):
            more = min(free // size, limit - count)
            free -= more * size
            count += more
            counts.append(count)
        return tuple(counts)

    def every(first: int, free: int, count: int) -> Iterator[tuple[int, ...]]:
        if first >= len(sizes) - 1:
            yield greedy(first, free, count)
            return
        most_more = min(free // sizes[first], supply[first] - count)
        for more in range(most_more, -1, -1):
            for rest in every(first + 1, free - more * sizes[first], count + more):
                yield (count + more, *rest)

    found = _undominated(list(islice(every(0, room, 0), _MOST_LISTED * most + 1)))
    if len(found) > most or len(sizes) > _MOST_SIZES:
        led_by_each_size = [(0,) * first + greedy(first, room, 0) for first in range(len(sizes))]
        found = _undominated(led_by_each_size + found[:most])
    return [tuple(zip(sizes, counts, strict=True)) for counts in found[: max(most, len(sizes))]]


def _undominated(options: list[tuple[int, ...]]) -> list[tuple[int, ...]]:
    """Without repeats, and without any that has nowhere more than another."""
    options = list(dict.fromkeys(options))
    return [one for one in options if not any(other != one and all(map(le, one, other)) for other in options)]
