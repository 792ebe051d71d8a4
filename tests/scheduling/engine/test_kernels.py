"""The engine's small exact parts, against enumeration."""

from itertools import combinations, product

import numpy as np
import pytest

from app.scheduling.engine.common.knapsack import MOST_ITEMS, TABLE, pack
from app.scheduling.engine.common.random_numbers import sort_lowest
from app.scheduling.lp.fillings import fillings


def packed(profits, sizes, room):
    chosen = np.zeros(len(profits), np.int64)
    return chosen[: pack.py_func(profits, sizes, chosen, len(profits), room, np.zeros(TABLE))]


def test_a_small_knapsack_is_exact():
    random = np.random.default_rng(0)
    for _ in range(60):
        profits, sizes, room = random.random(7), random.integers(1, 9, 7), int(random.integers(0, 25))
        subsets = (list(subset) for count in range(8) for subset in combinations(range(7), count))
        best = max(profits[subset].sum() for subset in subsets if sizes[subset].sum() <= room)
        assert profits[packed(profits, sizes, room)].sum() == pytest.approx(best)


def test_a_knapsack_past_the_limits_still_fits(monkeypatch):
    monkeypatch.setattr("app.scheduling.engine.common.knapsack.sort_lowest", sort_lowest.py_func)
    random = np.random.default_rng(0)
    profits, sizes = random.random(2 * MOST_ITEMS), random.integers(1, 10**6, 2 * MOST_ITEMS)
    chosen = packed(profits, sizes, 5 * 10**7)
    assert len(set(chosen.tolist())) == len(chosen)
    assert 4.8 * 10**7 < sizes[chosen].sum() <= 5 * 10**7


@pytest.mark.parametrize("wanted", [0, 1, 7, 59, 60, 99])
def test_the_lowest_keys_come_first_with_their_items(wanted):
    original = np.random.default_rng(wanted).integers(0, 20, 60).astype(float)
    keys, items = original.copy(), np.arange(60)
    sort_lowest.py_func(keys, items, 60, wanted)
    assert keys[:wanted].tolist() == sorted(original)[:wanted]
    assert (original[items] == keys).all()


def test_fillings_cover_everything_that_fits_and_nothing_else():
    sizes, supply = (100, 250, 280, 600), (4, 3, 2, 1)
    ways = fillings(sizes, supply, 900, 100)
    for counts in product(*(range(most + 1) for most in supply)):
        assert (ways >= counts).all(axis=1).any() == (np.dot(counts, sizes) <= 900)
    assert fillings(sizes, supply, 900, len(ways) - 1) is None
