"""Replans after one new order, with a new site's `move_cost` and with none. `python -m benchmarks.replan`"""

from collections.abc import Iterator
from statistics import fmean
from typing import Annotated

import typer

from app.scheduling.model.periods import Grid
from app.scheduling.problem import Problem
from app.services.editing.audiences import put_audiences
from app.services.editing.sites import put_site
from app.store.inventory.audiences import AudienceList
from app.store.inventory.sites import USUAL_MOVE_COST, ManagedSite
from app.store.timeline.comparison import compare_plans
from benchmarks.families import generate
from benchmarks.service.live_site import live_site, print_table, quiet_logs


def main(
    family: str = "publisher",
    size: Annotated[tuple[int, int, int], typer.Option(help="Orders, pages and days.")] = (300, 10, 30),
    first_seconds: float = 15,
    replan_seconds: float = 5,
    arrivals: int = 4,
    seeds: int = 3,
) -> None:
    quiet_logs()
    rows = []
    for seed in range(1, seeds + 1):
        books = [Problem.model_validate(generate(family, size, each)) for each in (seed, seed + 100)]
        free, steady = zip(*_replans(*books, arrivals, first_seconds, replan_seconds), strict=True)
        given_up = [100 * (1 - own[0] / other[0]) for own, other in zip(steady, free, strict=True)]
        kept, won = ([[each[n] for each in runs] for runs in (free, steady)] for n in (1, 2))
        rows.append([seed, *(f"{100 * fmean(each):.1f}" for each in kept), f"{fmean(given_up):z.3f}"])
        rows[-1] += [f"{max(given_up):z.3f}", *map(sum, won)]
    print(f"{family} {' '.join(map(str, size))}: {arrivals} new orders for each seed, one at a time.\n")
    kept_by = ["Kept with no move_cost %", f"With {USUAL_MOVE_COST} %"]
    print_table(["Seed", *kept_by, "Value given up %", "At most %", "New orders run with none", "With it"], rows)


def _replans(
    problem: Problem, other: Problem, arrivals: int, first_seconds: float, seconds: float
) -> Iterator[list[tuple[float, float, bool]]]:
    """Value, the part of the showings kept, and whether the order runs. Only the steady plan is published."""
    with live_site(problem.site, problem.slots, Grid.of(problem.site).instant(problem.horizon.start) - 3600) as live:
        with live.db.writing() as tx:
            put_audiences(tx, live.id, AudienceList(problem.audiences))
        live.book(problem.orders)
        live.solve(horizon=problem.horizon, time_limit=first_seconds)
        for order in other.orders[:arrivals]:
            live.book([order.model_copy(update={"id": f"new-{order.id}"})])
            found = []
            for cost in 0, USUAL_MOVE_COST:
                with live.db.writing() as tx:
                    put_site(tx, ManagedSite(**dict(problem.site), move_cost=cost))
                plan = live.solve(horizon=problem.horizon, time_limit=seconds, publish=bool(cost))
                with live.db.reading() as tx:
                    change = compare_plans(tx, plan.id)
                kept = change.showings_kept / (change.showings_kept + change.showings_moved + change.showings_removed)
                found.append((plan.value, kept, plan.orders[-1].accepted))
            yield found


if __name__ == "__main__":
    typer.run(main)
