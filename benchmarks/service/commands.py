"""The whole of `slotwise solve`, first with no compiled kernels and then with them. `python -m benchmarks.commands`"""

import compileall
import json
import os
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from time import monotonic
from typing import Any

import psutil
import typer

import app
from benchmarks.service.live_site import print_table
from benchmarks.solver.problems import problem_file

_COMMAND = [sys.executable, "-m", "app"]
_ROWS = ("ten-orders.json", 30), ("publisher 60 4 7", 2), ("targeted 60 4 7", 2)


def main(runs: int = 3) -> None:
    compileall.compile_dir(app.__path__[0], quiet=1)  # As an install does. A checkout may have no bytecode.
    subprocess.run([*_COMMAND, "compile"], check=True, capture_output=True)
    rows = []
    for name, limit in _ROWS:
        for is_first in True, False:
            seconds, plans = zip(*(_solve(name, seed, limit, is_first) for seed in range(1, runs + 1)), strict=True)
            gaps = ", ".join(f"{100 * plan['gap']:.2f}" for plan in plans)
            when = "First after an install" if is_first else "Afterwards"
            rows.append([f"`{name}`", when, limit, f"{median(seconds):.2f}", f"{max(seconds):.2f}", gaps])
    print_table(["Problem", "When", "Limit s", "Median s", "Slowest s", "Gaps %"], rows)


def _solve(name: str, seed: int, limit: float, is_first: bool) -> tuple[float, dict[str, Any]]:
    with TemporaryDirectory() as folder:
        problem, out = Path(folder, "problem.json"), Path(folder, "plan.json")
        problem.write_text(json.dumps(problem_file(name, seed)), encoding="utf-8")
        environment = os.environ | ({"NUMBA_CACHE_DIR": folder} if is_first else {})
        arguments = ["solve", str(problem), "--out", str(out), "--time-limit", str(limit), "--seed", str(seed)]
        began = monotonic()
        subprocess.run([*_COMMAND, *arguments], env=environment, check=True, capture_output=True)
        seconds = monotonic() - began
        stop_compiling(folder)
        return seconds, json.loads(out.read_text(encoding="utf-8"))


def compilers(folder: str | Path) -> list[psutil.Process]:
    """Those that a solve has started for this cache."""
    found = []
    for process in psutil.process_iter():
        with suppress(psutil.Error):
            if process.cmdline()[-1:] == ["compile"] and process.environ().get("NUMBA_CACHE_DIR") == str(
                Path(folder).resolve()
            ):
                found.append(process)
    return found


def stop_compiling(folder: str | Path) -> None:
    for process in compilers(folder):
        with suppress(psutil.Error):
            process.kill()


if __name__ == "__main__":
    typer.run(main)
