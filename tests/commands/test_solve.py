import json
import os
import signal
import sys
import time
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from app.commands.solve import solve
from app.infra.solver import launch
from app.infra.solver.client import Solver
from tests.infra.solver.test_client import CONTEST
from tests.scheduling.tiny import order_of, problem_of

EXAMPLES = Path(__file__).parents[2] / "examples"
QUICK = ("--algorithm", "first-come")


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(solve)

    def run(problem, *arguments, **more):
        if not isinstance(problem, str | Path):
            Path("problem.json").write_text(problem.model_dump_json(), encoding="utf-16")
            problem = "problem.json"
        return CliRunner().invoke(app, [str(problem), *arguments], catch_exceptions=False, **more)

    return run


def written():
    return json.loads(Path("plan.json").read_text())


def test_it_writes_the_plan_and_sums_it_up(run):
    result = run(EXAMPLES / "news-week.json", "--out", "plan.json", "--algorithm", "milp", "--seed", "3")
    assert result.exit_code == 0
    assert all(words in result.stdout for words in ("optimal", "3,847,200", "152,800 short"))
    assert (written()["value"], written()["seed"], len(written()["assignments"])) == (3_847_200, 3, 2520)


def test_it_works_in_a_pipe_and_resolves_now(run):
    problem = problem_of(order_of("x", showings=2), start="now")
    plan = json.loads(run("-", "--out", "-", *QUICK, input=problem.model_dump_json()).stdout)
    assert plan["value"] == 2
    assert plan["horizon"]["start"][:4] == time.strftime("%Y", time.gmtime())


def test_it_starts_from_an_earlier_plan_with_another_horizon(run):
    run(problem_of(order_of("x", showings=2), order_of("y", showings=1)), "--out", "plan.json", *QUICK)
    later = problem_of(order_of("y", showings=1), start="2030-01-07T01:00")
    run(later, "--start", "plan.json", "--out", "plan.json", "--algorithm", "milp")
    assert [a["period"] for a in written()["assignments"]] == [1]


def test_the_plan_is_kept_if_nobody_reads_the_summary(run, monkeypatch):
    def closed_pipe(*arguments):
        raise SystemExit(1)  # What Rich does on a broken pipe.

    monkeypatch.setattr("app.commands.solve.show_summary", closed_pipe)
    run(CONTEST, "--out", "plan.json", *QUICK)
    assert written()["value"] == 1


def test_users_text_is_not_markup(run):
    assert "x:smile:y: Line" in run(problem_of(order_of("x:smile:y", showings=9)), *QUICK).stdout
    assert "[/bold]: is not a known field" in run("-", input='{"[/bold]": 1}').stderr


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--time-limit", "0"], "--time-limit: must be greater than 0"),
        (["--time-limit", "nan"], "--time-limit: must be"),
        (["--seed", "-1"], "--seed: must be"),
        (["--out", "problem.json"], "is the problem file"),
        (["--out", "."], "is a folder"),
        (["--out", "nowhere/plan.json"], "there is no folder nowhere"),
        (["--start", "lost.json"], "lost.json: No such file"),
        (["--start", "problem.json"], "problem.json: status: is required"),
        (["--algorithm", "three-phase"], "problem.json: objective: "),
    ],
)
def test_bad_input_gets_a_short_message(run, arguments, message):
    result = run(problem_of(order_of("x", showings=1), objective="clicks"), *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert message in result.stderr


def test_ctrl_c_keeps_the_best_plan(run, monkeypatch):
    monkeypatch.setattr(launch, "COMMAND", [sys.executable, "-m", "tests.infra.solver.scripted", "hang"])
    real, sent = Solver.solve, []

    def press_ctrl_c(progress):
        if progress.value == 9 and not sent:
            sent.append(os.kill(os.getpid(), signal.SIGINT))

    monkeypatch.setattr(Solver, "solve", lambda self, p, o, _, **more: real(self, p, o, press_ctrl_c, **more))
    result = run(CONTEST, "--out", "plan.json")
    assert (result.exit_code, written()["value"]) == (130, 9)


def test_a_crash_fails_with_its_reason_and_keeps_the_best_plan(run, monkeypatch):
    monkeypatch.setattr(launch, "COMMAND", [sys.executable, "-m", "tests.infra.solver.scripted", "fail"])
    result = run(CONTEST, "--out", "plan.json")
    assert (result.exit_code, written()["value"]) == (1, 9)
    assert "a slip" in result.stderr
    assert "Traceback" not in result.output
