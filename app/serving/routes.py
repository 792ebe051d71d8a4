"""The keyless lookups are documented here, but `fast_path` answers them before they reach the router."""

import re
from pathlib import Path
from typing import Annotated, Any

from fastapi import APIRouter, Query, Request, Response
from pydantic import BeforeValidator

from app.errors import Unauthorized
from app.scheduling.model import fields as f
from app.serving import service
from app.serving.answers import Answer, Answers
from app.serving.fast_path import CORS, DRAWN
from app.serving.schemas import Feed, PageAnswer, SlotAnswer
from app.web.dependencies import Bearer, Db, Lookups, Name, Reader, authenticated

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


@router.get(
    "/v1/sites/{site}/slots/{slot}/current",
    response_model=SlotAnswer,
    responses=_NOT_MODIFIED,
    openapi_extra=_KEY_OPTIONAL,
)
def look_up_slot(
    request: Request, bearer: Bearer, db: Db, catalog: Lookups, site: Name, slot: Name, at: At = None
) -> Response:
    """What a slot shows now. No key is needed."""
    _check_key(request, bearer, site, at)
    return _look_up(service.answers_at(db, catalog, site, at or "now"), "slots", slot, request)


@router.get(
    "/v1/sites/{site}/pages/{page}/current",
    response_model=PageAnswer,
    responses=_NOT_MODIFIED,
    openapi_extra=_KEY_OPTIONAL,
)
def look_up_page(
    request: Request, bearer: Bearer, db: Db, catalog: Lookups, site: Name, page: Name, at: At = None
) -> Response:
    """What every slot of a page shows now, all from one plan. No key is needed."""
    _check_key(request, bearer, site, at)
    return _look_up(service.answers_at(db, catalog, site, at or "now"), "pages", page, request)


@router.get("/v1/sites/{site}/feed", response_model=Feed, responses=_NOT_MODIFIED)
def get_feed(
    request: Request,
    key: Reader,
    db: Db,
    catalog: Lookups,
    site: Name,
    periods: Annotated[int | None, Query(ge=1, le=10_080, description="By default enough for the next day.")] = None,
) -> Response:
    """The running period and the coming ones, for an ad server that selects by itself."""
    return _private(Answer.of(service.feed(catalog.view(site), db.clock(), periods)), request)


@router.get("/v1/slotwise.js", response_class=Response, responses={200: {"content": {"text/javascript": {}}}})
async def get_script() -> Response:
    """The script tag that fills a page's slots."""
    return Response(_SCRIPT, media_type="text/javascript", headers={**CORS, "cache-control": "public, max-age=3600"})


def _check_key(request: Request, bearer: Bearer, site: str, at: str | None) -> None:
    if at is not None and bearer is None:
        raise Unauthorized("needs a key, sent as `Authorization: Bearer KEY`", field="at")
    if at is not None:
        authenticated(request, bearer).check_site(site)


def _look_up(answers: Answers, kind: str, name: str, request: Request) -> Response:
    found = answers.get(kind, name)
    if isinstance(found, Answer):
        return _private(found, request)
    answer, turn = answers.draw(found, request.scope["query_string"], None)  # The caller's country is no visitor's.
    return Response(answer.body, media_type="application/json", headers={**DRAWN, "slotwise-turn": repr(turn)})


def _private(answer: Answer, request: Request) -> Response:
    headers = {**CORS, "etag": answer.etag.decode(), "cache-control": "private, no-cache"}
    if answer.is_in(request.headers.get("if-none-match", "").encode()):
        return Response(status_code=304, headers=headers)
    return Response(answer.body, media_type="application/json", headers=headers)
