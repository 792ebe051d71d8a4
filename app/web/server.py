"""Runs the application on uvicorn."""

import signal
import socket

import uvicorn
from starlette.types import ASGIApp

from app.infra.errors import Unavailable
from app.web.pauses import short_pauses
from app.web.protocol import BoundedProtocol

_DRAIN_SECONDS = 20


def listen(host: str, port: int) -> socket.socket:
    """Bound before anything else starts, so that a busy port gets a plain message."""
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    try:
        return socket.create_server((host, port), family=family, backlog=2048)
    except (OSError, UnicodeError, TypeError) as error:
        raise Unavailable(f"cannot listen on {host}:{port}: {error}. Choose another --host or --port.") from None


def address_of(listener: socket.socket) -> str:
    host, port, *_ = listener.getsockname()
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"


def make_server(app: ASGIApp) -> uvicorn.Server:
    # Its access log would cost more than a lookup does. `RequestLog` covers the other routes.
    config = uvicorn.Config(
        app,
        http=BoundedProtocol,
        log_config=None,
        access_log=False,
        server_header=False,
        ws="none",
        timeout_graceful_shutdown=_DRAIN_SECONDS,
    )
    return uvicorn.Server(config)


def run(server: uvicorn.Server, listener: socket.socket) -> None:
    """Returns after Ctrl-C or SIGTERM, once the requests under way are answered."""

    def stop(*_: object) -> None:
        server.should_exit = True

    # uvicorn raises the signal again when it has stopped, which would skip the caller's cleaning up.
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, stop)
    with short_pauses():
        server.run([listener])
