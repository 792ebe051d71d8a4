"""`slotwise demo`: the embedded service, with a news site's week loaded, solved and published."""

import os
import secrets
import socket
import sys
import time
import webbrowser
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from tempfile import TemporaryDirectory
from threading import Thread
from typing import TYPE_CHECKING, Annotated

import typer
from pydantic import SecretStr
from rich.console import Console

from app.commands.send import watch
from app.commands.serve import Host
from app.commands.solve_display import show_summary
from app.infra.errors import Unavailable
from app.scheduling.model.reading import starting_at, validated
from app.scheduling.plan import AlgorithmName, Options

if TYPE_CHECKING:
    from app.infra.settings import Settings

_USUAL_PORT = 8000


def demo(
    host: Host = "127.0.0.1",
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="By default 8000, or else a free one.")] = None,
    algorithm: Annotated[AlgorithmName, typer.Option(help="How to solve it.")] = "auto",
    time_limit: Annotated[float, typer.Option(metavar="SECONDS", help="Wall time.")] = 10,
    browser: Annotated[bool, typer.Option(help="On a desktop, open the dashboard, already signed in.")] = True,
) -> None:
    """Serve a made-up news site's week, starting now. It touches none of your data, and keeps nothing."""
    from app.infra.settings import load_settings

    options = validated(Options, {"algorithm": algorithm, "time_limit": time_limit})
    given = load_settings()
    key = given.api_key or SecretStr(f"demo_{secrets.token_urlsafe(18)}")
    with _listen(host, port) as listener, TemporaryDirectory(prefix="slotwise-demo-") as folder:
        overrides: dict[str, object] = {
            "database_url": None,
            "redis_url": None,
            "data_dir": Path(folder),
            "log_level": "warning",
            "public_url": None,
            "burst_limit": 0,  # The simulated visitors all have one address.
            "api_key": key,
        }
        settings = given.model_copy(update=overrides)
        _serve(settings, listener, key.get_secret_value(), options, browser and _has_desktop())


def _has_desktop() -> bool:
    """Without one, `webbrowser` would start a text browser in this terminal."""
    has_windows = sys.platform in ("darwin", "win32") or bool(os.getenv("DISPLAY") or os.getenv("WAYLAND_DISPLAY"))
    return has_windows and sys.stdout.isatty()


def _listen(host: str, port: int | None) -> socket.socket:
    from app.web.server import listen

    try:
        return listen(host, _USUAL_PORT if port is None else port)
    except Unavailable:
        if port is not None:
            raise
        return listen(host, 0)


def _serve(settings: "Settings", listener: socket.socket, key: str, options: Options, browser: bool) -> None:
    from app.commands.demo.routes import router
    from app.commands.demo.visitors import NOTICE
    from app.commands.storage import open_database
    from app.infra.logs import configure_logging
    from app.main import create_app
    from app.web.dashboard.pages.sign_in import ticket_router
    from app.web.server import address_of, make_server, run

    configure_logging(settings)
    with open_database(settings):
        app = create_app(settings)
    app.state.runtime.notice = NOTICE
    ticket = secrets.token_urlsafe(16)
    app.include_router(router)
    app.include_router(ticket_router(ticket))
    server = make_server(app)
    url = address_of(listener)

    def load_or_stop() -> None:
        try:
            _load(url, key, options, f"{url}/enter/{ticket}", browser, lambda: server.should_exit)
        except Exception:
            if not server.should_exit:
                server.should_exit = True
                raise

    with ThreadPoolExecutor(1) as pool:
        loading = pool.submit(load_or_stop)
        with listener:
            run(server, listener)
        loading.result()


def _load(url: str, key: str, options: Options, dashboard: str, browser: bool, stopped: Callable[[], bool]) -> None:
    from app.commands.client import Client
    from app.commands.demo.news_site import demo_problem
    from app.commands.demo.visitors import NOTICE, visit

    client = Client(url, key, trust_env=False)
    problem = demo_problem(url, time.time())
    site = f"/v1/sites/{problem.site.id}"
    client.load(starting_at(problem, time.time()))
    client.call("PUT", site, {**problem.site.model_dump(), "counting": True})
    # As a site that books in arrival order would have it. That is live at once, while the solver searches.
    booked = {"horizon": problem.horizon.model_dump(), "algorithm": "first-come", "time_limit": 10}
    client.wait_for(client.call("POST", f"{site}/jobs", booked), lambda _: None)
    Thread(target=visit, args=(url, problem, stopped), daemon=True).start()
    addresses = f"""
  Dashboard       {dashboard}
  Look up an ad   curl {url}{site}/slots/home-top/current
  See it served   {url}/demo
  API pages       {url}/docs
  API key         {key}
"""
    typer.echo(
        f"{len(problem.orders)} orders for {len(problem.slots)} slots are live, booked in arrival order.\n{addresses}"
    )
    typer.echo(f"{NOTICE}\n")
    if browser:
        Thread(target=webbrowser.open, args=(dashboard,), daemon=True).start()
    typer.echo("Solving for a better plan, to take over at the next hour.")
    job = client.call("POST", f"{site}/jobs", options.model_dump(exclude_unset=True))
    _, plan = watch(client, job, options)
    show_summary(Console(), problem, plan)
    typer.echo(f"\nThe plan is published. Ctrl-C stops the demo.\n{addresses}")
