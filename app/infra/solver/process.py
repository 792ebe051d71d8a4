"""The parent's handle on one solver process. No call waits on the child, which may be busy, stopped or dead."""

import signal
import subprocess
from contextlib import suppress
from io import BufferedReader
from queue import Empty, SimpleQueue
from threading import Thread
from typing import IO

import psutil

from app.infra.solver import messages
from app.infra.solver.errors import SolverCrashed, SolverError, SolverOutOfMemory
from app.infra.solver.launch import launch


class Process:
    def __init__(self) -> None:
        self.preparing = 0  # `Prepare` requests that are not yet answered.
        self.compiling = False
        try:
            self._child = launch()
        except OSError as error:
            raise SolverCrashed(f"The solver process could not be started: {error.strerror}.") from error
        self.pid = self._child.pid
        self._outgoing: SimpleQueue[messages.Message | None] = SimpleQueue()
        self._incoming: SimpleQueue[messages.Message | None] = SimpleQueue()
        Thread(target=self._write, args=(self._child.stdin,), daemon=True).start()
        Thread(target=self._read, args=(self._child.stdout,), daemon=True).start()

    @property
    def alive(self) -> bool:
        return self._child.poll() is None

    @property
    def megabytes(self) -> float:
        return megabytes_of(self.pid)

    def send(self, message: messages.Message) -> None:
        if isinstance(message, messages.Prepare):
            self.preparing += 1
        self._outgoing.put(message)

    def receive(self, seconds: float) -> messages.Message | None:
        """The next message, or None if none comes in time. Raises `SolverError` if the child has failed."""
        try:
            message = self._incoming.get(timeout=seconds)
        except Empty:
            return None
        if message is None or isinstance(message, messages.Failed):
            raise self._failure(message)
        if isinstance(message, messages.Prepared):
            self.preparing -= 1
        elif isinstance(message, messages.Compiling):
            self.compiling = message.active
        return message

    def kill(self) -> None:
        self._child.kill()
        self._child.wait()
        self._outgoing.put(None)

    def _failure(self, report: messages.Failed | None) -> SolverError:
        with suppress(subprocess.TimeoutExpired):
            self._child.wait(1)
        self.kill()
        if report is None:
            return SolverCrashed(f"The solver process {_ending(self._child.returncode)}.")
        error: SolverError
        if report.out_of_memory:
            error = SolverOutOfMemory("The solver ran out of memory. Try a shorter horizon.")
        else:
            error = SolverCrashed(f"The solver failed with {report.reason}")
        error.add_note(report.traceback)
        return error

    def _write(self, pipe: IO[bytes]) -> None:
        with suppress(OSError), pipe:
            for message in iter(self._outgoing.get, None):
                messages.write(pipe, message)

    def _read(self, pipe: BufferedReader) -> None:
        try:
            with pipe:
                for message in messages.read_all(pipe):
                    self._incoming.put(message)
        finally:
            self._incoming.put(None)


def megabytes_of(pid: int) -> float:
    try:
        return float(psutil.Process(pid).memory_info().rss) / 2**20
    except psutil.Error:
        return 0


def _ending(code: int) -> str:
    if code >= 0:
        return f"ended with exit code {code}"
    hint = ", as happens when the machine runs out of memory" if -code == signal.SIGKILL else ""
    return f"was killed by signal {-code}{hint}"
