import pytest

from app.scheduling.problem import Problem
from benchmarks.families import generate
from benchmarks.service.month import simulate
from benchmarks.service.month_audit import audit

SIZE = (40, 2, 30)


@pytest.fixture(scope="module")
def month():
    return simulate(SIZE, 1, algorithm="first-come")


def test_a_month_of_daily_replans_changes_no_served_period_and_breaks_no_rule(month):
    assert (month.changed_periods, month.faults) == (0, [])
    standings = [report.standing for report in month.begun]
    assert set(standings) <= {"delivered", "short", "cancelled"}
    assert standings.count("delivered") > 10
    assert "cancelled" in standings


def test_the_audit_notices_a_showing_too_many_and_one_too_few(month):
    problem = Problem.model_validate(generate("publisher", SIZE, 1))
    assert any("twice" in fault for fault in audit(problem, [*month.served, month.served[0]], {}, month.reports))
    assert any("is reported at" in fault for fault in audit(problem, month.served[1:], {}, month.reports))
