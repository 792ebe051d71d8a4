"""Problems for the papers' algorithms: the examples, the benchmark families, and tiny ones cut down to each model."""

from random import Random

from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import solve
from benchmarks.solver.problems import problem_file
from tests.scheduling.tiny import tiny_file


def named(name, seed=1):
    return Problem.model_validate(problem_file(name, seed))


def solved(problem, algorithm, **options):
    return solve(problem, Options(algorithm=algorithm, time_limit=300, **options))


def shown(plan):
    """The orders in each period."""
    periods = [set() for _ in range(plan.horizon.periods)]
    for assignment in plan.assignments:
        periods[assignment["period"]].add(assignment["order"])
    return periods


def tiny_ads(seed, objective):
    file = _plain(seed, objective)
    for order in file["orders"]:
        del order["lines"][1:]
    return Problem.model_validate(file)


def tiny_windows(seed):
    file, rng = _plain(seed, "revenue"), Random(seed)
    for slot in file["slots"]:
        slot |= {"page": "home", "capacity": 1}
    for line in _lines(file):
        line["size"] = rng.choice([1] * 15 + [2])
        if "showings" in line:
            line["showings"] = rng.choice([0, 1, 1, 1, 2, 2, 3])
    return Problem.model_validate(file)


def tiny_counts(seed):
    """Overbooked, and in Manik, Gupta and Jha's form."""
    file, rng = tiny_file(seed), Random(seed)
    for slot in file["slots"]:
        slot["capacity"] = 1
    for order in file["orders"]:
        order["must_run"] = rng.random() < 0.7
    for line in _lines(file):
        _count_showings(line)
        line["size"] = rng.choice([1] * 15 + [2])
    return Problem.model_validate(file)


def tiny_banner(seed):
    """In Kim and Moon's form, from rivalry that is mild to so harsh that a full banner does not pay."""
    rng = Random(seed)
    periods, names, harm = rng.randint(1, 3), "abcd"[: rng.randint(1, 4)], rng.choice([0.02, 0.1, 0.3, 1])
    orders = [
        {
            "id": name,
            "competition": {rival: -harm * rng.random() for rival in names},
            "lines": [
                {
                    "slots": ["banner"],
                    "size": rng.randint(2, 5),
                    "showings": {"min": rng.randint(0, periods)},
                    "appeal": rng.choice([1, 2, 3, 10]),
                    "involvement": [rng.choice([0, 0.2, 1.5]) for _ in range(3)],
                }
            ],
        }
        for name in names
    ]
    return Problem.model_validate(
        {
            "site": {"id": "banner", "period_minutes": 480},
            "horizon": {"start": "2030-01-07T00:00", "periods": periods},
            "objective": "clicks",
            "slots": [{"id": "banner", "capacity": rng.randint(5, 16)}],
            "orders": orders,
        }
    )


def _plain(seed, objective):
    file = tiny_file(seed, objective)
    for order in file["orders"]:
        order |= {"must_run": False, "category": None}
    for line in _lines(file):
        _count_showings(line)
        del line["slots"][1:]
    return file


def _count_showings(line):
    line.pop("max_per_day", None)
    if line.pop("impressions", None):
        del line["cpm"]
        line["showings"] = 2


def _lines(file):
    return [line for order in file["orders"] for line in order["lines"]]
