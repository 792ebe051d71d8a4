import json

from app.scheduling.model.building import build_instance
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import solve
from benchmarks.__main__ import main
from benchmarks.solver import runner, tables
from benchmarks.solver.measure import Task, faults_of
from benchmarks.solver.problems import problem_file
from benchmarks.solver.results import Result, Results
from benchmarks.solver.suites import Row


def result(algorithm, seed=1, **fields):
    return Result(row="r", seed=seed, algorithm=algorithm, time_limit=1, **fields)


def test_a_sweep_prints_its_table_and_resumes_without_repeating_a_run(tmp_path, capsys):
    path = tmp_path / "results.jsonl"
    arguments = ["amiri", "--rows", "shared 20 *", "--algorithms", "subset-lslf", "highs", "--results", str(path)]
    Results(path).add(Result(row="shared 20 40 50", seed=1, algorithm="highs", time_limit=10, value=1997, bound=1997))
    with path.open("a") as file:
        file.write('\n{"row": "cut sh')
    assert main([*arguments, "--seeds", "1"]) == 0
    first = capsys.readouterr()
    assert "| `shared 20 40 50` | 1,676.0 | 1,997.0 |" in first.out
    assert first.err.count("\n") == 1
    assert main([*arguments, "--seeds", "1"]) == 0
    assert capsys.readouterr() == (first.out, "")


def test_a_run_that_overruns_is_killed_and_keeps_its_last_report(monkeypatch):
    monkeypatch.setattr(runner, "allowance", lambda time_limit: 3)
    runs = runner.Runner()
    found = runs.run(Task(Row("windows 100 8", 600), 1, "milp"))
    assert (found.outcome, found.seconds) == ("killed", 3)
    assert found.value == found.trace[-1][1] > 0


def test_a_plan_that_breaks_a_rule_or_misstates_its_value_is_a_fault():
    problem = Problem.model_validate(problem_file("ten-orders.json", 1))
    plan, instance = solve(problem, Options(algorithm="first-come")), build_instance(problem)
    assert faults_of(instance, plan) == []
    rule, value = faults_of(instance, plan.model_copy(update={"assignments": plan.assignments[1:]}))
    assert ("rule of goal" in rule, "is worth" in value) == (True, True)


def test_a_bound_that_another_run_refutes_is_a_fault():
    runs = tables.Runs(
        Row("r", 1), [result("auto", value=8, bound=9), result("tabu", value=10), result("milp", 2, value=20)]
    )
    assert list(tables.faults([runs])) == ["auto on r, seed 1: its bound 9.0 is below the 10.0 of tabu"]


def test_a_skipped_run_counts_as_the_optimum_and_is_marked():
    auto = [result("auto", 1, value=10, bound=10), result("auto", 2, value=20, bound=21)]
    rivals = [result("highs", 1, outcome="skipped"), result("highs", 2, value=16), result("tabu", outcome="skipped")]
    text = tables.side_by_side([tables.Runs(Row("r", 1), auto + rivals)], ["auto", "highs", "tabu", "milp"])
    assert text.splitlines()[-1] == "| `r` | 15.0 | ≤ 13.0 | skipped |"


def test_a_third_of_the_book_is_promised_and_two_rivals_are_added():
    assert sum("must_run" in order for order in problem_file("publisher 60 4 7 +promises", 1)["orders"]) == 20
    for name in ("shared 20 40 50", "windows 50 4", "news 60 5 168"):
        *same, one, other = problem_file(f"{name} +rivals", 1)["orders"]
        assert json.dumps(same) == json.dumps(problem_file(name, 1)["orders"])
        assert one["category"] == other["category"]
        assert one["dayparts"] != other["dayparts"]
