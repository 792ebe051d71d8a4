"""A site's audiences, as one form. The inputs of each are named `0.id` and so on."""

import re
from functools import partial

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.scheduling.problem import MOST_AUDIENCES
from app.services.editing.audiences import put_audiences
from app.services.selling.guarded_edits import save_inventory
from app.services.sheets.names import id_of
from app.services.sheets.reading.cell_types import items_of
from app.store.inventory.audiences import AudienceList, all_audiences
from app.web.dashboard import inputs
from app.web.dashboard.forms import Fields, Form, Json, document_of
from app.web.dashboard.questions import Question
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, SiteVisit, Viewer

router = page_router("/sites/{site}/audiences")


def _pairs(text: str, example: str) -> list[tuple[str, str]]:
    """From `name=value; name=value`, with each name once."""
    pairs: dict[str, str] = {}
    for item in items_of(text):
        name, _, value = (part.strip() for part in item.partition("="))
        if not name or not value or name in pairs:
            raise ValueError(f"must be such as {example}")
        pairs[name] = value
    return list(pairs.items())


def _read_match(texts: list[str]) -> Json:
    return {key: re.split(r"\s*,\s*", values) for key, values in _pairs(texts[0], "device=mobile; country=de, at")}


def _write_match(match: Json) -> list[str]:
    return ["; ".join(f"{key}={', '.join(values)}" for key, values in match.items())]


def _read_weight(texts: list[str]) -> float | Json:
    def portion(text: str) -> float:
        return 0 if text.strip(" %") == "0" else float(inputs.PERCENT.read([text]))

    if "=" not in texts[0]:
        return portion(texts[0])
    return {page: portion(text) for page, text in _pairs(texts[0], "home=40; sport=55")}


def _write_weight(weight: float | Json) -> list[str]:
    if isinstance(weight, dict):
        return ["; ".join(f"{page}={inputs.PERCENT.write(share)[0]}" for page, share in weight.items())]
    return inputs.PERCENT.write(weight)


_FIELDS: Fields = {
    "id": inputs.InputKind(lambda texts: id_of(texts[0]), inputs.TEXT.write),
    "match": inputs.InputKind(_read_match, _write_match),
    "weight": inputs.InputKind(_read_weight, _write_weight),
}


@router.get("")
def show_audiences(visit: Viewer) -> Response:
    with visit.db.reading() as tx:
        audiences = all_audiences(tx, visit.site.id)
    form = Form([("etag", etag_of(AudienceList(audiences)))])
    for number, audience in enumerate(audiences):
        form.fill(_FIELDS, document_of(audience), f"{number}.")
    return _page(visit, form, len(audiences))


@router.post("")
def save_audiences(visit: Editor) -> Response:
    """Every button posts here. Those of a row move it up or remove it, and only `save` stores anything."""
    action, _, row_number = visit.form.text("action").partition(":")
    rows = _rows_in(visit.form)
    if row_number in map(str, range(len(rows))):
        position = int(row_number)
        row = rows.pop(position)
        if action == "up":
            rows.insert(max(position - 1, 0), row)
    rows = [row for row in rows if any(row.values())]
    form = Form((f"{number}.{name}", text) for number, row in enumerate(rows) for name, text in row.items())
    form.set("etag", visit.form.text("etag"))
    form.values["despite"] = visit.form.values.get("despite", [])
    if action != "save":
        return _page(visit, form, len(rows), is_unsaved=True)
    with visit.db.reading() as tx:
        stored = {audience.id: document_of(audience) for audience in all_audiences(tx, visit.site.id)}
    documents = [form.read(_FIELDS, f"{number}.", stored.get(row["id"])) for number, row in enumerate(rows)]
    if (audiences := form.validate(AudienceList, documents)) is not None:
        with form.catching():
            conditions = Conditions(form.text("etag"))
            write = partial(put_audiences, site_id=visit.site.id, audiences=audiences, conditions=conditions)
            question = Question(form, audiences.model_dump_json())
            if save_inventory(visit.db, visit.key.actor, visit.site.id, write, question.agrees):
                return visit.redirect("/audiences", done="audiences")
    return _page(visit, form, len(rows))


def _rows_in(form: Form) -> list[dict[str, str]]:
    rows = []
    for number in range(MOST_AUDIENCES + 1):  # One too many, so that the model can refuse it.
        if f"{number}.id" not in form.values:
            break
        rows.append({name: form.text(f"{number}.{name}") for name in _FIELDS})
    return rows


def _page(visit: SiteVisit, form: Form, rows: int, *, is_unsaved: bool = False) -> Response:
    return visit.render_form("audiences.html", form, rows=rows, is_unsaved=is_unsaved)
