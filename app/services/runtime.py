"""What one API process holds, and the background work that it does."""

import asyncio
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from typing import TYPE_CHECKING, TypeVar, TypeVarTuple

from app.infra.db.database import Clock, Database, News
from app.infra.errors import Unavailable
from app.infra.periodic import PartsFailed, PeriodicTask
from app.infra.settings import Settings
from app.services.jobs.embedded import EmbeddedWorker
from app.services.jobs.pruning import PRUNE_SECONDS, prune
from app.services.jobs.upkeep import UPKEEP_SECONDS, sweep
from app.services.monitoring.metrics import Metrics
from app.services.monitoring.readiness import Probe, QueueHealth, QueueWatch, Readiness, why_degraded
from app.services.serving.catalog import POLL_SECONDS, Catalog
from app.services.serving.image_cache import ImageCache
from app.services.tracking.counter import SPOOL_SECONDS, Counter
from app.services.tracking.reviews import REVIEW_SECONDS, review_sites

if TYPE_CHECKING:
    from app.services.jobs.broker import Broker

T = TypeVar("T")
Arguments = TypeVarTuple("Arguments")
_VISITOR_THREADS = 4
_SEND_SECONDS = 2  # Each batch wakes it too.


class Runtime:
    def __init__(self, settings: Settings, clock: Clock = time.time) -> None:
        self.settings = settings
        self.db = Database(settings.database, clock)
        self.catalog = Catalog(self.db)
        self.counter = Counter(self.db, self.catalog, settings)
        self.images = ImageCache(self.db, self.catalog, settings.folder / "images")
        self.notice: str | None = None  # For the top of each of the dashboard's pages.
        self.broker: Broker | None = None
        self.metrics = Metrics(self.db, self.catalog)
        self.scrapers: set[str] = set()  # Hashes of the keys that have read the metrics.
        self._queue = Probe[QueueHealth | None](QueueWatch(self.db).look, None)
        self._redis = Probe[bool | None](lambda: self.broker.has_worker() if self.broker else True, None)
        self._visitors = ThreadPoolExecutor(_VISITOR_THREADS, "visitors")
        self.db.listeners.append(self.catalog.hear)

    @contextmanager
    def running(self, *, background: bool = True, has_worker: bool = True) -> Iterator[None]:
        """Without `background`, nothing happens but what the caller does. With no Redis, one process `has_worker`."""
        with ExitStack() as stack:
            stack.callback(self.db.close)
            self.catalog.catch_up()
            if background:
                self._start_tasks(stack, has_worker)
            yield

    async def aside(self, work: Callable[[*Arguments], T], *arguments: *Arguments) -> T:
        """For what a visitor's request needs of the disk or the database. It takes no thread from those with keys."""
        return await asyncio.get_running_loop().run_in_executor(self._visitors, work, *arguments)

    async def readiness(self) -> Readiness:
        if self.catalog.refreshed_at is None:
            raise Unavailable("The published plans have not been loaded yet.")
        queue, redis_has_worker = await asyncio.gather(self._queue.answer(), self._redis.answer())
        reason = why_degraded(queue, redis_has_worker)
        return Readiness(
            status="degraded" if reason else "ok",
            reason=reason,
            database=queue is not None,
            redis=redis_has_worker is not None if self.broker else None,
            workers=queue.workers if queue else None,
            lookups_age=round(self.catalog.age(self.db.clock()), 3),
        )

    def _start_tasks(self, stack: ExitStack, has_worker: bool) -> None:
        settings = self.settings
        poller = stack.enter_context(PeriodicTask("lookups", POLL_SECONDS, self.catalog.refresh))
        stack.enter_context(PeriodicTask("sweep", UPKEEP_SECONDS, partial(sweep, self.db, settings.lease_seconds)))
        stack.enter_context(PeriodicTask("prune", PRUNE_SECONDS, partial(prune, self.db, settings.keep_days)))
        stack.enter_context(PeriodicTask("images", POLL_SECONDS, self.images.fetch_published))
        self._start_counting(stack)
        if settings.redis_url:
            from app.services.jobs.broker import Broker  # Celery takes long to import, and only this mode needs it.

            self.broker = stack.enter_context(Broker(settings.redis_url, self.db, poller.wake))
        elif has_worker:
            self._embed_worker(stack)

    def _start_counting(self, stack: ExitStack) -> None:
        def send_the_rest() -> None:
            self.counter.spool(sender.wake)
            if self.catalog.age(self.db.clock()) < _SEND_SECONDS:  # Otherwise the next process sends them.
                with suppress(Unavailable, PartsFailed):
                    self.counter.send()

        stack.enter_context(PeriodicTask("counting", REVIEW_SECONDS, partial(review_sites, self.db)))
        stack.enter_context(PeriodicTask("old counts", PRUNE_SECONDS, self.counter.prune))
        sender = stack.enter_context(PeriodicTask("counts", _SEND_SECONDS, self.counter.send))
        stack.callback(send_the_rest)
        stack.enter_context(PeriodicTask("spool", SPOOL_SECONDS, partial(self.counter.spool, sender.wake)))

    def _embed_worker(self, stack: ExitStack) -> None:
        worker = EmbeddedWorker(self.settings)

        def hear(news: News) -> None:
            if news.jobs:
                worker.wake()

        stack.callback(worker.stop)
        stack.enter_context(PeriodicTask("worker", UPKEEP_SECONDS, worker.keep_alive))
        self.db.listeners.append(hear)
