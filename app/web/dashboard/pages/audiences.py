"""A site's audiences, as one form. The inputs of each are named `0.id` and so on."""

import re
from itertools import count

from fastapi import Response

from app.infra.db.documents import Conditions, etag_of
from app.scheduling.problem import MOST_AUDIENCES
from app.services.editing.audiences import put_audiences
from app.services.sheets.names import id_of
from app.services.sheets.reading.forms import items_of
from app.store.inventory.audiences import AudienceList, all_audiences
from app.web.dashboard import entries as e
from app.web.dashboard.forms import Fields, Form, Json, document_of
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, SiteVisit, Viewer

router = page_router("/sites/{site}/audiences")


def _pairs(text: str, example: str) -> list[tuple[str, str]]:
    pairs = [(name.strip(), value.strip()) for name, _, value in (item.partition("=") for item in items_of(text))]
    if not all(name and value for name, value in pairs) or len(dict(pairs)) < len(pairs):
        raise ValueError(f"must be such as {example}")
    return pairs


def _read_match(texts: list[str]) -> Json:
    return {key: re.split(r"\s*,\s*", values) for key, values in _pairs(texts[0], "device=mobile; country=de, at")}


def _read_weight(texts: list[str]) -> float | Json:
    def portion(text: str) -> float:
        return 0 if text.strip(" %") == "0" else float(e.PERCENT.read([text]))

    if "=" not in texts[0]:
        return portion(texts[0])
    return {page: portion(text) for page, text in _pairs(texts[0], "home=40; sport=55")}


def _write_weight(weight: float | Json) -> list[str]:
    if isinstance(weight, dict):
        return ["; ".join(f"{page}={e.PERCENT.write(own)[0]}" for page, own in weight.items())]
    return e.PERCENT.write(weight)


_FIELDS: Fields = {
    "id": e.InputKind(lambda texts: id_of(texts[0]), e.TEXT.write),
    "match": e.InputKind(
        _read_match, lambda match: ["; ".join(f"{key}={', '.join(own)}" for key, own in match.items())]
    ),
    "weight": e.InputKind(_read_weight, _write_weight),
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
    sent = visit.form
    (action, _, which) = visit.form.text("action").partition(":")
    numbers = list(range(next(n for n in count() if n > MOST_AUDIENCES or f"{n}.id" not in sent.values)))
    if which in map(str, numbers):
        numbers.remove(int(which))
        numbers[max(int(which) - 1, 0) : max(int(which) - 1, 0)] = [int(which)] * (action == "up")
    rows = [row for row in ([sent.text(f"{n}.{name}") for name in _FIELDS] for n in numbers) if any(row)]
    form = Form((f"{n}.{name}", text) for n, row in enumerate(rows) for name, text in zip(_FIELDS, row, strict=True))
    form.set("etag", sent.text("etag"))
    if action != "save":
        return _page(visit, form, len(rows), is_unsaved=True)
    with visit.db.reading() as tx:
        stored = {audience.id: document_of(audience) for audience in all_audiences(tx, visit.site.id)}
    documents = [form.read(_FIELDS, f"{n}.", stored.get(form.text(f"{n}.id"))) for n in range(len(rows))]
    if (audiences := form.validate(AudienceList, documents)) is not None:
        with form.catching():
            with visit.db.writing(visit.key.actor) as tx:
                put_audiences(tx, visit.site.id, audiences, Conditions(form.text("etag")))
            return visit.redirect("/audiences", done="audiences")
    return _page(visit, form, len(rows))


def _page(visit: SiteVisit, form: Form, rows: int, *, is_unsaved: bool = False) -> Response:
    return visit.render_form("audiences.html", form, rows=rows, is_unsaved=is_unsaved)
