"""What one API process holds, and the background work that it does."""

import asyncio
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from app.db.database import Clock, Database, News
from app.errors import Unavailable
from app.jobs.embedded import EmbeddedWorker
from app.jobs.pruning import PRUNE_SECONDS, prune
from app.jobs.upkeep import UPKEEP_SECONDS, sweep
from app.monitoring.metrics import Metrics
from app.monitoring.readiness import Probe, Readiness, count_workers
from app.repeater import Repeater
from app.serving.catalog import POLL_SECONDS, Catalog
from app.settings import Settings

if TYPE_CHECKING:
    from app.broker import Broker


class Runtime:
    def __init__(self, settings: Settings, clock: Clock = time.time) -> None:
        self.settings, self.db = settings, Database(settings.database, clock)
        self.catalog = Catalog(self.db)
        self.broker: Broker | None = None
        self.metrics = Metrics(self.db, self.catalog)
        self.scrapers: set[str] = set()  # Hashes of the keys that have read the metrics.
        self._workers = Probe[int | None](partial(count_workers, self.db), None)
        self._redis = Probe[bool | None](lambda: self.broker.is_up() if self.broker else None, False)
        self.db.listeners.append(self.catalog.hear)

    @contextmanager
    def running(self, *, background: bool = True) -> Iterator[None]:
        """Without `background`, nothing happens but what the caller does."""
        with ExitStack() as stack:
            stack.callback(self.db.close)
            self.catalog.catch_up()
            if background:
                poller = stack.enter_context(Repeater("lookups", POLL_SECONDS, self.catalog.refresh))
                stack.enter_context(Repeater("sweep", UPKEEP_SECONDS, partial(sweep, self.db)))
                stack.enter_context(Repeater("prune", PRUNE_SECONDS, partial(prune, self.db, self.settings.keep_days)))
                if self.settings.redis_url:
                    from app.broker import Broker  # Celery takes long to import, and only this mode needs it.

                    self.broker = stack.enter_context(Broker(self.settings.redis_url, self.db, poller.wake))
                else:
                    self._embed_worker(stack)
            yield

    async def readiness(self) -> Readiness:
        if self.catalog.refreshed_at is None:
            raise Unavailable("The published plans have not been loaded yet.")
        workers, redis = await asyncio.gather(self._workers.answer(), self._redis.answer())
        return Readiness(
            status="ok" if workers and redis is not False else "degraded",
            database=workers is not None,
            redis=redis,
            workers=workers,
            lookups_age=round(self.catalog.age(self.db.clock()), 3),
        )

    def _embed_worker(self, stack: ExitStack) -> None:
        worker = EmbeddedWorker(self.settings)

        def hear(news: News) -> None:
            if news.jobs:
                worker.wake()

        stack.callback(worker.stop)
        stack.enter_context(Repeater("worker", UPKEEP_SECONDS, worker.keep_alive))
        self.db.listeners.append(hear)
