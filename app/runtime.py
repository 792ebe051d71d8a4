"""What one API process holds, and the background work that it does."""

import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import partial
from typing import TYPE_CHECKING

from app.db.database import Clock, Database, News
from app.jobs.embedded import EmbeddedWorker
from app.jobs.upkeep import UPKEEP_SECONDS, sweep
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
                if self.settings.redis_url:
                    from app.broker import Broker  # Celery takes long to import, and only this mode needs it.

                    self.broker = stack.enter_context(Broker(self.settings.redis_url, self.db, poller.wake))
                else:
                    self._embed_worker(stack)
            yield

    def _embed_worker(self, stack: ExitStack) -> None:
        worker = EmbeddedWorker(self.settings)

        def hear(news: News) -> None:
            if news.jobs:
                worker.wake()

        stack.callback(worker.stop)
        stack.enter_context(Repeater("worker", UPKEEP_SECONDS, worker.keep_alive))
        self.db.listeners.append(hear)
