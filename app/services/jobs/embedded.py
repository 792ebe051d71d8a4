"""The worker of a service with no Redis: a child process of `slotwise serve` that polls the database."""

import os
import signal
import socket
import subprocess
import sys
from contextlib import suppress
from threading import Thread

from app.infra.logs import configure_logging
from app.infra.periodic import PeriodicTask
from app.infra.settings import Settings, load_settings
from app.infra.solver.client import Solver
from app.services.jobs.presence import Presence
from app.services.jobs.runner import Runner, worker_database

_POLL_SECONDS = 1
_STOP_SECONDS = 10  # After this the child is killed.
_STDIN = 0


class EmbeddedWorker:
    """The parent's side. The child ends when its input closes, so it cannot outlive a parent that is killed."""

    def __init__(self, settings: Settings) -> None:
        self._settings = settings
        self._child: subprocess.Popen[bytes] | None = None

    def keep_alive(self) -> None:
        if self._child is None or self._child.poll() is not None:
            self.stop()
            # -P keeps a folder named `app` in the working directory from standing in for this package.
            self._child = subprocess.Popen(
                [sys.executable, "-P", "-m", __spec__.name],
                stdin=subprocess.PIPE,
                bufsize=0,
                env=os.environ | self._settings.environment(),
                start_new_session=True,  # Ctrl-C is for the parent, which then stops the child in good order.
            )

    def wake(self) -> None:
        if self._child and self._child.stdin:
            with suppress(OSError, ValueError):
                self._child.stdin.write(b"\n")

    def stop(self) -> None:
        if self._child is None:
            return
        try:
            self._child.communicate(timeout=_STOP_SECONDS)
        except subprocess.TimeoutExpired:
            self._child.kill()
            self._child.wait()
        self._child = None


def main() -> None:
    settings = load_settings()
    configure_logging(settings)
    db = worker_database(settings)
    runner = Runner(db, settings)
    signal.signal(signal.SIGTERM, lambda *_: runner.stopping.set())
    with Solver(settings.solver_memory_mb) as solver, Presence(db, f"embedded@{socket.gethostname()}:{os.getpid()}"):
        if settings.warm_up:
            solver.warm()
        work = PeriodicTask("jobs", _POLL_SECONDS, lambda: _drain(runner, solver))
        work.start()
        Thread(target=_listen, args=(runner, work), daemon=True).start()
        runner.stopping.wait()
        work.stop()


def _drain(runner: Runner, solver: Solver) -> None:
    while runner.run_next(solver):
        pass


def _listen(runner: Runner, work: PeriodicTask) -> None:
    while os.read(_STDIN, 4096):
        work.wake()
    runner.stopping.set()


if __name__ == "__main__":
    main()
