"""Importing a spreadsheet. The browser keeps the file and sends it with each step, so nothing waits on the server."""

from hashlib import sha256
from typing import NamedTuple

from fastapi import Response

from app.dashboard import entries as e
from app.dashboard.forms import Form, Json
from app.dashboard.rendering import page_router
from app.dashboard.visits import Editor, SiteVisit
from app.errors import Invalid
from app.scheduling.problem import Site
from app.sheets.options import ImportOptions, Kind
from app.sheets.reading.columns import Headings
from app.sheets.reading.faults import Findings, SheetError
from app.sheets.reading.header import MOST_COLUMNS, find_header, sheets_in
from app.sheets.service import import_sheet
from app.sheets.templates import LAYOUTS

router = page_router("/sites/{site}/import")
_IGNORE = "-"
_FIELDS = {
    **dict.fromkeys(("sheet", "encoding", "decimal", "dates"), e.TEXT),
    "replace": e.FLAG,
    "set": e.Entry(lambda texts: [line for line in texts[0].splitlines() if line.strip()], list),
}


class Heading(NamedTuple):
    text: str
    recognised: str | None  # The column that it stands for if the user says nothing.
    chosen: str


@router.get("")
def show_import(visit: Editor, kind: Kind = "orders") -> Response:
    return visit.render("import.html", form=Form(), kind=kind, headings=[])


@router.post("")
def submit_import(visit: Editor, kind: Kind = "orders") -> Response:
    """A file with faults is an ordinary outcome of a preview, so this answers 200 either way."""
    form = visit.form
    chosen = dict(zip(form.values.get("heading", []), form.values.get("column", []), strict=False))
    mapped = [f"{column}={heading}" for heading, column in chosen.items() if column not in ("", _IGNORE)]
    ignored = [heading for heading, column in chosen.items() if column == _IGNORE]
    if form.file is None:
        form.errors["file"] = "choose a file first"
    options = form.validate(ImportOptions, form.read(_FIELDS) | {"map": mapped, "ignore": ignored})
    context: Json = {"headings": []}
    if options and form.file is not None:
        context = _run(visit, kind, form.file, options)
        context["headings"] = _headings(visit.site, kind, form.file, options, chosen)
    return visit.render("import.html", form=form, kind=kind, columns=LAYOUTS[kind].columns, **context)


def _run(visit: SiteVisit, kind: Kind, data: bytes, options: ImportOptions) -> Json:
    """Saves only the very file and options that were previewed. Anything else is previewed first."""
    stamp = sha256(f"{kind}{options.model_dump_json()}".encode() + data).hexdigest()
    options = options.model_copy(update={"dry_run": visit.form.text("confirm") != stamp})
    with visit.form.catching():
        try:
            result = import_sheet(visit.db, visit.key.actor, visit.site.id, kind, data, options)
        except SheetError as error:
            return {"faults": error.faults}
        return {"result": result, "stamp": stamp}
    return {}


def _headings(site: Site, kind: Kind, data: bytes, options: ImportOptions, chosen: dict[str, str]) -> list[Heading]:
    """Read apart from the import, since they are needed most when that fails."""
    try:
        sheets = sheets_in(data, options, site.timezone, Findings())
        header = find_header(sheets, Headings(LAYOUTS[kind], options, site.currency), Findings())
    except Invalid:
        return []
    unaided = Headings(LAYOUTS[kind], ImportOptions(), site.currency)
    texts = dict.fromkeys(" ".join(str(cell).split()) for cell in header.row.cells[:MOST_COLUMNS] if cell is not None)
    return [
        Heading(text, next((column.name for column in unaided.columns_of(text)), None), chosen.get(text, ""))
        for text in texts
    ]
