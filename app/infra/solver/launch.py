"""Starts solver processes. It imports next to nothing, so that a command can start one before its own imports."""

import os
import subprocess
import sys

# -P: a folder named `app` in the user's working directory must not be taken for ours.
COMMAND = [sys.executable, "-P", "-m", "app.infra.solver.child"]

_launched_ahead: list["subprocess.Popen[bytes]"] = []


def environment() -> dict[str, str]:
    python_path = os.pathsep.join(map(os.path.abspath, sys.path))
    return os.environ | {"PYTHONPATH": python_path, "OPENBLAS_NUM_THREADS": "1"}


def launch_ahead() -> None:
    """For the next `launch`. It loads `auto` at once, and ends with this process if it is never used."""
    _launched_ahead.append(launch("auto"))


def launch(*arguments: str) -> "subprocess.Popen[bytes]":
    if _launched_ahead:
        return _launched_ahead.pop()
    # In a session of its own, Ctrl-C reaches only the parent, which then asks for the best plan.
    pipe = subprocess.PIPE
    return subprocess.Popen([*COMMAND, *arguments], stdin=pipe, stdout=pipe, env=environment(), start_new_session=True)
