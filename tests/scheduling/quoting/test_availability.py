from datetime import date

from app.scheduling.model.building import build_instance
from app.scheduling.model.turns import Mix
from app.scheduling.quoting.availability import availability
from tests.scheduling.tiny import order_of, problem_of


def test_each_local_day_is_split_into_promised_planned_and_free():
    slots = [{"id": "a", "capacity": 10, "traffic": 100}, {"id": "b"}]
    orders = order_of("x", showings=2, size=10), order_of("promise", showings=3, size=4, order={"must_run": True})
    problem = problem_of(*orders, slots=slots, site={"timezone": "Europe/Berlin"}, start="2030-03-30T20:00", periods=60)
    instance = build_instance(problem)
    held = [("x", 0), ("x", 4), ("promise", 1), ("promise", 2), ("promise", 3)]
    published = instance.to_showings({"slot": "a", "period": t, "order": name, "line": "1"} for name, t in held)
    days = availability(instance, Mix(published), [0, 1], date(2030, 3, 1), date(2030, 3, 31))
    assert [tuple(day.model_dump().values()) for day in days] == [
        ("a", date(2030, 3, 30), 4, 40, 12, 10, 18, 300),
        ("a", date(2030, 3, 31), 23, 230, 0, 10, 220, 2200),
        ("b", date(2030, 3, 30), 4, 4, 0, 0, 4, None),
        ("b", date(2030, 3, 31), 23, 23, 0, 0, 23, None),
    ]
