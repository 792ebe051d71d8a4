"""How long lookups take while their process imports, publishes and reports on a large book.

`python -m benchmarks.busy_lookups`. Lookups are due at a steady rate, and each is timed from when it was due, so a
process that stands still delays all that come meanwhile.
"""

import multiprocessing
import socket
import time
from collections import deque
from collections.abc import Callable
from functools import partial
from multiprocessing.connection import Connection
from selectors import EVENT_READ, DefaultSelector
from tempfile import TemporaryDirectory

import httpx
import numpy as np
import typer

from app.infra.settings import Settings
from benchmarks.service import large_site
from benchmarks.service.large_site import SITE
from benchmarks.service.live_site import print_table

_RATE = 500
_MOST_MILLISECONDS = 50


def main(orders: int = 30_000, database: str | None = None) -> None:
    """`database` is the address of an empty, migrated Postgres. By default it is SQLite."""
    sheet = large_site.sheet(large_site.book(orders, cpm=5), "csv")
    steps: dict[str, Callable[[httpx.Client], object]] = {
        "Import": lambda client: client.post(f"{SITE}/orders/import", content=sheet),
        "Solve": large_site.solve,
        "Publish": large_site.publish,
        "Export the orders": lambda client: client.get(f"{SITE}/exports/orders"),
        "Export their report": lambda client: client.get(f"{SITE}/exports/order-report"),
    }
    with TemporaryDirectory() as folder:
        settings = Settings(data_dir=folder, database_url=database, redis_url=None, log_level="warning", warm_up=False)
        with large_site.service(settings) as (client, _):
            large_site.make_site(client, SITE, orders)
            waits = {name: _waits_during(partial(step, client), client.base_url.port) for name, step in steps.items()}
    waits["Import and publish"] = both = np.concatenate([waits["Import"], waits["Publish"]])
    rows = [
        [name, f"{len(each):,}", *(f"{ms:.1f}" for ms in np.quantile(each, [0.5, 0.99, 0.999, 1]))]
        for name, each in waits.items()
    ]
    print_table(["During", "Lookups", "Median ms", "99% ms", "99.9% ms", "Slowest ms"], rows)
    if np.quantile(both, 0.999) >= _MOST_MILLISECONDS:
        raise SystemExit(f"Over 0.1% of lookups took {_MOST_MILLISECONDS} ms or more.")


def _waits_during(work: Callable[[], object], port: int | None) -> np.ndarray:
    """In milliseconds. From another process, since this one is busy with the work's answers."""
    ours, theirs = multiprocessing.Pipe()
    visitor = multiprocessing.Process(target=_look_up, args=(port, theirs), daemon=True)
    visitor.start()
    theirs.close()
    ours.recv()
    work()
    ours.send("stop")
    return 1000 * np.array(ours.recv())


def _look_up(port: int, pipe: Connection) -> None:
    """Each on a connection that is free, as a proxy's pool would send it."""
    request, waits = f"GET {SITE}/slots/s0/current HTTP/1.1\r\nHost: x\r\n\r\n".encode(), []
    free, busy = deque(socket.create_connection(("127.0.0.1", port)) for _ in range(_RATE // 2)), DefaultSelector()
    pipe.send("ready")
    due, is_ending = time.perf_counter(), False
    while not is_ending or busy.get_map():
        is_ending = is_ending or pipe.poll()
        while free and not is_ending and due <= time.perf_counter():
            (connection := free.popleft()).sendall(request)
            busy.register(connection, EVENT_READ, (connection, due))
            due += 1 / _RATE
        for key, _ in busy.select(max(due - time.perf_counter(), 0.0005)):
            connection, was_due = key.data
            answer = connection.recv(65536)
            while answer and not answer.endswith(b"}"):
                answer += connection.recv(65536)
            if not answer.startswith(b"HTTP/1.1 200"):
                raise SystemExit(f"A lookup failed: {answer!r}")
            waits.append(time.perf_counter() - was_due)
            busy.unregister(connection)
            free.append(connection)
    pipe.send(waits)


if __name__ == "__main__":
    typer.run(main)
