"""Prometheus metrics. Every label is a stored site, a route or a state, so no request can add a series."""

from collections.abc import Iterable, Iterator, Mapping

import orjson
from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from sqlalchemy import func, select

from app.infra.db.database import Database, Transaction
from app.infra.errors import Unavailable
from app.services.jobs.presence import live_workers
from app.services.jobs.schemas import UNFINISHED
from app.services.jobs.tables import jobs
from app.services.serving.catalog import Catalog
from app.store.inventory.tables import sites
from app.store.timeline.tables import plans

_BUCKETS = (0.01, 0.05, 0.25, 1, 5, 30)


class Metrics:
    def __init__(self, db: Database, catalog: Catalog) -> None:
        self._db = db
        self._catalog = catalog
        self._registry = CollectorRegistry()
        ProcessCollector(registry=self._registry)
        self._requests = Histogram(
            "slotwise_request_seconds",
            "Time to answer, for all but the keyless lookups.",
            ["route", "status"],
            buckets=_BUCKETS,
            registry=self._registry,
        )

    def observe(self, route: str, status: int, seconds: float) -> None:
        self._requests.labels(route, f"{status // 100}xx").observe(seconds)

    def text(self, *, with_database: bool = True) -> bytes:
        stored = self._stored() if with_database else []
        is_up = GaugeMetricFamily("slotwise_database_up", "Whether the database answered this scrape.", bool(stored))
        families = [*self._registry.collect(), *_lookups(self._catalog, self._db.clock()), is_up, *stored]
        return generate_latest(_Collected(families))

    def _stored(self) -> list[Metric]:
        try:
            with self._db.reading() as tx:
                return [*_queue(tx), *_results(tx)]
        except Unavailable:
            return []


class _Collected:
    def __init__(self, families: list[Metric]) -> None:
        self._families = families

    def collect(self) -> Iterable[Metric]:
        return self._families


def _lookups(catalog: Catalog, now: float) -> Iterator[Metric]:
    served = catalog.sites()
    counts = {
        "lookups": ("Keyless lookups answered.", {site: each.tally.lookups for site, each in served.items()}),
        "lookup_slots": ("Slots in those answers.", {site: each.tally.slots for site, each in served.items()}),
        "lookup_empty_slots": ("Those with no ad.", {site: each.tally.empty_slots for site, each in served.items()}),
    }
    for name, (meaning, values) in counts.items():
        yield _by_site(name, meaning, values, CounterMetricFamily)
    yield CounterMetricFamily("slotwise_lookups_refused", "Lookups of unknown names.", catalog.refused)
    yield GaugeMetricFamily("slotwise_lookups_age_seconds", "Since the last check of the database.", catalog.age(now))
    empty = {site: len(each.view.slots.keys() - each.current(now).ads.keys()) for site, each in served.items()}
    yield _by_site("empty_slots", "Slots with no ad in the running period.", empty)
    left = {site: max(0, each.view.published_until - now) for site, each in served.items()}
    yield _by_site("published_seconds_left", "Until the last published period ends.", left)


def _queue(tx: Transaction) -> Iterator[Metric]:
    nothing = dict.fromkeys(tx.execute(select(sites.c.id)).scalars(), 0.0)
    query = select(jobs.c.site_id, jobs.c.state, func.count().label("jobs"), func.min(jobs.c.created_at).label("since"))
    rows = tx.execute(query.where(jobs.c.state.in_(UNFINISHED)).group_by(jobs.c.site_id, jobs.c.state)).all()
    for state in UNFINISHED:
        counts = {row.site_id: row.jobs for row in rows if row.state == state}
        yield _by_site(f"{state}_jobs", f"Jobs that are {state}.", nothing | counts)
    ages = {row.site_id: max(0, tx.now - row.since) for row in rows if row.state == "queued"}
    yield _by_site("queue_age_seconds", "Since the oldest queued job was submitted.", nothing | ages)
    yield GaugeMetricFamily("slotwise_workers", "Workers that are alive.", len(live_workers(tx)))


def _results(tx: Transaction) -> Iterator[Metric]:
    ended = jobs.alias("ended")
    last = select(ended.c.number).where(ended.c.site_id == sites.c.id, ended.c.state.in_(("succeeded", "failed")))
    numbers = select(last.order_by(ended.c.number.desc()).limit(1).scalar_subquery()).select_from(sites)
    query = select(jobs.c.site_id, jobs.c.state, (jobs.c.finished_at - jobs.c.started_at).label("seconds"))
    rows = tx.execute(query.where(jobs.c.number.in_(numbers))).all()
    yield _by_site("last_job_seconds", "The last job's final attempt.", {row.site_id: row.seconds for row in rows})
    yield _by_site("last_job_failed", "Whether it failed.", {row.site_id: row.state == "failed" for row in rows})
    is_latest = (plans.c.site_id == sites.c.id) & (plans.c.publication == sites.c.publications)
    summaries = tx.execute(select(sites.c.id, plans.c.summary).join_from(sites, plans, is_latest))
    gaps = {site: gap for site, summary in summaries if (gap := orjson.loads(summary)["gap"]) is not None}
    yield _by_site("plan_gap", "The gap of the plan that was published last.", gaps)


def _by_site(
    name: str,
    meaning: str,
    values: Mapping[str, float],
    kind: type[GaugeMetricFamily | CounterMetricFamily] = GaugeMetricFamily,
) -> Metric:
    family = kind(f"slotwise_{name}", meaning, labels=["site"])
    for site, value in values.items():
        family.add_metric([site], value)
    return family
