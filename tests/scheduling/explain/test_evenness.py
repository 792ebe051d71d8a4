import numpy as np
import pytest

from app.scheduling.explain.evenness import unevenness
from app.scheduling.lp.textbook import candidates
from app.scheduling.model.building import build_instance
from tests.scheduling.tiny import tiny


def test_it_agrees_with_a_walk_through_each_flight():
    rng = np.random.default_rng(0)
    for seed in range(60):
        instance = build_instance(*tiny(seed))
        cells = np.argwhere(candidates(instance))
        showings = rng.permutation(cells[rng.random(len(cells)) < 0.5])
        for line, found in enumerate(unevenness(instance, showings)):
            shown = showings[instance.placement_line[showings[:, 0]] == line, 1]
            flight = np.flatnonzero(instance.flight[instance.line_order[line]])
            distances = (abs((shown <= t).mean() - n / len(flight)) for n, t in enumerate(flight, 1))
            assert found == pytest.approx(max(distances) if len(shown) else np.nan, nan_ok=True), seed
