"""Importing a spreadsheet. The browser keeps the file and sends it with each step, so nothing waits on the server."""

from collections.abc import Collection
from functools import partial
from hashlib import sha256

from fastapi import Response

from app.services.sheets.column_maps import Heading, digest_of, read_headings
from app.services.sheets.options import ImportOptions, Kind
from app.services.sheets.reading.columns import key_of
from app.services.sheets.reading.faults import Findings, SheetError, reworded
from app.services.sheets.service import import_sheet
from app.services.sheets.templates import LAYOUTS
from app.store.inventory.slots import all_slots
from app.store.orders.book import order_ids
from app.web.dashboard import entries as e
from app.web.dashboard.column_maps import recall, remember
from app.web.dashboard.forms import Form, Json
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, SiteVisit

router = page_router("/sites/{site}/import")
_IGNORE = "-"
_MOST_NAMES = 100
_FIELDS = {
    **dict.fromkeys(("sheet", "encoding", "decimal", "dates"), e.TEXT),
    **dict.fromkeys(("replace", "skip_unknown"), e.FLAG),
    "set": e.InputKind(lambda texts: [line for line in texts[0].splitlines() if line.strip()], list),
}
_CONTROLS = {
    "map": "the column map below",
    "ignore": "\u201cIgnore it\u201d in the column map below",
    "match_slot": "the list of names below",
    "match_order": "the list of names below",
    "replace": "ticking \u201cReplace\u201d above",
    "skip_unknown": "\u201cLeave out unknown rows\u201d above",
    **{
        name: f"\u201c{label}\u201d under Options"
        for name, label in (
            ("set", "Set a value"),
            ("sheet", "Sheet"),
            ("encoding", "Encoding"),
            ("decimal", "Decimal mark"),
            ("dates", "Dates"),
        )
    },
}


@router.get("")
def show_import(visit: Editor, kind: Kind = "orders") -> Response:
    return visit.render("import.html", form=Form(), kind=kind, headings=[])


@router.post("")
def submit_import(visit: Editor, kind: Kind = "orders") -> Response:
    """A file with faults is an ordinary outcome of a preview, so this answers 200 either way."""
    form = visit.form
    context = dict[str, object](headings=[])
    if form.file is None:
        form.errors["file"] = "choose a file first"
    if (options := form.validate(ImportOptions, form.read(_FIELDS) | _map_of(form))) and form.file is not None:
        context = _run(visit, kind, form.file, read_headings(visit.site, kind, form.file, options))
    reword = partial(reworded, controls=_CONTROLS)
    return visit.render("import.html", form=form, kind=kind, columns=LAYOUTS[kind].columns, reword=reword, **context)


def _chosen(form: Form, names: str, choices: str) -> dict[str, str]:
    pairs = zip(form.values.get(names, []), form.values.get(choices, []), strict=False)
    return {name: choice.strip() for name, choice in pairs if choice.strip()}


def _map_of(form: Form, present: Collection[str] | None = None) -> Json:
    """What was said of a heading that a corrected file no longer has is dropped."""
    chosen = {
        text: own
        for text, own in _chosen(form, "heading", "column").items()
        if present is None or key_of(text) in present
    }
    return {
        "map": [f"{column}={heading}" for heading, column in chosen.items() if column != _IGNORE],
        "ignore": [heading for heading, column in chosen.items() if column == _IGNORE],
    }


def _run(visit: SiteVisit, kind: Kind, data: bytes, headings: list[Heading]) -> Json:
    """Saves only the very file and options that were previewed. Anything else is previewed first."""
    form = visit.form
    findings = Findings()
    with visit.db.reading() as tx:
        is_recalled = form.text("seen") != digest_of(headings) and recall(tx, visit.site.id, kind, headings, form)
        ids = {"slot": list(all_slots(tx, visit.site.id)), "order": order_ids(tx, visit.site.id)}
    typed = {what: _chosen(form, f"{what}_name", f"{what}_id") for what in ids}
    matches = {
        f"match_{what}": [f"{name}={own}" for name, own in typed[what].items() if own in ids[what]] for what in ids
    }
    present = {key_of(heading.text) for heading in headings}
    context: Json = {}
    if options := form.validate(ImportOptions, form.read(_FIELDS) | _map_of(form, present) | matches):
        stamp = sha256(f"{kind}{options.model_dump_json()}".encode() + data).hexdigest()
        options = options.model_copy(update={"dry_run": form.text("confirm") != stamp})
        with form.catching():
            try:
                result = import_sheet(visit.db, visit.key.actor, visit.site.id, kind, data, options, findings)
                context = {"result": result, "stamp": stamp}
            except SheetError as error:
                context = {"faults": error.faults}
        if "result" in context and not options.dry_run:
            with visit.db.writing(visit.key.actor) as tx:
                remember(tx, visit.site.id, kind, headings, form)
    names = {(what, name): own for what in ids for name, own in typed[what].items()}
    names |= {each: "" for each in list(findings.unknown)[:_MOST_NAMES] if each not in names}
    chosen = {key_of(text): own for text, own in _chosen(form, "heading", "column").items()}
    return context | {
        "headings": [(heading, chosen.get(key_of(heading.text), "")) for heading in headings],
        "seen": digest_of(headings),
        "is_recalled": is_recalled,
        "names": sorted(names.items()),
        "ids": ids,
    }
