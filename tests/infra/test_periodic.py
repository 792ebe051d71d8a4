from types import SimpleNamespace

import pytest
from structlog.testing import capture_logs

from app.infra import periodic
from app.infra.errors import Unavailable
from app.infra.periodic import PartsFailed, PeriodicTask, for_each_site, run_steps


class Sites:
    """Two steps for three sites. `errors` has what a step raises for a site."""

    def __init__(self, errors):
        self.errors = errors
        self.tried = []
        self.task = PeriodicTask("sweep", 1, self.work)

    def work(self):
        run_steps({step: lambda step=step: self._step(step) for step in ("first", "second")})

    def _step(self, step):
        def work(site):
            self.tried.append(f"{step} {site}")
            if error := self.errors.get(f"{step} {site}"):
                raise error

        for_each_site("abc", work)

    def logged(self, runs=1):
        with capture_logs() as lines:
            for _ in range(runs):
                self.task.run_once()
        return [(line["event"], line.get("step"), line.get("site")) for line in lines]


def lock_timeout():
    error = Unavailable("The database is not available.")
    error.__cause__ = Exception()
    error.__cause__.orig = SimpleNamespace(sqlstate="55P03")
    return error


@pytest.mark.parametrize("error", [KeyError("broken"), lock_timeout()])
def test_a_failure_skips_no_other_site_or_step_and_is_logged_once(error):
    sites = Sites({"first a": error, "second b": error})
    assert sites.logged(runs=3) == [("chore failed", "first", "a"), ("chore failed", "second", "b")]
    assert sites.tried == ["first a", "first b", "first c", "second a", "second b", "second c"] * 3


def test_a_failure_is_logged_with_its_own_traceback():
    sites = Sites({"first a": KeyError("one"), "first b": KeyError("two")})
    with capture_logs() as lines:
        sites.task.run_once()
    assert [line["exc_info"] for line in lines] == list(sites.errors.values())


def test_a_lasting_failure_hides_no_new_one_and_is_recalled_in_time(monkeypatch):
    sites = Sites({"first a": KeyError()})
    sites.logged()
    sites.errors["first c"] = KeyError()
    assert sites.logged() == [("chore failed", "first", "c")]
    sites.errors["first a"] = ValueError()
    assert sites.logged() == [("chore failed", "first", "a")]
    monkeypatch.setattr(periodic, "REMINDER_SECONDS", 0)
    assert sites.logged() == [("chore failed", "first", "a"), ("chore failed", "first", "c")]


def test_an_outage_ends_the_run_and_is_logged_when_it_begins_and_ends():
    sites = Sites({"first b": Unavailable("Away.")})
    assert sites.logged(runs=2) == [("chore failed", None, None)]
    assert sites.tried == ["first a", "first b"] * 2
    sites.errors.clear()
    assert sites.logged(runs=2) == [("chore works again", None, None)]


def test_an_outage_loses_no_failure_from_before_it():
    sites = Sites({"first a": KeyError(), "first b": Unavailable("Away.")})
    assert sites.logged() == [("chore failed", "first", "a"), ("chore failed", None, None)]
    assert sites.tried == ["first a", "first b"]


def test_a_direct_caller_sees_the_errors():
    with pytest.raises(PartsFailed, match=r"second.*c.*broken"):
        Sites({"second c": KeyError("broken")}).work()
    with pytest.raises(Unavailable):
        Sites({"second c": Unavailable("Away.")}).work()
