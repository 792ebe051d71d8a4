"""A server as a process of its own, on loopback."""

import os
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

import httpx

from app.web.server import listen

ROOT = Path(__file__).parents[2]


def free_port() -> int:
    with listen("127.0.0.1", 0) as listener:
        return int(listener.getsockname()[1])


@contextmanager
def serving(
    arguments: list[str], port: int, environment: dict[str, str], root: Path = ROOT
) -> Iterator[tuple[str, int]]:
    """Runs Python with these arguments in `root`. Gives the address and the process id once it answers."""
    url, command = f"http://127.0.0.1:{port}", [sys.executable, *arguments]
    with subprocess.Popen(command, env=os.environ | environment, cwd=root, stdout=subprocess.DEVNULL) as process:
        try:
            with httpx.Client(timeout=120, trust_env=False) as client:
                while not _answers(client, url):
                    if process.poll() is not None:
                        raise SystemExit("The server did not start.")
                    time.sleep(0.02)
            yield url, process.pid
        finally:
            process.terminate()


def _answers(client: httpx.Client, url: str) -> bool:
    with suppress(httpx.TransportError):
        return bool(client.get(f"{url}/healthz"))
    return False
