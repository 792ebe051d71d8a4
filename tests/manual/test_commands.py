"""The `sh` blocks of the README and the guides, as they are written. Each `text` block must be in what they print."""

import os
import re
import signal
import socket
import subprocess
import sys
from contextlib import contextmanager, suppress
from pathlib import Path

import psutil
import pytest

from app.scheduling.solving.kernel_cache import cache_folder
from benchmarks.service.commands import stop_compiling
from tests.support.processes import ROOT
from tests.support.servers import MissingProgram, is_alive, program, wait_until

GUIDES = ["install", "serve-and-count", "sell", "deploy", "backup-and-upgrade", "ad-operations"]


def blocks(page, kind):
    return re.findall(rf"^```{kind}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


class Reader:
    """Somebody with a checkout, a new home folder, and a Postgres and a Redis on their own machine."""

    def __init__(self, checkout, home, postgres, redis):
        self.checkout, self.home, self.is_fresh = checkout, home, checkout != ROOT
        hidden = ("XDG_DATA", "PYTEST_", "PYTHONPATH", "VIRTUAL_ENV", "MAKE", "MFLAGS", "ARGS", "CI")
        self.environment = {name: value for name, value in os.environ.items() if not name.startswith(hidden)}
        # The interpreter's own folder, since a version manager's shim would not find it from another home.
        python = Path(sys.executable).resolve().parent if self.is_fresh else Path(sys.executable).parent
        self.environment |= {
            "HOME": str(home),
            "PATH": f"{python}:{postgres.programs}:{os.environ['PATH']}",
            "PGPORT": str(postgres.port),
            "REDIS_PORT": str(redis.port),
            "NUMBA_CACHE_DIR": str(home / "kernels" if self.is_fresh else cache_folder().parent),
        }

    @contextmanager
    def terminal(self, commands):
        """Gives the shell and what it has printed. Whatever it leaves running is ended."""
        with (log := self.home / f"terminal-{len(list(self.home.glob('*.log')))}.log").open("wb") as output:
            pipes = {"stdin": subprocess.DEVNULL, "stdout": output, "stderr": output}
            command = ["bash", "-euo", "pipefail", "-c", "\n".join(commands)]
            shell = subprocess.Popen(command, cwd=self.checkout, env=self.environment, start_new_session=True, **pipes)
        try:
            yield shell, log.read_text
        finally:
            with suppress(ProcessLookupError):
                os.killpg(shell.pid, signal.SIGTERM)
            shell.wait()
            wait_until(lambda: not is_running(shell.pid), "its processes to end")
            print(log.read_text()[-4000:])

    def run(self, commands, expected=(), seconds=240):
        with self.terminal(commands) as (shell, printed):
            assert shell.wait(seconds) == 0
            # jq before 1.7 writes 800.0 as 800, and later ones as it was sent.
            output = re.sub(r"\.0\b", "", printed())
            assert [each for each in expected if each not in output] == []


def is_running(group):
    for process in psutil.process_iter():
        with suppress(ProcessLookupError):
            if os.getpgid(process.pid) == group and is_alive(process):
                return True
    return False


def is_port_free():
    with suppress(OSError), socket.create_server(("127.0.0.1", 8000)):
        return True


@pytest.fixture(
    params=["this checkout", pytest.param("a fresh clone", marks=[pytest.mark.soak, pytest.mark.timeout(2400)])]
)
def reader(request, tmp_path, own_postgres, own_redis):
    try:
        for name in "curl", "jq", "openssl", "sqlite3":
            program(name)
    except MissingProgram as missing:
        pytest.skip(str(missing))
    if not is_port_free():
        pytest.skip("Something else listens on port 8000, which the manual uses.")
    checkout = ROOT
    if request.param == "a fresh clone":
        subprocess.run(["git", "clone", "--quiet", ROOT, checkout := tmp_path / "clone"], check=True)
    yield Reader(checkout, tmp_path, own_postgres, own_redis)
    stop_compiling(tmp_path / "kernels")


def test_the_readme(reader):
    readme = reader.checkout / "README.md"
    demo, *requests, last = blocks(readme, "sh")
    with reader.terminal([demo if reader.is_fresh else demo.replace("make demo", "slotwise demo --time-limit 2")]) as (
        shell,
        printed,
    ):
        wait_until(lambda: "Dashboard" in printed() or shell.poll() is not None, "the demo", 600)
        reader.run(requests, blocks(readme, "text"))
    if reader.is_fresh:
        reader.run([last], [" passed"], 1800)


def test_the_guides(reader):
    pages = [reader.checkout / f"docs/guides/{name}.md" for name in GUIDES]
    assert set(pages) == set((reader.checkout / "docs/guides").iterdir())
    commands = [each for page in pages for each in blocks(page, "sh") if reader.is_fresh or "pip install" not in each]
    reader.run(commands, [each for page in pages for each in blocks(page, "text")], 900 if reader.is_fresh else 240)
