"""Work that a background thread does again and again, and that outlasts any error in it.

A task that has several steps, or serves several sites, runs them through `run_steps` and `for_each_site`. Those go on
past a part that fails, and raise `PartsFailed` at the end. The task's thread logs each failure with its step and site.
"""

from collections.abc import Callable, Iterable, Mapping
from functools import partial
from threading import Event, Thread
from time import monotonic
from typing import NamedTuple, Self

import structlog

from app.infra.db.database import is_lock_conflict
from app.infra.errors import Unavailable

log = structlog.get_logger()

REMINDER_SECONDS = 3600  # A part that goes on failing in the same way is logged this often.
_STOP_SECONDS = 5


class PartFailure(NamedTuple):
    error: Exception
    labels: Mapping[str, str]  # Its `step` and its `site`, where it has them.


class PartsFailed(Exception):
    def __init__(self, failures: list[PartFailure]) -> None:
        super().__init__("; ".join(f"{failure.labels}: {failure.error!r}" for failure in failures))
        self.failures = failures

    @property
    def by_outage(self) -> bool:
        """Whether a server was away, so that later parts were not tried."""
        return _is_outage(self.failures[-1].error)


def run_steps(steps: Mapping[str, Callable[[], object]]) -> None:
    """Runs each, in order, whether or not those before it failed."""
    _run_parts(({"step": name}, work) for name, work in steps.items())


def for_each_site(site_ids: Iterable[str], work: Callable[[str], object]) -> None:
    """Runs the work for each, whether or not it failed for another. The work opens its own transactions."""
    _run_parts(({"site": site_id}, partial(work, site_id)) for site_id in site_ids)


def _run_parts(parts: Iterable[tuple[Mapping[str, str], Callable[[], object]]]) -> None:
    """Only an outage ends it early, since every other part would wait in vain for the same server."""
    failures = list[PartFailure]()
    for labels, work in parts:
        try:
            work()
        except PartsFailed as inner:
            failures += [PartFailure(each.error, {**labels, **each.labels}) for each in inner.failures]
        except Exception as error:
            if _is_outage(error) and not failures:
                raise
            failures.append(PartFailure(error, labels))
        if failures and _is_outage(failures[-1].error):
            break
    if failures:
        raise PartsFailed(failures) from failures[0].error


def _is_outage(error: Exception) -> bool:
    """A lock that is not to be had is the trouble of one site alone."""
    return isinstance(error, Unavailable) and not is_lock_conflict(error)


class PeriodicTask:
    def __init__(self, name: str, seconds: float, work: Callable[[], object]) -> None:
        self._name = name
        self._seconds = seconds
        self._work = work
        self._woken = Event()
        self._stopped = Event()
        self._thread = Thread(target=self._run, name=name, daemon=True)
        self._is_failing = False  # As a whole.
        self._logged_at = dict[object, float]()  # By part and kind of error.

    def start(self) -> None:
        self._thread.start()

    def __enter__(self) -> Self:
        self.start()
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def wake(self) -> None:
        """Do the work now, or once more if it is under way."""
        self._woken.set()

    def stop(self) -> None:
        self._stopped.set()
        self._woken.set()
        if self._thread.is_alive():
            self._thread.join(timeout=_STOP_SECONDS)

    def run_once(self) -> None:
        """It raises nothing. A failure of the whole, such as an outage, is logged when it begins and when it ends."""
        whole_error = None
        try:
            self._work()
        except PartsFailed as failed:
            self._log_parts([failure for failure in failed.failures if not _is_outage(failure.error)])
            whole_error = next((failure.error for failure in failed.failures if _is_outage(failure.error)), None)
        except Exception as error:
            whole_error = error
        if whole_error is not None and not self._is_failing:
            self._log_failure(whole_error, {})
        elif whole_error is None and self._is_failing:
            log.info("chore works again", chore=self._name)
        self._is_failing = whole_error is not None

    def _run(self) -> None:
        while not self._stopped.is_set():
            self.run_once()
            self._woken.wait(self._seconds)
            self._woken.clear()

    def _log_parts(self, failures: Iterable[PartFailure]) -> None:
        """A part is not tried in every run, so its recovery cannot be told, and repeats are held back by time."""
        now = monotonic()
        self._logged_at = {key: at for key, at in self._logged_at.items() if now - at < REMINDER_SECONDS}
        for error, labels in failures:
            key = (tuple(labels.items()), type(error))
            if key not in self._logged_at:
                self._logged_at[key] = now
                self._log_failure(error, labels)

    def _log_failure(self, error: Exception, labels: Mapping[str, str]) -> None:
        # Operators search their logs for this event and its field `chore`, so both names are fixed.
        if isinstance(error, Unavailable):
            log.warning("chore failed", chore=self._name, **labels, why=error.explained)
        else:
            log.warning("chore failed", chore=self._name, **labels, why=str(error), exc_info=error)
