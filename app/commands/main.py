"""The commands of `slotwise`, and how their errors are shown."""

from importlib.metadata import version
from typing import Annotated

import typer

from app.commands import keys
from app.commands.compile import compile_kernels
from app.commands.demo.command import demo
from app.commands.exits import BAD_INPUT, FAILED, first_errors
from app.commands.send import send
from app.commands.serve import migrate, serve
from app.commands.sheets import export, import_file, template
from app.commands.solve import solve
from app.infra.errors import Invalid, SlotwiseError
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for command in (solve, serve, demo, send, export, template, migrate):
    app.command()(command)
app.command("import")(import_file)
app.command("compile")(compile_kernels)
app.add_typer(keys.app, name="keys")


def _show_version(asked: bool) -> None:
    if asked:
        typer.echo(f"slotwise {version('slotwise')}")
        raise typer.Exit


@app.callback()
def options(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """Schedules a publisher's banner ads for the most revenue, and serves the schedule."""


def main() -> None:
    try:
        app()
    except (SlotwiseError, FieldError) as error:
        typer.echo(first_errors(_lines(error)), err=True)
        raise SystemExit(BAD_INPUT if isinstance(error, Invalid | FieldError) else FAILED) from None


def _lines(error: SlotwiseError | FieldError) -> list[str]:
    if isinstance(error, FieldErrors):
        return [str(each) for each in error.errors]
    if isinstance(error, SlotwiseError) and len(error.causes) > 1:
        return [f"{cause.field}: {cause.message}" for cause in error.causes]
    return [str(error)]
