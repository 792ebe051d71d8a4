"""The keyless lookups are documented here, but `middleware.fast_lookups` answers them before they reach the router."""

import re
from pathlib import Path
from typing import Annotated, Any

import orjson
from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator

from app.infra.errors import SlotwiseError, Unauthorized
from app.scheduling.model import fields as f
from app.services.serving import service
from app.services.serving.answers import Answer, Answers, RotatingAnswers
from app.services.serving.previews import PreviewLink, PreviewRequest, make_preview, show_preview
from app.services.serving.schemas import Feed, PageAnswer, SlotAnswer
from app.web.bodies import parse
from app.web.cors import CORS
from app.web.dependencies import Bearer, Body, Db, Lookups, Name, Reader, Writer, authenticated, runtime_of
from app.web.middleware.fast_lookups import DRAWN
from app.web.openapi import json_body
from app.web.problems import problem_of

router = APIRouter(tags=["serving"])
_SCRIPT = Path(__file__).with_name("slotwise.js").read_bytes()
_NOT_MODIFIED: dict[int | str, dict[str, Any]] = {304: {"description": "It is the same as `If-None-Match` says."}}
_KEY_OPTIONAL: dict[str, Any] = {
    "security": [{}],
    "parameters": [
        {
            "name": "turn",
            "in": "query",
            "description": "A number from 0 up to 1, in place of a draw. `t.KEY=VALUE` gives a trait.",
            "schema": {"type": "string"},
        }
    ],
}

At = Annotated[
    f.MomentOrNow | None,
    # An offset's plus sign, left unescaped in an address, arrives as a space.
    BeforeValidator(lambda text: re.sub(r"(?<=:\d\d) (?=\d\d(:?\d\d)?$)", "+", text)),
    Query(description="Answer for this time instead of now. It needs a key."),
]
Token = Annotated[str | None, Query(max_length=300, description="The `token` of a preview.")]


@router.get(
    "/v1/sites/{site}/slots/{slot}/current",
    response_model=SlotAnswer,
    responses=_NOT_MODIFIED,
    openapi_extra=_KEY_OPTIONAL,
)
def look_up_slot(
    request: Request,
    bearer: Bearer,
    db: Db,
    catalog: Lookups,
    site: Name,
    slot: Name,
    at: At = None,
    preview: Token = None,
) -> Response:
    """What a slot shows now. No key is needed."""
    _check_key(request, bearer, site, at)
    return _look_up(service.answers_at(db, catalog, site, at or "now"), "slots", slot, request, preview)


@router.get(
    "/v1/sites/{site}/pages/{page}/current",
    response_model=PageAnswer,
    responses=_NOT_MODIFIED,
    openapi_extra=_KEY_OPTIONAL,
)
def look_up_page(
    request: Request,
    bearer: Bearer,
    db: Db,
    catalog: Lookups,
    site: Name,
    page: Name,
    at: At = None,
    preview: Token = None,
) -> Response:
    """What every slot of a page shows now, all from one plan. No key is needed."""
    _check_key(request, bearer, site, at)
    return _look_up(service.answers_at(db, catalog, site, at or "now"), "pages", page, request, preview)


@router.get("/v1/sites/{site}/feed", response_model=Feed, responses=_NOT_MODIFIED)
def get_feed(
    key: Reader,
    db: Db,
    catalog: Lookups,
    site: Name,
    periods: Annotated[int | None, Query(ge=1, le=10_080, description="By default enough for the next day.")] = None,
) -> Response:
    """The running period and the coming ones, for an ad server that selects by itself."""
    return _private(Answer.of(service.feed(catalog.view(site), db.clock(), periods)))


@router.post(
    "/v1/sites/{site}/orders/{order}/preview",
    openapi_extra=json_body(PreviewRequest, {"url": "https://example.com/news"}, required=False),
)
def preview_creative(key: Writer, db: Db, body: Body, site: Name, order: Name) -> PreviewLink:
    """A link that shows one of the order's creatives on the real page for a week, and counts nothing."""
    request = parse(PreviewRequest, body)
    with db.writing(key.actor) as tx:
        return make_preview(tx, site, order, request)


@router.get("/v1/slotwise.js", response_class=Response, responses={200: {"content": {"text/javascript": {}}}})
async def get_script() -> Response:
    """The script tag that fills a page's slots."""
    return Response(_SCRIPT, media_type="text/javascript", headers={**CORS, "cache-control": "public, max-age=3600"})


def _check_key(request: Request, bearer: Bearer, site: str, at: str | None) -> None:
    if at is None:
        return
    if bearer is None:
        raise Unauthorized("needs a key, sent as `Authorization: Bearer KEY`", field="at")
    authenticated(request, bearer).check_site(site)


def _look_up(answers: Answers, kind: str, name: str, request: Request, preview: str | None) -> Response:
    answer = answers.get(kind, name)
    headers = DRAWN
    if isinstance(answer, Answer) and preview is None:
        return _private(answer)
    if isinstance(answer, RotatingAnswers):
        country = None  # The caller's is no visitor's.
        answer, turn = answers.draw(answer, request.scope["query_string"], country)
        headers = {**DRAWN, "slotwise-turn": repr(turn)}
    if preview is not None:
        content = orjson.loads(answer.body)
        db = runtime_of(request).db
        try:
            with db.reading() as tx:
                show_preview(tx, answers.view, preview, content["slots"] if kind == "pages" else {name: content})
        except SlotwiseError as error:
            return problem_of(error, DRAWN)  # So that the tag can read it, and say why it shows nothing.
        answer = Answer.of(content)
        headers = {**headers, "slotwise-seconds-left": str(int(answers.ends_at - db.clock()))}
    return Response(answer.body, media_type="application/json", headers=headers)


def _private(answer: Answer) -> Response:
    headers = {**CORS, "etag": answer.etag.decode(), "cache-control": "private, no-cache"}
    return Response(answer.body, media_type="application/json", headers=headers)
