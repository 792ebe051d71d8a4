"""Kim and Moon's two algorithms."""

from math import log

import numpy as np
import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.papers import tabu
from app.scheduling.papers.ads import Ads
from app.scheduling.papers.crowding import discounts, lemma_applies
from app.scheduling.papers.decoding import Decoder, decode
from app.scheduling.plan import Options
from app.scheduling.solve import begin
from benchmarks.solver.enumeration import enumerate_plans
from benchmarks.solver.published import KIM_4
from tests.scheduling.brute_force import optimum
from tests.scheduling.papers.cases import named, shown, solved, tiny_banner
from tests.scheduling.tiny import order_of, problem_of


def banner(*orders, height=10, periods=3):
    slots = [{"id": "a", "capacity": height}]
    return problem_of(*orders, slots=slots, periods=periods, site={"period_minutes": 480}, objective="clicks")


def ad(name, size, clicks, showings=None, **rivals):
    """`clicks` has what it gets alone in each of three periods, and `rivals` each rival's delta."""
    involvement = [log(amount, size) for amount in clicks]
    return order_of(name, size=size, showings=showings or {}, involvement=involvement, order={"competition": rivals})


def first_decode(problem):
    instance = build_instance(problem)
    decoder = Decoder.of(instance, Ads.of(instance))
    clicks = decode(decoder, np.argsort(-decoder.clicks_alone), np.zeros(len(decoder.size), bool))
    cells = decoder.taken[: decoder.held.sum()]
    return clicks, list(zip((decoder.ad[cells] + 1).tolist(), (decoder.period[cells] + 1).tolist(), strict=True))


def enumerated(problem):
    run = begin(problem, Options(algorithm="milp"))
    enumerate_plans(run)
    return run.best.value


def test_the_assignment_of_appendix_c():
    clicks, cells = first_decode(
        banner(
            ad("1", 3, (10.2, 11.4, 12.2)),
            ad("2", 5, (12.1, 12.3, 14.4)),
            ad("3", 2, (8.9, 8.7, 7.9)),
            ad("4", 3, (9.6, 8.4, 10.7)),
            ad("5", 4, (12.4, 11.1, 10.4)),
        )
    )
    assert cells[:4] == [(2, 3), (5, 1), (2, 2), (1, 3)]
    assert [[ad for ad, period in cells if period == t] for t in (1, 2, 3)] == [[5, 2], [2, 1, 3], [2, 1, 3]]
    assert clicks == pytest.approx(12.4 + 12.1 + 12.3 + 11.4 + 8.7 + 14.4 + 12.2 + 7.9)


def test_an_ad_under_its_least_gives_up_its_room_where_the_paper_scores_nothing():
    clicks, cells = first_decode(banner(ad("1", 10, (9, 2, 2), showings={"min": 2}), ad("2", 10, (5, 4, 3))))
    assert (clicks, cells) == (pytest.approx(12), [(2, 1), (2, 2), (2, 3)])


def test_remembering_decodes_changes_no_result(monkeypatch):
    problem = named("iab 7 8 6 3")
    with_memory = solved(problem, "tabu", iterations=8)
    monkeypatch.setattr(tabu, "_MOST_ADS_TO_REMEMBER", 0)
    assert solved(problem, "tabu", iterations=8).assignments == with_memory.assignments


def test_tabu_never_returns_to_a_sequence():
    """Two cells have two sequences."""
    plan = solved(banner(ad("1", 6, (3, 3, 3)), ad("2", 6, (2, 2, 2)), periods=1), "tabu")
    assert plan.details["steps"] == 1


def test_phase_2_parts_rivals_and_stops_when_it_cycles():
    """Beside `bully`, `victim` is worth less than `third`. Then beside `third`, `victim` looks better again."""
    orders = ad("bully", 5, (9, 9, 9)), ad("victim", 5, (8, 8, 8), bully=-2), ad("third", 5, (7, 7, 7), victim=-0.01)
    plan = solved(banner(*orders, periods=1), "iterated-bip")
    assert shown(plan) == [{"bully", "third"}]
    assert plan.details["phase_1_value"] == pytest.approx(9 + 8 / 25)
    rivals = ad("one", 5, (9, 9, 9), two=-3), ad("two", 5, (8, 8, 8), one=-3)
    others = ad("three", 5, (7, 7, 7), four=-3), ad("four", 5, (6, 6, 6), three=-3)
    assert solved(banner(*rivals, *others, periods=1), "iterated-bip").details["phase_2_steps"] <= 3


def test_lemma_2_is_false_where_a_line_has_a_most_and_is_not_used_there():
    """It expects `always` to have a rival in all three periods, but `once` can be beside it in only one."""
    half = log(0.5, 5)
    problem = banner(ad("always", 5, (10, 10, 10), once=half), ad("once", 5, (10, 10, 10), showings={"max": 1}))
    instance = build_instance(problem)
    assert not lemma_applies(instance)
    lemma_bound = 10 * discounts(instance)[0].sum() + 10
    assert (lemma_bound, optimum(problem)[1]) == pytest.approx((25, 35))
    assert solved(problem, "iterated-bip").bound == pytest.approx(40)


def test_the_benchmarks_enumeration_equals_brute_force():
    for problem in map(tiny_banner, range(15)):
        assert enumerated(problem) == pytest.approx(optimum(problem)[1])


@pytest.mark.parametrize("name", [name for name, *_ in KIM_4])
def test_both_are_within_a_percent_of_the_optimum_on_the_sizes_of_table_4(name):
    problem = named(name)
    best, heuristic = enumerated(problem), solved(problem, "iterated-bip")
    assert min(heuristic.value, solved(problem, "tabu").value) >= 0.99 * best
    assert best - 1e-9 <= heuristic.bound <= 1.04 * best
