import pytest

from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import solve
from app.store.timeline.schedule import Schedule
from benchmarks.families import generate


@pytest.fixture(scope="module")
def planned():
    problem = Problem.model_validate(generate("publisher", [40, 4, 7], 1))
    assignments = solve(problem, Options(algorithm="first-come")).assignments
    return assignments, Schedule.of(problem, {order.id: n for n, order in enumerate(problem.orders)}, assignments)


def test_a_stored_schedule_gives_its_assignments_back_from_a_few_bytes_each(planned):
    assignments, schedule = planned
    assert list(Schedule.decode(schedule.encode()).assignments()) == assignments
    assert len(schedule.encode()) < 6 * len(assignments)


def test_its_parts_make_up_the_whole(planned):
    _, schedule = planned
    cut = int(schedule.edges[50])
    first, rest = (Schedule.decode(schedule.between(*limits).encode()) for limits in ((0, cut), (cut, 2**34)))
    assert [*first.showings(), *rest.showings()] == list(schedule.showings())
    assert [*first.views, *rest.views] == list(schedule.views)
    assert (first.ends_at, rest.starts_at, rest.at(cut + 1)) == (cut, cut, schedule.at(cut))
