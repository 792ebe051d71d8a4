"""A simulated month of a live site, beside the same month under `first-come`. `python -m benchmarks.month`

Orders arrive up to five days before their flights, and one in twelve is cancelled. Two fifths of the way through,
traffic falls to 60% of its forecast. Each night the ad server reports, and the site replans.
"""

from dataclasses import dataclass
from random import Random
from typing import Annotated

import typer

from app.scheduling.model.periods import DAY, Grid
from app.scheduling.model.traffic import SlotTraffic
from app.scheduling.plan import AlgorithmName
from app.scheduling.problem import Problem
from app.services.editing.orders import set_state
from app.services.editing.traffic import TrafficRequest, learn_traffic
from app.services.reports.orders import OrderReport, order_reports
from app.services.serving.catalog import Catalog
from app.services.serving.service import answers_at
from app.store.ledger.counts import Count, report_delivery
from benchmarks.families import generate
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs
from benchmarks.service.month_audit import Served, audit

_DROP = 0.6
_HALF_PERIOD = 1800


@dataclass
class Outcome:
    served: list[Served]
    reports: list[OrderReport]
    changed_periods: int
    faults: list[str]

    @property
    def begun(self) -> list[OrderReport]:
        ran = {showing.order for showing in self.served}
        return [report for report in self.reports if report.id in ran]


class Month:
    def __init__(self, problem: Problem, live: LiveSite, seed: int, request: dict[str, object]) -> None:
        self.problem, self.live, self.request, self.grid = problem, live, request, Grid.of(problem.site)
        self.periods = self.grid.periods(self.grid.instant(problem.horizon.start), problem.horizon.periods)
        self.drop_at = int(self.periods.edges[2 * len(self.periods) // 5])
        self.traffic = {slot.id: SlotTraffic.of(slot).views_in(self.periods) for slot in problem.slots}
        self.catalog = Catalog(live.db)
        self.served: list[Served] = []
        self.answers: dict[int, list[tuple[str, str, str]]] = {}
        self.cancelled: dict[str, float] = {}
        self._reported, self._has_learnt = 0, False
        random, self._arrivals, self._cancellations = Random(seed), {}, {}
        for order in problem.orders:
            start, end = self.grid.instant(order.start or ""), self.grid.instant(order.end or "", is_end=True)
            self._arrivals[order.id] = start - random.uniform(0.1, 5) * DAY
            if random.random() < 1 / 12:
                self._cancellations[order.id] = random.uniform(start, end)

    def run(self) -> Outcome:
        self._night()
        for period, start in enumerate(self.periods.edges[:-1].tolist()):
            self.live.now = start
            self._serve(period, start)
            self.live.now += _HALF_PERIOD
            self._cancel()
            if self.grid.local(start).hour == 23 and period < len(self.periods) - 1:
                self._night()
        self.live.now = int(self.periods.edges[-1])
        self._report()
        with self.live.db.reading() as tx:
            reports = order_reports(tx, self.live.id)
        changed = sum(self._looked_up_now(start) != answer for start, answer in self.answers.items())
        return Outcome(self.served, reports, changed, audit(self.problem, self.served, self.cancelled, reports))

    def _serve(self, period: int, start: int) -> None:
        self.catalog.refresh()
        ads = self.catalog.current(self.live.id, start).ads
        self.answers[start] = [(slot, ad.order, ad.line) for slot, stack in ads.items() for ad in stack]
        for slot, order, line in self.answers[start]:
            views = round(self.traffic[slot][period] * (_DROP if start >= self.drop_at else 1))
            self.served.append(Served(start, slot, order, line, views))

    def _looked_up_now(self, start: int) -> list[tuple[str, str, str]]:
        ads = answers_at(self.live.db, self.catalog, self.live.id, self.grid.local(start).isoformat()).ads
        return [(slot, ad.order, ad.line) for slot, stack in ads.items() for ad in stack]

    def _cancel(self) -> None:
        for order in [order for order, when in self._cancellations.items() if when <= self.live.now]:
            with self.live.db.writing() as tx:
                set_state(tx, self.live.id, order, "cancelled")
            self.cancelled[order] = self.live.now
            del self._cancellations[order]

    def _night(self) -> None:
        self._report()
        if not self._has_learnt and self.live.now >= self.drop_at + DAY:
            self._learn_traffic()
        arrived = [order for order in self.problem.orders if self._arrivals[order.id] <= self.live.now]
        self.live.book(sorted(arrived, key=lambda order: self._arrivals[order.id]))
        self.live.solve(**self.request)

    def _report(self) -> None:
        over = [showing for showing in self.served[self._reported :] if showing.start + 3600 <= self.live.now]
        self._reported += len(over)
        counts = [
            Count(order=order, line=line, slot=slot, starts_at=self.grid.local(start).isoformat(), impressions=views)
            for start, slot, order, line, views in over
        ]
        with self.live.db.writing() as tx:
            report_delivery(tx, self.live.id, counts)

    def _learn_traffic(self) -> None:
        self._has_learnt = True
        since = self.live.now - DAY
        with self.live.db.writing() as tx:
            for slot in sorted({showing.slot for showing in self.served[: self._reported] if showing.start >= since}):
                learn_traffic(tx, self.live.id, slot, TrafficRequest(days=1, profile="day"))


def simulate(size: tuple[int, int, int], seed: int, **request: object) -> Outcome:
    problem = Problem.model_validate(generate("publisher", size, seed))
    eve = Grid.of(problem.site).instant(problem.horizon.start) - _HALF_PERIOD
    with live_site(problem.site, problem.slots, eve) as live:
        return Month(problem, live, seed, request).run()


def main(
    size: Annotated[tuple[int, int, int], typer.Option(help="Orders, pages and days.")] = (120, 4, 30),
    time_limit: Annotated[float, typer.Option(help="Seconds for each night's replan.")] = 3,
    algorithm: AlgorithmName = "auto",
    seed: int = 1,
) -> None:
    quiet_logs()
    rows, faults, baseline = [], [], 0.0
    for name in ("first-come", algorithm):
        outcome = simulate(size, seed, algorithm=name, time_limit=time_limit)
        revenue = sum(report.delivered_revenue for report in outcome.reports)
        baseline, standings = baseline or revenue, [report.standing for report in outcome.begun]
        counts = [standings.count(standing) for standing in ("delivered", "short", "cancelled")]
        figures = f"{revenue:,.0f}", f"{revenue / baseline - 1:+.1%}", len(standings), *counts
        rows.append([f"`{name}`", *figures, outcome.changed_periods, len(outcome.faults)])
        faults += outcome.faults
    print(f"publisher {' '.join(map(str, size))}, seed {seed}, {time_limit:g} s for each night's replan.\n")
    orders = ["Orders begun", "Delivered", "Reported short", "Cancelled"]
    print_table(["Algorithm", "Revenue", "Gain", *orders, "Served periods changed", "Rules broken"], rows)
    if faults:
        raise SystemExit("\n".join(faults[:20]))


if __name__ == "__main__":
    typer.run(main)
