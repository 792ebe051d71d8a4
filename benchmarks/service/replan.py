"""A short replan after one new order: what it gains, and how little it moves. `python -m benchmarks.replan`"""

from typing import Annotated

import typer

from app.plans.comparison import compare_plans
from app.scheduling.model.periods import Grid
from app.scheduling.plan import AlgorithmName
from app.scheduling.problem import Problem
from benchmarks.families import generate
from benchmarks.service.live_site import live_site, print_table, quiet_logs


def main(
    size: Annotated[tuple[int, int, int], typer.Option(help="Orders, pages and days.")] = (300, 10, 30),
    first_seconds: float = 30,
    replan_seconds: float = 5,
    arrivals: int = 3,
    algorithm: AlgorithmName = "auto",
    seed: int = 1,
) -> None:
    quiet_logs()
    problem = Problem.model_validate(generate("publisher", size, seed))
    new_orders = Problem.model_validate(generate("publisher", size, seed + 1)).orders[:arrivals]
    request = {"horizon": problem.horizon, "algorithm": algorithm, "seed": seed}
    rows = []
    with live_site(problem.site, problem.slots, Grid.of(problem.site).instant(problem.horizon.start) - 3600) as live:
        live.book(problem.orders)
        live.solve(**request, time_limit=first_seconds)
        for order in new_orders:
            live.book([order.model_copy(update={"id": f"new-{order.id}"})])
            plan = live.solve(**request, time_limit=replan_seconds)
            with live.db.reading() as tx:
                change = compare_plans(tx, plan.id)
            kept = change.showings_kept / (change.showings_kept + change.showings_moved + change.showings_removed)
            values = f"{change.old_value:,.0f}", f"{change.new_value:,.0f}", f"{change.value_change:+,.0f}"
            rows.append(
                [*values, len(change.orders_won), len(change.orders_lost), f"{kept:.1%}", f"{plan.seconds:.1f}"]
            )
    print(
        f"publisher {' '.join(map(str, size))}, planned for {first_seconds:g} s. Each row adds one order and replans.\n"
    )
    print_table(["Value before", "After", "Change", "Orders won", "Lost", "Showings kept", "Seconds"], rows)


if __name__ == "__main__":
    typer.run(main)
