"""Whether a full solve agrees with a quote's break-even. `python -m benchmarks.break_even`

Each draft is quoted with no price, and then added to the book at a fifth above and a fifth below its break-even.
"""

from collections.abc import Iterator
from itertools import count, islice
from random import Random
from statistics import median
from time import monotonic

import typer

from app.infra.solver.client import Solver
from app.scheduling.model.periods import Grid
from app.scheduling.plan import Options
from app.scheduling.problem import Order, Problem
from app.scheduling.quoting.quote import Quote
from app.services.editing.audiences import put_audiences
from app.services.selling.quotes import Draft, quote_order
from app.store.inventory.audiences import AudienceList
from benchmarks.families import Json, generate
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs

_SIZE = 60, 4, 7
_MARGIN = 0.2
_SECONDS = {"publisher": 1.5, "targeted": 4}


def main(publisher: int = 70, targeted: int = 30, seeds: int = 2, first_seed: int = 1) -> None:
    """So many drafts for each family, over all seeds."""
    quiet_logs()
    rows = []
    for family, drafts in ("publisher", publisher), ("targeted", targeted):
        seeded = range(first_seed, first_seed + seeds)
        trials = [trial for seed in seeded for trial in _trials(family, seed, drafts // seeds, _SECONDS[family])]
        above, below, waits = zip(*trials, strict=True)
        rows.append([f"`{family} 60 4 7`", len(trials), sum(above), sum(below), f"{median(waits):.2f}"])
    print_table(["Book", "Drafts", "Accepted a fifth above", "A fifth below", "Median quote s"], rows)


def _trials(family: str, seed: int, wanted: int, seconds: float) -> Iterator[tuple[bool, bool, float]]:
    problem, options = Problem.model_validate(generate(family, _SIZE, seed)), Options(time_limit=seconds, seed=seed)
    now = Grid.of(problem.site).instant(problem.horizon.start) - 3600
    with live_site(problem.site, problem.slots, now) as live, Solver() as solver:
        with live.db.writing() as tx:
            put_audiences(tx, live.id, AudienceList(problem.audiences))
        live.book(problem.orders)
        plan = live.solve(horizon=problem.horizon, time_limit=3 * seconds, seed=seed)
        solver.load("auto", lambda progress: None, lambda: False)

        def is_accepted(order: Order) -> bool:
            return (
                solver.solve(problem.model_copy(update={"orders": [*problem.orders, order]}), options)
                .orders[-1]
                .accepted
            )

        least = ((plan.bound or 0) - plan.value) / _MARGIN
        for draft, quote, wait in islice(_quoted(live, family, seed, least), wanted):
            above, below = (is_accepted(_priced(draft, quote, 1 + margin)) for margin in (_MARGIN, -_MARGIN))
            typer.echo(f"{family}, seed {seed}, break-even {quote.break_even:,.0f}: {above}, {below}", err=True)
            yield above, below, wait


def _quoted(live: LiveSite, family: str, seed: int, least: float) -> Iterator[tuple[Json, Quote, float]]:
    """Orders of other books, made up to three times as large, whose break-even is over `least`."""
    rng = Random(seed)
    for order in (order for n in count(1) for order in generate(family, _SIZE, 1000 * n + seed)["orders"]):
        factor = rng.choice([1, 2, 3])
        listed = factor * sum(line.get("impressions", 0) * line.get("cpm", 0) / 1000 for line in order["lines"])
        if family == "targeted" and listed < 2 * least:  # Few of those are large enough, and each quote takes seconds.
            continue
        draft = order | {"id": "draft", "fee": 0, "lines": [_enlarged(line, factor) for line in order["lines"]]}
        began = monotonic()
        quote = quote_order(live.db, live.id, Draft.model_validate(draft))
        if (quote.break_even or 0) > least:
            yield draft, quote, monotonic() - began


def _enlarged(line: Json, factor: int) -> Json:
    line = {name: value for name, value in line.items() if name not in ("price", "cpm")}
    if "showings" in line:
        line["showings"] = line["showings"]["max"] if isinstance(line["showings"], dict) else line["showings"]
    return line | {name: factor * line[name] for name in ("showings", "impressions", "max_per_day") if name in line}


def _priced(draft: Json, quote: Quote, factor: float) -> Order:
    lines = [
        line | {"cpm" if "impressions" in line else "price": round(factor * (quoted.break_even or 0), 6)}
        for line, quoted in zip(draft["lines"], quote.lines, strict=True)
    ]
    return Order.model_validate(draft | {"lines": lines})


if __name__ == "__main__":
    typer.run(main)
