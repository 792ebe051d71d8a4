"""A background thread that does one chore again and again, and outlasts any error in it."""

from collections.abc import Callable
from threading import Event, Thread
from typing import Self

import structlog

from app.infra.errors import Unavailable

log = structlog.get_logger()


class PeriodicTask:
    def __init__(self, name: str, seconds: float, chore: Callable[[], object]) -> None:
        self._name = name
        self._seconds = seconds
        self._chore = chore
        self._woken = Event()
        self._stopped = Event()
        self._thread = Thread(target=self._run, name=name, daemon=True)
        self._failing = False

    def start(self) -> None:
        self._thread.start()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def wake(self) -> None:
        """Do the chore now, or once more if it is under way."""
        self._woken.set()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(timeout=5)

    def _run(self) -> None:
        while not self._stopped.is_set():
            self._try()
            self._woken.wait(self._seconds)
            self._woken.clear()

    def _try(self) -> None:
        """An outage is logged when it begins and when it ends, not at every try."""
        try:
            self._chore()
        except Exception as error:
            if not self._failing:
                why = error.explained if isinstance(error, Unavailable) else str(error)
                log.warning("chore failed", chore=self._name, why=why, exc_info=not isinstance(error, Unavailable))
            self._failing = True
        else:
            if self._failing:
                log.info("chore works again", chore=self._name)
            self._failing = False
