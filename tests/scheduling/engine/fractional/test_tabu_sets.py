from app.scheduling.engine.common.task import Task
from app.scheduling.engine.fractional.context import FractionalContext
from app.scheduling.engine.fractional.dive import FractionalDiver
from app.scheduling.plan import Options
from app.scheduling.problem import Problem
from app.scheduling.solve import begin
from benchmarks.families import generate


def first_dive(*more):
    book = generate("targeted", (60, 4, 7), 1)
    problem = Problem.model_validate(book | {"orders": [*book["orders"], *more]})
    context = FractionalContext(Task(begin(problem, Options(iterations=1, time_limit=200)), 200))
    diver = FractionalDiver(context, 1)
    return context.tabu_sets, diver, diver.dive(100, 200).value


def test_a_large_offer_that_nearly_fits_does_not_cost_the_book():
    line = {"slots": [f"p{page}-foot" for page in range(4)], "impressions": 432_600, "cpm": 6.3}
    *_, without = first_dive()
    tabu_sets, diver, squeezed = first_dive(
        {"id": "large", "start": "2030-03-26", "end": "2030-03-29", "lines": [line]}
    )
    best = max(diver.dive(100, 200, tabu=tabu_sets.take()).value for _ in range(6))
    assert squeezed < 0.995 * without < best
