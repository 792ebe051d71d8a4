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
from app.web.dashboard import inputs
from app.web.dashboard.column_maps import recall, remember
from app.web.dashboard.forms import Form, Json
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, SiteVisit

router = page_router("/sites/{site}/import")
_IGNORE = "-"  # In the column map, in place of a column.
_MOST_NAMES = 100
_FIELDS = {
    **dict.fromkeys(("sheet", "encoding", "decimal", "dates"), inputs.TEXT),
    **dict.fromkeys(("replace", "skip_unknown"), inputs.FLAG),
    "set": inputs.InputKind(lambda texts: [line for line in texts[0].splitlines() if line.strip()], list),
}
# What an error should call each option of the API, so that the user finds it on the page.
_CONTROLS = {
    "map": "the column map below",
    "ignore": "\u201cIgnore it\u201d in the column map below",
    "match_slot": "the list of names below",
    "match_order": "the list of names below",
    "replace": "ticking \u201cReplace\u201d above",
    "skip_unknown": "\u201cLeave out unknown rows\u201d above",
    "set": "\u201cSet a value\u201d under Options",
    "sheet": "\u201cSheet\u201d under Options",
    "encoding": "\u201cEncoding\u201d under Options",
    "decimal": "\u201cDecimal mark\u201d under Options",
    "dates": "\u201cDates\u201d under Options",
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
    options = form.validate(ImportOptions, form.read(_FIELDS) | _map_of(form))
    if options and form.file is not None:
        headings = read_headings(visit.site, kind, form.file, options)
        context = _outcome(visit, kind, form.file, headings)
    reword = partial(reworded, controls=_CONTROLS)
    return visit.render("import.html", form=form, kind=kind, columns=LAYOUTS[kind].columns, reword=reword, **context)


def _chosen(form: Form, names: str, choices: str) -> dict[str, str]:
    """From two parallel lists of inputs: the choice for each name that has one."""
    pairs = zip(form.values.get(names, []), form.values.get(choices, []), strict=False)
    return {name: choice.strip() for name, choice in pairs if choice.strip()}


def _map_of(form: Form, present: Collection[str] | None = None) -> Json:
    """What was said of a heading that a corrected file no longer has is dropped."""
    chosen = _chosen(form, "heading", "column")
    if present is not None:
        chosen = {heading: column for heading, column in chosen.items() if key_of(heading) in present}
    return {
        "map": [f"{column}={heading}" for heading, column in chosen.items() if column != _IGNORE],
        "ignore": [heading for heading, column in chosen.items() if column == _IGNORE],
    }


def _outcome(visit: SiteVisit, kind: Kind, data: bytes, headings: list[Heading]) -> Json:
    """Previews or imports the file, and returns what the page shows of that."""
    form = visit.form
    with visit.db.reading() as tx:
        has_new_headings = form.text("seen") != digest_of(headings)
        is_recalled = has_new_headings and recall(tx, visit.site.id, kind, headings, form)
        ids = {"slot": list(all_slots(tx, visit.site.id)), "order": order_ids(tx, visit.site.id)}
    # The id that the user has typed for a name in the file, by "slot" or "order" and that name.
    names: dict[tuple[str, str], str] = {}
    matches: Json = {}
    for subject, known_ids in ids.items():
        typed = _chosen(form, f"{subject}_name", f"{subject}_id")
        names |= {(subject, name): typed_id for name, typed_id in typed.items()}
        matches[f"match_{subject}"] = [f"{name}={each}" for name, each in typed.items() if each in known_ids]
    present = {key_of(heading.text) for heading in headings}
    options = form.validate(ImportOptions, form.read(_FIELDS) | _map_of(form, present) | matches)
    findings = Findings()
    context = _import(visit, kind, data, headings, options, findings) if options else {}
    for unknown in list(findings.unknown)[:_MOST_NAMES]:
        names.setdefault(unknown, "")
    chosen = {key_of(heading): column for heading, column in _chosen(form, "heading", "column").items()}
    return context | {
        "headings": [(heading, chosen.get(key_of(heading.text), "")) for heading in headings],
        "seen": digest_of(headings),
        "is_recalled": is_recalled,
        "names": sorted(names.items()),
        "ids": ids,
    }


def _import(
    visit: SiteVisit, kind: Kind, data: bytes, headings: list[Heading], options: ImportOptions, findings: Findings
) -> Json:
    """Saves only the file and options that were previewed, which `stamp` identifies. All else is a dry run."""
    form = visit.form
    stamp = sha256(f"{kind}{options.model_dump_json()}".encode() + data).hexdigest()
    options = options.model_copy(update={"dry_run": form.text("confirm") != stamp})
    result = None
    with form.catching():
        try:
            result = import_sheet(visit.db, visit.key.actor, visit.site.id, kind, data, options, findings)
        except SheetError as error:
            return {"faults": error.faults}
    if result is None:
        return {}
    if not options.dry_run:
        with visit.db.writing(visit.key.actor) as tx:
            remember(tx, visit.site.id, kind, headings, form)
    return {"result": result, "stamp": stamp}
