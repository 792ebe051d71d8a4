"""The first release, from the project's history, as a service in a process of its own on any database."""

import io
import json
import os
import subprocess
import sys
import tarfile
from contextlib import contextmanager
from pathlib import Path

import pytest

COMMIT = "688c24c"

# It runs each line that it is sent with its own test harness, and answers with the value.
_LOOP = """
import json, sys
from app.db.database import Database
from app.db.migrate import migrate
from app.logs import configure_logging
from tests.support.service import *

configure_logging(Settings(log_level="error"))
migrate(Database(sys.argv[1]))
with Solver() as solver, open_service(sys.argv[1], solver) as service:
    for line in sys.stdin:
        service.clock.now, method, arguments, options = json.loads(line)
        service.runtime.catalog.refresh()
        print(json.dumps(getattr(service, method)(*arguments, **options)), flush=True)
"""


def install(folder):
    """From git, with the versions that it pinned. Returns its Python."""
    subprocess.run([sys.executable, "-m", "venv", folder / "venv"], check=True)
    pins, source = unpack(folder / "source") / "constraints.txt", f"git+{Path(__file__).parents[2].as_uri()}@{COMMIT}"
    subprocess.run([folder / "venv/bin/pip", "install", "-q", "--no-compile", "-c", pins, source], check=True)
    return str(folder / "venv/bin/python")


def unpack(folder):
    archive = subprocess.run(
        ["git", "archive", COMMIT], cwd=Path(__file__).parents[2], capture_output=True, check=False
    )
    if archive.returncode:
        pytest.skip(f"This checkout's history lacks the release {COMMIT}.")
    with tarfile.open(fileobj=io.BytesIO(archive.stdout)) as files:
        files.extractall(folder, filter="data")
    return folder


class Release:
    """Has the methods of `Service`, and goes by the clock that it is given."""

    def __init__(self, process, clock):
        self._process, self.clock = process, clock

    def __getattr__(self, method):
        def call(*arguments, **options):
            print(json.dumps([self.clock.now, method, arguments, options]), file=self._process.stdin, flush=True)
            return json.loads(self._process.stdout.readline() or pytest.fail(f"The release failed in {method}."))

        return call


@contextmanager
def running(folder, database_url, clock):
    command, environment = [sys.executable, "-c", _LOOP, database_url], os.environ | {"PYTHONPATH": str(folder)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen(command, cwd=folder, env=environment, text=True, **pipes) as process:
        yield Release(process, clock)
