"""The extra API processes of `slotwise serve --workers`. They take connections from the first one's socket."""

import os
import socket
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from threading import Thread

from app.infra.periodic import PeriodicTask

_WATCH_SECONDS = 1
_STOP_SECONDS = 30


@contextmanager
def extra_api_processes(listener: socket.socket, count: int) -> Iterator[None]:
    """One that dies is started again. Each ends when its input closes, so none outlives a parent that is killed."""
    children: list[subprocess.Popen[bytes]] = []

    def keep_alive() -> None:
        children[:] = [child for child in children if child.poll() is None]
        while len(children) < count:
            command = [sys.executable, "-P", "-m", __spec__.name, str(listener.fileno())]
            sockets = [listener.fileno()]
            children.append(subprocess.Popen(command, stdin=subprocess.PIPE, pass_fds=sockets, start_new_session=True))

    try:
        with PeriodicTask("API processes", _WATCH_SECONDS, keep_alive):
            yield
    finally:
        for child in children:
            child.terminate()
        for child in children:
            try:
                child.communicate(timeout=_STOP_SECONDS)
            except subprocess.TimeoutExpired:
                child.kill()


def main() -> None:
    from app.infra.logs import configure_logging
    from app.infra.settings import load_settings
    from app.main import create_app
    from app.web.server import make_server, run

    settings = load_settings()
    configure_logging(settings)
    server = make_server(create_app(settings, has_worker=False))

    def exit_with_parent() -> None:
        os.read(0, 1)  # Nothing is ever written to standard input, so this returns when it closes.
        server.should_exit = True

    Thread(target=exit_with_parent, daemon=True).start()
    run(server, socket.socket(fileno=int(sys.argv[1])))


if __name__ == "__main__":
    main()
