"""`slotwise keys`. These work on the database directly, so they need no key themselves."""

from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Annotated, Literal

import typer
from rich.console import Console
from rich.table import Table
from rich.text import Text

from app.scheduling.model.reading import validated

if TYPE_CHECKING:
    from app.infra.db.database import Transaction

app = typer.Typer(no_args_is_help=True, help="Make, list and revoke API keys.")


@app.command()
def create(
    name: Annotated[str, typer.Argument(help="Who or what will use it, as the audit log will say.")],
    role: Annotated[Literal["read", "write", "admin"], typer.Option(help="What it may do.")] = "read",
    site: Annotated[str | None, typer.Option(help="Limit it to this site.")] = None,
) -> None:
    """Make a key. Only the key itself goes to standard output."""
    from app.store.accounts.keys import KeyRequest, create_key

    request = validated(KeyRequest, {"name": name, "role": role, "site": site})
    with _writing() as tx:
        key = create_key(tx, request)
    typer.echo(f"Made {key.id} with the role '{key.role}'. Keep the key, for it is not shown again:", err=True)
    typer.echo(key.secret)


@app.command("list")
def list_all() -> None:
    """List the keys. Their secrets are not stored."""
    from app.infra.db.paging import Paging
    from app.store.accounts.keys import list_keys

    table = Table(box=None, pad_edge=False)
    table.add_column("Id", no_wrap=True)
    for heading in ("Name", "Role", "Site", "Made", "Revoked"):
        table.add_column(heading, overflow="fold")
    with _writing() as tx:
        for key in list_keys(tx, paging=Paging(limit=2**31)).items:
            dates = (f"{moment:%Y-%m-%d}" if moment else "" for moment in (key.created_at, key.revoked_at))
            table.add_row(key.id, Text(key.name), key.role, key.site or "all", *dates)
    Console().print(table)


@app.command()
def revoke(key_id: Annotated[str, typer.Argument(metavar="ID", help="As `slotwise keys list` shows it.")]) -> None:
    """Stop a key from working, at once and for good."""
    from app.store.accounts.keys import revoke_key

    with _writing() as tx:
        key = revoke_key(tx, key_id.encode(errors="replace").decode())
    typer.echo(f"Revoked {key.id}.")


@contextmanager
def _writing() -> Iterator["Transaction"]:
    from app.commands.storage import COMMAND_LINE, open_database
    from app.infra.settings import load_settings

    with open_database(load_settings()) as db, db.writing(COMMAND_LINE) as tx:
        yield tx
