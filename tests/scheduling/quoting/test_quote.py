from collections import Counter

import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.model.naming import mix_of
from app.scheduling.plan import Options
from app.scheduling.problem import Order, Problem
from app.scheduling.quoting.fit import find_fit
from app.scheduling.quoting.holdings import holdings
from app.scheduling.quoting.quote import quote
from app.scheduling.solve import solve
from tests.scheduling.brute_force import Referee, judge
from tests.scheduling.tiny import order_of, problem_of, tiny

FIRST_COME = Options(algorithm="first-come")
MUST_RUN = {"must_run": True}


def until(hour, **more):
    return {"end": f"2030-01-07T{hour:02}:00", **more}


def quoted(draft, *book, published=None, **more):
    """Against the first-come plan of the book, unless another is given. The horizon has four periods."""
    problem = problem_of(*book, **more)
    published = solve(problem, FIRST_COME).assignments if published is None else published
    return quote(problem, Order.model_validate(draft), published)


def changes(affected):
    return {each.order: each.revenue_change for each in affected}


def test_it_fits_as_things_stand_and_takes_what_is_free_up_to_its_most():
    found = quoted(order_of("new", showings={"min": 1}, price=2.5, order={"fee": 1}), order_of("x", showings=1))
    assert (found.answer, found.revenue, found.net_gain, found.moved, found.displaced) == ("fits", 8.5, 8.5, [], [])
    assert (found.lines[0].asked, found.lines[0].fits) == (1, 3)


def test_it_fits_by_a_chain_of_moves():
    book = [order_of(name, showings=1, order=until(hour, **MUST_RUN)) for name, hour in (("x", 2), ("y", 3), ("z", 4))]
    found = quoted(order_of("new", showings=1, order=until(1)), *book)
    assert (found.answer, changes(found.moved), found.net_gain) == ("fits_by_moving", {"x": 0, "y": 0, "z": 0}, 1)


def test_showings_above_a_least_give_way_before_any_order_does():
    book = order_of("x", showings=1), order_of("y", showings={"min": 1}, price=2, order=MUST_RUN)
    found = quoted(order_of("new", showings=2, price=5), *book)
    assert (found.answer, changes(found.moved)["y"], found.net_gain) == ("fits_by_moving", -4, 6)


@pytest.mark.parametrize(
    ("price", "gain", "words"), [(5, 8, "net gain of 8 USD"), (0.25, -1.5, "net loss of 1.50 USD")]
)
def test_it_displaces_the_cheapest_unpromised_order(price, gain, words):
    book = order_of("dear", showings=2, price=3), order_of("cheap", showings=2)
    found = quoted(order_of("new", showings=2, price=price), *book)
    assert (found.answer, changes(found.displaced), found.net_gain) == ("fits_by_displacing", {"cheap": -2}, gain)
    assert words in found.reason


@pytest.mark.parametrize("published", [None, []], ids=["planned", "not yet planned"])
def test_a_promise_is_never_displaced_and_the_largest_goal_is_offered(published):
    promise = order_of("promise", showings=3, order=MUST_RUN)
    found = quoted(order_of("new", showings=2, price=99), promise, published=published)
    assert (found.answer, found.proven_impossible, found.lines[0].fits, found.revenue) == ("does_not_fit", True, 1, 99)
    assert "what is promised to 'promise'" in found.reason


def test_a_promise_booked_since_the_plan_is_served_before_the_draft():
    published = solve(problem_of(order_of("x", showings=4)), FIRST_COME).assignments
    book = order_of("x", showings=4), order_of("promise", showings=3, order=MUST_RUN)
    found = quoted(order_of("new", showings=2), *book, published=published)
    assert (found.answer, found.lines[0].fits, found.promises_short) == ("does_not_fit", 1, [])


def test_a_category_that_is_promised_the_page_is_a_proof():
    slots = [{"id": name, "page": "home"} for name in "ab"]
    promise = order_of("promise", showings=3, order={"category": "cars", **MUST_RUN})
    found = quoted(order_of("new", "b", showings=2, order={"category": "cars"}), promise, slots=slots)
    assert (found.proven_impossible, found.lines[0].fits) == (True, 1)
    assert "may not share a page" in found.reason


def test_a_promise_that_could_run_after_the_horizon_proves_nothing():
    promise = order_of("promise", showings=6, order=until(8, **MUST_RUN))
    found = quoted(order_of("new", showings=2), promise)
    assert (found.answer, found.proven_impossible) == ("does_not_fit", False)


def test_overbooked_promises_are_named():
    found = quoted(order_of("new", showings=1), order_of("promise", showings=5, order=MUST_RUN))
    assert (found.answer, found.promises_short, found.lines[0].fits) == ("does_not_fit", ["promise"], 0)


def test_published_showings_that_a_change_has_made_invalid_hold_nothing():
    published = solve(problem_of(order_of("x", showings=4)), FIRST_COME).assignments
    found = quoted(order_of("new", showings=2), order_of("x", showings=2, order=until(2)), published=published)
    assert found.answer == "fits"


def test_against_brute_force_every_claim_is_true_and_few_fits_are_missed():
    seen = Counter()
    for seed in range(300):
        problem, past = tiny(seed, history=seed % 3 == 0)
        *book, draft = problem.orders
        draft = draft.model_copy(update={"must_run": False})
        past.pop(draft.id, None)
        booked, whole = (problem.model_copy(update={"orders": orders}) for orders in (book, [*book, draft]))
        plan = solve(booked, FIRST_COME, history=past)
        found = quote(booked, draft, plan.assignments, past)
        if plan.shortfalls:
            continue
        plans = Referee(whole, past).plans()
        possible = any(not shortfall and draft.id in {s[0] for s in shown} for shown, shortfall, _ in plans)
        assert not (possible and found.proven_impossible), seed
        if found.answer != "does_not_fit":
            instance = build_instance(whole, past)
            after = find_fit(instance, holdings(instance, mix_of(instance, plan.assignments))).after
            shown = instance.to_assignments(after.showings)
            assert judge(whole, shown, past) == pytest.approx((0, plan.value + found.net_gain)), seed
            assert draft.id in {a["order"] for a in shown}, seed
            assert (found.answer == "fits") == ([a for a in shown if a["order"] != draft.id] == plan.assignments), seed
        seen["missed" if possible and found.answer == "does_not_fit" else found.answer] += 1
    assert seen.pop("missed", 0) <= 0.02 * seen.total()
    assert len(seen) == 4


@pytest.mark.parametrize("goal", range(100_001, 200_000, 7919))
def test_an_offer_that_holds_a_rounding_less_than_its_goal_is_not_put_back_off_its_pace(goal):
    def book(impressions):
        line = {"slots": ["top"], "impressions": impressions, "cpm": 1}
        return Problem(
            site={"id": "a", "rotate": True},
            horizon={"start": "2030-01-07", "periods": 168},
            slots=[{"id": "top", "traffic": [3000 + 97.3 * hour for hour in range(24)]}],
            orders=[{"id": "offer", "lines": [line]}],
        )

    line = {"slots": ["top"], "share": 0.99, "price": 50}
    draft = Order(id="draft", start="2030-01-09", end="2030-01-09", lines=[line])
    found = quote(book(goal), draft, solve(book(goal - 1), Options(algorithm="first-come")).showings)
    assert (found.answer, [each.order for each in found.displaced]) == ("fits_by_displacing", ["offer"])


UNEQUAL_SLOTS = [{"id": "a", "page": "home", "traffic": 100}, {"id": "b", "page": "home", "traffic": 300}]


def takeover(**goal):
    return {"id": "new", "together": True, "lines": [{"slots": [slot], **goal} for slot in "ab"]}


def test_a_takeover_that_would_leave_one_line_showings_to_spare_does_not_fit():
    found = quoted(takeover(impressions=200, cpm=5), slots=UNEQUAL_SLOTS)
    assert (found.answer, found.net_gain) == ("does_not_fit", 0)
    assert quoted(takeover(impressions=100, cpm=5), slots=UNEQUAL_SLOTS).answer == "fits"


def test_making_room_for_a_takeover_makes_no_whole_line_rotate():
    promises = order_of("x", showings=2, order=MUST_RUN), takeover(showings=3) | MUST_RUN
    instance = build_instance(problem_of(*promises, slots=UNEQUAL_SLOTS))
    held = holdings(instance, mix_of(instance, []))
    assert not instance.rotates.any()
    assert not len(held.turns)


def test_a_planned_promise_that_must_move_for_a_sponsorship_is_named_while_another_is_short():
    def promise(name, slots, impressions, start="2030-01-07"):
        line = {"slots": list(slots), "impressions": impressions, "cpm": 5}
        return {"id": name, "start": start, "end": "2030-01-10", "lines": [line], **MUST_RUN}

    problem = Problem(
        site={"id": "a", "rotate": True, "period_minutes": 360},
        horizon={"start": "2030-01-07", "periods": 16},
        slots=[{"id": name, "traffic": 100} for name in "ab"],
        orders=[promise("wide", "ab", 550), promise("paced", "b", 400), promise("short", "a", 3000, "2030-01-10")],
    )
    draft = Order(id="draft", start="2030-01-08", end="2030-01-08", lines=[{"slots": ["b"], "share": 1}])
    found = quote(problem, draft, solve(problem, FIRST_COME).showings)
    assert (found.answer, found.promises_short, changes(found.moved)["paced"]) == ("fits_by_moving", ["short"], 0)
