"""Requests a second with wrk on loopback, and the bare FastAPI route that they are compared with."""

import re
import shutil
import subprocess
from collections.abc import Iterator
from contextlib import contextmanager
from tempfile import NamedTemporaryFile

from fastapi import FastAPI, Response

from app.web import server
from benchmarks.service.processes import free_port, serving

BARE_PATH = "/v1/sites/news/slots/s00000/current"


def serve_bare(port: int, body: str) -> None:
    """The least that FastAPI can do: one async route with no parameters, on the server that Slotwise uses."""
    app, content = FastAPI(openapi_url=None), body.encode()

    @app.get(BARE_PATH)
    async def constant() -> Response:
        return Response(content, media_type="application/json")

    server.run(server.make_server(app), server.listen("127.0.0.1", port))


@contextmanager
def bare_route(body: str) -> Iterator[str]:
    port = free_port()
    with serving(["-c", f"from {__name__} import serve_bare; serve_bare({port}, {body!r})"], port, {}) as (url, _):
        yield url


def check_installed() -> None:
    if not shutil.which("wrk"):
        raise SystemExit("This needs wrk, which Debian and Homebrew package under that name.")


def run(url: str, script: str, seconds: int) -> tuple[float, int]:
    """Requests a second, and in all, over 32 connections. `script` is wrk's Lua."""
    with NamedTemporaryFile("w", suffix=".lua") as file:
        print(script, file=file, flush=True)
        command = ["wrk", "-t1", "-c32", f"-d{seconds}s", "-s", file.name, url]
        output = subprocess.run(command, capture_output=True, text=True, check=True).stdout
    found = re.search(r"(\d+) requests in.*Requests/sec:\s+(\S+)", output, re.DOTALL)
    if found is None or "Non-2xx" in output or "Socket errors" in output:
        raise SystemExit(f"Some requests failed:\n{output}")
    return float(found[2]), int(found[1])
