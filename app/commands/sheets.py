"""`slotwise import`, `export` and `template`. The first two talk to a running service."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any, Literal

import typer
from pydantic import create_model

from app.commands.exits import BAD_INPUT
from app.commands.send import LOCAL_URL, ApiKey, Url
from app.infra.errors import Conflict, Invalid
from app.scheduling.model.fields import Id
from app.scheduling.model.reading import validated
from app.scheduling.model.wording import counted, listed
from app.services.sheets.options import DateOrder, DecimalMark, Format, ImportOptions, Kind

if TYPE_CHECKING:
    from app.commands.client import Client

Exported = Literal["orders", "slots", "plan", "order-report", "slot-report", "statement"]
Out = Annotated[Path | None, typer.Option(metavar="FILE", help="Where to write. By default standard output.")]
FormatFlag = Annotated[Format | None, typer.Option("--format", help="By default as --out ends, or else csv.")]
Day = Annotated[str | None, typer.Option(metavar="DATE", help="For slot-report and statement.")]

# The exports that take each flag.
_EXPORTS_TAKING = {
    "plan": ["plan"],
    "start": ["slot-report", "statement"],
    "end": ["slot-report", "statement"],
    "by": ["statement"],
    "advertiser": ["statement"],
    "order": ["statement"],
}


def _help(option: str) -> str | None:
    return ImportOptions.model_fields[option].description


def import_file(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="orders, slots, traffic or delivery.")],
    file: Annotated[Path, typer.Argument(help="A CSV, XLSX, XLS or ODS file.")],
    site: Annotated[str, typer.Option(help="The site's id.")],
    dry_run: Annotated[bool, typer.Option("--dry-run", help=_help("dry_run"))] = False,
    replace: Annotated[bool, typer.Option("--replace", help=_help("replace"))] = False,
    mapped: Annotated[list[str] | None, typer.Option("--map", help=_help("map"))] = None,
    constants: Annotated[list[str] | None, typer.Option("--set", help=_help("set"))] = None,
    ignore: Annotated[list[str] | None, typer.Option(help=_help("ignore"))] = None,
    match_slot: Annotated[list[str] | None, typer.Option(help=_help("match_slot"))] = None,
    match_order: Annotated[list[str] | None, typer.Option(help=_help("match_order"))] = None,
    skip_unknown: Annotated[bool, typer.Option("--skip-unknown", help=_help("skip_unknown"))] = False,
    sheet: Annotated[str | None, typer.Option(help=_help("sheet"))] = None,
    encoding: Annotated[str | None, typer.Option(help=_help("encoding"))] = None,
    decimal: Annotated[DecimalMark | None, typer.Option(help=_help("decimal"))] = None,
    dates: Annotated[DateOrder | None, typer.Option(help=_help("dates"))] = None,
    as_json: Annotated[bool, typer.Option("--json", help="Print the service's whole answer.")] = False,
    url: Url = LOCAL_URL,
    key: ApiKey = None,
) -> None:
    """Import orders, slots, hourly traffic or delivery from a spreadsheet: all of it or none."""
    given: dict[str, object] = {
        "dry_run": dry_run,
        "replace": replace,
        "map": mapped,
        "set": constants,
        "ignore": ignore,
        "match_slot": match_slot,
        "match_order": match_order,
        "skip_unknown": skip_unknown,
        "sheet": sheet,
        "encoding": encoding,
        "decimal": decimal,
        "dates": dates,
    }
    options = validated(ImportOptions, {name: value for name, value in given.items() if value})
    try:
        data = file.read_bytes()
    except OSError as error:
        raise Invalid(str(error.strerror), field=str(file)) from None
    client = _client(url, key)
    path = f"/v1/sites/{_id('--site', site)}/{kind}/import"
    try:
        answer = client.request("POST", path, content=data, params=options.model_dump(exclude_unset=True))
    except (Invalid, Conflict) as error:
        # All of them, where other commands show the first few.
        lines = [f"{cause.field}: {cause.message}" for cause in error.causes] or [str(error)]
        typer.echo("\n".join([*lines, "Nothing was imported."]), err=True)
        raise typer.Exit(BAD_INPUT) from None
    result = answer.json()
    for warning in result["warnings"]:
        typer.echo(f"Note: {warning}", err=True)
    typer.echo(answer.text if as_json else _summary(result))


def export(
    what: Annotated[
        Exported, typer.Argument(metavar="WHAT", help="orders, slots, plan, order-report, slot-report or statement.")
    ],
    site: Annotated[str | None, typer.Option(help="The site's id.")] = None,
    plan: Annotated[str | None, typer.Option(help="The plan's id. By default the site's newest plan.")] = None,
    start: Day = None,
    end: Day = None,
    by: Annotated[str | None, typer.Option(help="For statement: any of date,advertiser,order,line,slot.")] = None,
    advertiser: Annotated[str | None, typer.Option(help="For statement: only this advertiser.")] = None,
    order: Annotated[str | None, typer.Option(help="For statement: only this order.")] = None,
    out: Out = None,
    format: FormatFlag = None,
    url: Url = LOCAL_URL,
    key: ApiKey = None,
) -> None:
    """Export orders, slots, a plan or a report as a spreadsheet."""
    query = {"start": start, "end": end, "by": by, "advertiser": advertiser, "order": order}
    for name, value in {"plan": plan, **query}.items():
        if value and what not in _EXPORTS_TAKING[name]:
            exports = "` and `".join(_EXPORTS_TAKING[name])
            raise Invalid(f"is only for `slotwise export {exports}`", field=f"--{name}")
    client = _client(url, key)
    if what == "plan":
        plan_id = plan or _newest_plan(client, _id("--site", site))
        path = f"/v1/plans/{_id('--plan', plan_id)}/export"
    else:
        path = f"/v1/sites/{_id('--site', site)}/exports/{what}"
    query["format"] = _format(format, out)
    answer = client.request("GET", path, params={name: value for name, value in query.items() if value})
    _save(answer.content, out)


def template(
    kind: Annotated[Kind, typer.Argument(metavar="KIND", help="orders, slots, traffic or delivery.")],
    out: Out = None,
    format: FormatFlag = None,
) -> None:
    """Write an example spreadsheet to fill in."""
    from app.services.sheets import templates

    _save(templates.template(kind, _format(format, out)).content, out)


def _client(url: str, key: str | None) -> "Client":
    from app.commands.client import Client

    return Client(url, key)


def _id(flag: str, value: str | None) -> str:
    """Checked here, because it becomes part of a path."""
    fields: dict[str, Any] = {flag: (Id, ...)}
    validated(create_model("Flags", **fields), {flag: value} if value else {})
    return str(value)


def _newest_plan(client: "Client", site: str) -> str:
    if not (plans := client.call("GET", f"/v1/sites/{site}/plans?limit=1")["items"]):
        raise Invalid(f"the site '{site}' has no plan yet", field="--site")
    return str(plans[0]["id"])


def _format(chosen: Format | None, out: Path | None) -> Format:
    format = chosen or ("xlsx" if out and out.suffix.lower() == ".xlsx" else "csv")
    if format == "xlsx" and not out and sys.stdout.isatty():
        raise Invalid("is needed, since a workbook cannot be shown in a terminal", field="--out")
    return format


def _save(content: bytes, out: Path | None) -> None:
    if out is None:
        typer.echo(content, nl=False)
        return
    try:
        out.write_bytes(content)
    except OSError as error:
        raise Invalid(str(error.strerror), field=str(out)) from None


def _summary(result: dict[str, Any]) -> str:
    lines = [f"Read {counted(result['rows'], 'row')} of {result['kind']}."]
    lines += [f"  {count:,} {name}" for name, count in (result["counts"] or {}).items() if count]
    for name in ("created", "changed", "unchanged"):
        if result[name]:
            lines.append(f"  {len(result[name]):,} {name}: {listed(result[name])}")
    return "\n".join([*lines, "This was a dry run: nothing was saved." if result["dry_run"] else "Saved."])
