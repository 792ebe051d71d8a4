"""`slotwise serve` and `slotwise migrate`."""

from typing import Annotated

import typer

Host = Annotated[str, typer.Option(help="The address to listen on.")]


def serve(
    host: Host = "127.0.0.1",
    port: Annotated[int, typer.Option(min=0, max=65535, help="0 takes a free one.")] = 8000,
    workers: Annotated[int, typer.Option(min=1, max=64, help="API processes, each of which can use a core.")] = 1,
) -> None:
    """Run the service. With no Redis set, it runs the jobs too."""
    from app.commands.api_processes import extra_api_processes
    from app.commands.storage import COMMAND_LINE, open_database
    from app.infra.logs import configure_logging
    from app.infra.settings import load_settings
    from app.main import create_app
    from app.store.accounts.keys import create_first_key
    from app.web import server

    settings = load_settings()
    with server.listen(host, port) as listener:
        configure_logging(settings)
        if settings.redis_url:
            from app.infra.redis_clients import check_redis

            check_redis(settings.redis_url)
        with open_database(settings) as db, db.writing(COMMAND_LINE) as tx:
            key = None if settings.api_key else create_first_key(tx)
        if key:
            typer.echo(f"An administrator's key was made. Keep it, for it is not shown again:\n\n  {key.secret}\n")
        typer.echo(f"Slotwise is at {server.address_of(listener)}, and its API pages are at /docs.")
        with extra_api_processes(listener, workers - 1):
            server.run(server.make_server(create_app(settings)), listener)


def migrate() -> None:
    """Bring the database up to date. It is safe to run again, and in several places at once."""
    from app.commands.storage import open_database
    from app.infra.settings import load_settings

    with open_database(load_settings(), migrating=True) as db:
        typer.echo(f"{db.engine.url.set(query={})} is up to date.")
