"""From a row's name to its problem file.

A name is a file's (`news-week.json`), or a family and its parameters (`news 60 5 168`), then any of `CHANGES`.
A last word such as `10s` only tells apart the rows of one problem.
"""

import json
from collections.abc import Callable
from pathlib import Path
from random import Random

import numpy as np

from app.scheduling.heuristics.first_come import first_come
from app.scheduling.model.building import build_instance
from app.scheduling.problem import Problem
from app.scheduling.rules.evaluate import evaluate
from benchmarks.families import Json, generate

EXAMPLES = Path(__file__).parents[2] / "examples"


def problem_file(name: str, seed: int, folder: Path | None = None) -> Json:
    """A file is looked for in `folder`, and then among the examples."""
    family, *words = [name] if name.endswith(".json") else name.split()
    if family.endswith(".json"):
        path = folder / family if folder and (folder / family).exists() else EXAMPLES / family
        problem: Json = json.loads(path.read_text(encoding="utf-8"))
    else:
        problem = generate(family, [int(word) for word in words if word.isdigit()], seed)
    for word in words:
        if word in CHANGES:
            CHANGES[word](problem, Random(f"{name}{seed}"))
    return problem


def _minutes(problem: Json, rng: Random) -> None:
    problem["site"]["period_minutes"] = 1


def _rivals(problem: Json, rng: Random) -> None:
    """Two more orders, in one category, with dayparts that differ and overlap."""
    by_hour: list[Json] = [{"from": "06:00", "to": "18:00"}, {"from": "12:00", "to": "24:00"}]
    by_day: list[Json] = [{"days": ["mon", "tue", "wed", "thu", "fri"]}, {"days": ["thu", "fri", "sat", "sun"]}]
    model = rng.choice(problem["orders"])["lines"][0]
    line = {field: model[field] for field in ("slots", "size", "price") if field in model} | {"share": 0.25}
    for number, daypart in enumerate(by_hour if problem["site"]["period_minutes"] <= 60 else by_day):
        problem["orders"].append({"id": f"rival{number}", "category": "rivals", "dayparts": [daypart], "lines": [line]})


def _promises(problem: Json, rng: Random) -> None:
    """A third of the book must run. They come from a first-come plan of a shuffled book, so they can all be met."""
    shuffled = rng.sample(problem["orders"], len(problem["orders"]))
    instance = build_instance(Problem.model_validate(problem | {"orders": shuffled}))
    accepted = np.flatnonzero(evaluate(instance, first_come(instance)).accepted).tolist()
    for number in rng.sample(accepted, min(len(accepted), len(shuffled) // 3)):
        shuffled[number]["must_run"] = True


def _any_pace(problem: Json, rng: Random) -> None:
    for line in (line for order in problem["orders"] for line in order["lines"]):
        line["pacing"] = "any"


CHANGES: dict[str, Callable[[Json, Random], None]] = {
    "+minutes": _minutes,
    "+rivals": _rivals,
    "+promises": _promises,
    "+any": _any_pace,
}
