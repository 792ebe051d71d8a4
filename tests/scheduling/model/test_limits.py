import pytest

from app.scheduling.model.building import build_instance
from app.scheduling.model.fields import FieldError
from app.scheduling.model.limits import check_showings, check_size
from app.scheduling.problem import Problem
from benchmarks.solver.problems import problem_file


@pytest.mark.parametrize("name", ["publisher 3000 100 30", "news 100 5 10080 +minutes"])
def test_what_large_publishers_bring_is_well_within_the_limits(name):
    problem = Problem.model_validate(problem_file(name, 1))
    problem = problem.model_copy(update={"orders": problem.orders * 10})
    check_size(problem)
    check_showings(problem, wanted=10**12)


@pytest.mark.parametrize(
    ("capacity", "goal", "fits"), [(500, {"share": 1}, False), (400, {"share": 1}, True), (500, {"showings": 9}, True)]
)
def test_showings_are_limited_by_what_is_both_wanted_and_possible(capacity, goal, fits):
    problem = Problem(
        site={"id": "news"},
        horizon={"start": "2030-01-01", "periods": 50_000},
        slots=[{"id": "rail", "capacity": capacity}],
        orders=[{"id": f"o{n}", "lines": [{"slots": ["rail"], **goal}]} for n in range(500)],
    )
    if fits:
        assert build_instance(problem).period_count == 50_000
    else:
        with pytest.raises(FieldError, match="up to 500 showings in a period, a plan can cover 40,000"):
            build_instance(problem)
