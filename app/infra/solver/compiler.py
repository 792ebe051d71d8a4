"""Fills the cache of kernels: in this process, or in a detached one that nobody waits for."""

import fcntl
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from typing import IO, get_args

from app.infra.solver.launch import environment
from app.scheduling.plan import AlgorithmName
from app.scheduling.solving.algorithms import prepare

COMMAND = [sys.executable, "-P", "-m", "app", "compile"]
_NICENESS = 10


def compile_all(folder: Path) -> None:
    """Returns when all are cached. Beside another process that does the same, it waits for that one."""
    with (folder / "compiling.lock").open("ab") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for name in get_args(AlgorithmName):
            prepare(name, lambda compiling: None)


def start_compiling(folder: Path) -> None:
    """Unless that is under way. The new process inherits a lock, which leaves no gap for a second to start in."""
    with suppress(OSError), (folder / "started.lock").open("ab") as started:
        _lock_or_raise(started)
        with (folder / "compiling.lock").open("ab") as compiling:
            _lock_or_raise(compiling)
        process = subprocess.Popen(
            COMMAND,
            stdin=subprocess.DEVNULL,
            stdout=subprocess.DEVNULL,
            stderr=subprocess.DEVNULL,
            env=environment() | {"NUMBA_CACHE_DIR": str(folder.parent.resolve())},
            cwd="/",
            pass_fds=[started.fileno()],
            start_new_session=True,
        )
        os.setpriority(os.PRIO_PROCESS, process.pid, _NICENESS)


def _lock_or_raise(lock: IO[bytes]) -> None:
    fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
