"""Redis carries wake-ups for workers, and news that lookups have changed. Either may be lost without harm.

A wake-up is a Celery message on which a worker runs the next job, whichever that is by then.
"""

from collections.abc import Callable
from contextlib import ExitStack
from threading import Event
from typing import Self

from kombu.exceptions import OperationalError
from redis import RedisError

from app.infra.db.database import Database, News
from app.infra.errors import Unavailable
from app.infra.periodic import PeriodicTask
from app.infra.redis_clients import QUEUE, make_celery, make_redis
from app.services.jobs.upkeep import UPKEEP_SECONDS
from app.services.jobs.waiting import ready_jobs

RUN_JOB = "slotwise.run_job"
MOST_WAKE_UPS = 10  # More are sent whenever a job ends, so a longer queue would start no job sooner.
_CHANNEL = "slotwise.lookups"
_WORKER_KEY = "slotwise.worker"
_PROBE_KEY = "slotwise.probe"
_WORKER_SECONDS = 15  # For which a worker's mark lasts.
_ANNOUNCE_SECONDS = 60  # News wakes it sooner.
_RESUBSCRIBE_SECONDS = 1


class Broker:
    """Talks to Redis from its own threads, so that no request ever waits for it."""

    def __init__(self, redis_url: str, db: Database, on_news: Callable[[], None] | None = None) -> None:
        self._db = db
        self._on_news = on_news
        self._celery = make_celery(redis_url, max_retries=0)
        self._redis = make_redis(redis_url)
        self._has_news = Event()
        self._closing = Event()
        self._stack = ExitStack()
        self._sender = PeriodicTask("send jobs", UPKEEP_SECONDS, self.send_wake_ups)
        self._announcer = PeriodicTask("announce", _ANNOUNCE_SECONDS, self._announce)
        self._listener = PeriodicTask("listen", _RESUBSCRIBE_SECONDS, self._listen)

    def __enter__(self) -> Self:
        self._db.listeners.append(self._hear)
        self._stack.callback(self._celery.close)
        self._stack.callback(self._redis.close)
        self._stack.enter_context(self._sender)
        self._stack.enter_context(self._announcer)
        if self._on_news:
            self._stack.enter_context(self._listener)
        return self

    def __exit__(self, *_: object) -> None:
        self._db.listeners.remove(self._hear)
        self._closing.set()
        self._stack.close()

    def send_wake_ups(self) -> None:
        """Tops the queue up to one for each job that could start. So a lost one is replaced, and none pile up."""
        with self._db.reading() as tx:
            ready = ready_jobs(tx, MOST_WAKE_UPS)
        if not ready:
            return
        try:
            held = self._redis.llen(QUEUE)
            for job in ready[held:]:
                self._celery.send_task(RUN_JOB, args=[job.id], retry=False)
        except (OperationalError, RedisError) as error:
            raise _unreachable(error) from error

    def mark_worker(self) -> None:
        try:
            self._redis.set(_WORKER_KEY, "", ex=_WORKER_SECONDS)
        except RedisError as error:
            raise _unreachable(error) from error

    def has_worker(self) -> bool:
        """Whether any worker uses this Redis. It writes too, since a replica or a full server would take no job."""
        try:
            self._redis.set(_PROBE_KEY, "", ex=1)
            return bool(self._redis.exists(_WORKER_KEY))
        except RedisError as error:
            raise _unreachable(error) from error

    def _hear(self, news: News) -> None:
        if news.jobs:
            self._sender.wake()
        if news.sites:
            self._has_news.set()
            self._announcer.wake()

    def _announce(self) -> None:
        if self._has_news.is_set():
            self._has_news.clear()
            try:
                self._redis.publish(_CHANNEL, "")
            except RedisError as error:
                raise _unreachable(error) from error

    def _listen(self) -> None:
        try:
            with self._redis.pubsub(ignore_subscribe_messages=True) as subscription:
                subscription.subscribe(_CHANNEL)
                while not self._closing.is_set():
                    if subscription.get_message(timeout=0.25) and self._on_news:
                        self._on_news()
        except RedisError as error:
            raise _unreachable(error) from error


def _unreachable(error: Exception) -> Unavailable:
    return Unavailable(f"Redis is not available: {error}")
