"""Prometheus metrics. Every label is a stored site, a route or a state, so no request can add a series."""

from collections.abc import Iterable, Iterator, Mapping

from prometheus_client import CollectorRegistry, Histogram, ProcessCollector, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric

from app.infra.db.database import Database, Transaction
from app.infra.errors import Unavailable
from app.services.jobs.presence import live_workers
from app.services.jobs.schemas import UNFINISHED
from app.services.jobs.statistics import last_ended_jobs, unfinished_groups
from app.services.serving.catalog import Catalog
from app.store.inventory.sites import all_site_ids
from app.store.timeline.service import latest_gaps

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
        "lookups": ("Keyless lookups answered.", {site: each.counts.lookups for site, each in served.items()}),
        "lookup_slots": ("Slots in those answers.", {site: each.counts.slots for site, each in served.items()}),
        "lookup_empty_slots": ("Those with no ad.", {site: each.counts.empty_slots for site, each in served.items()}),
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
    zeros = dict.fromkeys(all_site_ids(tx), 0.0)
    groups = unfinished_groups(tx)
    for state in UNFINISHED:
        counts = {group.site_id: group.jobs for group in groups if group.state == state}
        yield _by_site(f"{state}_jobs", f"Jobs that are {state}.", zeros | counts)
    ages = {group.site_id: max(0, tx.now - group.oldest_created_at) for group in groups if group.state == "queued"}
    yield _by_site("queue_age_seconds", "Since the oldest queued job was submitted.", zeros | ages)
    yield GaugeMetricFamily("slotwise_workers", "Workers that are alive.", len(live_workers(tx)))


def _results(tx: Transaction) -> Iterator[Metric]:
    ended = last_ended_jobs(tx)
    yield _by_site("last_job_seconds", "The last job's final attempt.", {job.site_id: job.seconds for job in ended})
    yield _by_site("last_job_failed", "Whether it failed.", {job.site_id: job.state == "failed" for job in ended})
    yield _by_site("plan_gap", "The gap of the plan that was published last.", latest_gaps(tx))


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
