"""Keeps an attempt's lease while it works, stores its progress, and learns when it is no longer wanted."""

from contextvars import copy_context
from functools import partial
from threading import Event
from typing import Any, Self

from app.infra.db.database import Database
from app.infra.periodic import PeriodicTask
from app.scheduling.plan import Progress
from app.services.jobs import attempts
from app.services.jobs.attempts import Attempt, Superseded

_BEAT_SECONDS = 0.5
MOST_POINTS = 200


class Heartbeat:
    def __init__(self, db: Database, attempt: Attempt, lease_seconds: float) -> None:
        self._db = db
        self._attempt = attempt
        self._lease_seconds = lease_seconds
        self._task = PeriodicTask("heartbeat", _BEAT_SECONDS, partial(copy_context().run, self._beat))
        self.superseded = Event()
        self.series: list[dict[str, Any]] = []  # Replaced, never changed, since another thread reads it.

    def __enter__(self) -> Self:
        self._task.start()
        return self

    def __exit__(self, *_: object) -> None:
        self._task.stop()

    def note(self, progress: Progress) -> None:
        """Adds a point to the series, which is thinned so that it stays short."""
        point = progress.model_dump(mode="json")
        kept = self.series
        if len(kept) > 1 and _value_and_bound(kept[-2]) == _value_and_bound(kept[-1]):
            kept = kept[:-1]  # It only carried the line on to the time of the last report.
        if len(kept) >= MOST_POINTS:
            kept = kept[::2]
        self.series = [*kept, point]

    def _beat(self) -> None:
        try:
            with self._db.writing() as tx:
                attempts.write(tx, self._attempt, lease_until=tx.now + self._lease_seconds, series=self.series)
        except Superseded:
            self.superseded.set()


def _value_and_bound(point: dict[str, Any]) -> tuple[float | None, float | None]:
    return point["value"], point["bound"]
