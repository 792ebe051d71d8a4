"""Headless Chromium, watched for what no page of ours may do."""

import shutil
import sys
from pathlib import Path
from urllib.parse import urlsplit

from tests.support.servers import MissingProgram

NAMES = ["chromium", "chromium-browser", "google-chrome"]
# Only loopback has an address, so that not even a redirect or the browser itself can reach outside.
FLAGS = [
    "--disable-gpu",
    "--disable-quic",
    "--no-proxy-server",
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1, EXCLUDE localhost",
]


def chromium_path():
    for name in NAMES:
        if path := shutil.which(name):
            return path
    raise MissingProgram(f"Chromium is not installed: none of {', '.join(NAMES)} is on PATH")


def script_path(name):
    if not (path := Path(sys.prefix, f"{name}.js")).exists():
        raise MissingProgram(f"{name}.js is not installed: `make {name}` does that, with npm")
    return path


def is_outside(url):
    parts = urlsplit(url)
    return parts.scheme in ("http", "https") and parts.hostname not in ("127.0.0.1", "localhost")


def watch(context, faults):
    """Add each console error, uncaught exception and request to outside to the list `faults`."""

    def on_console(message):
        if message.type == "error":
            faults.append(f"console error: {message.text} ({message.location.get('url')})")

    def on_request(request):
        if is_outside(request.url):
            faults.append(f"request to outside: {request.url}")

    context.on("console", on_console)
    context.on("weberror", lambda error: faults.append(f"uncaught exception: {error.error}"))
    context.on("request", on_request)
