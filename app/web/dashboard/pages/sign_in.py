"""Signing in with a key, and out."""

import re
import secrets
from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response

from app.infra.errors import TooLarge, Unauthorized
from app.store.accounts.keys import SETTINGS_KEY, Key, authenticate
from app.store.accounts.sessions import close_session, new_token
from app.web.dashboard.forms import Form
from app.web.dashboard.rendering import page_router, redirect, render
from app.web.dashboard.sessions import COOKIE, csrf_of, set_cookie, start_session
from app.web.dashboard.submissions import read_form
from app.web.dashboard.visits import Visitor
from app.web.dependencies import runtime_of

router = page_router()
_FORM_COOKIE = "slotwise_sign_in"  # Stands in for a session, so that this form has a CSRF token too.
_OWN_PAGE = re.compile(r"/sites(?:[/?][\w./:%?&=+~-]*)?", re.ASCII)
_MOST_BYTES = 16_384


async def _posted(request: Request) -> Form:
    """Anyone may post this, so it gets far less room than other bodies."""
    if "transfer-encoding" in request.headers or int(request.headers.get("content-length") or 0) > _MOST_BYTES:
        raise TooLarge("That is too long to be a key.")
    return await read_form(request, request.cookies.get(_FORM_COOKIE))


@router.get("/sign-in")
def show_sign_in(request: Request, next: str = "/") -> Response:
    return _page(request, Form([("next", next)]))


@router.post("/sign-in")
def sign_in(request: Request, form: Annotated[Form, Depends(_posted)]) -> Response:
    runtime = runtime_of(request)
    try:
        key = authenticate(runtime.db, runtime.settings, form.text("key").strip())
    except Unauthorized as error:
        form.set("key", "")
        form.errors["key"] = error.message
        return _page(request, form)
    path = form.text("next") if _OWN_PAGE.fullmatch(form.text("next")) else "/"
    return _signed_in_redirect(request, key, path)


@router.post("/sign-out")
def sign_out(visit: Visitor) -> Response:
    with visit.db.writing() as tx:
        close_session(tx, visit.token)
    response = redirect("/sign-in")
    response.delete_cookie(COOKIE)
    return response


def ticket_router(ticket: str) -> APIRouter:
    """For the demo alone: `/enter/TICKET` signs in with the key of the settings."""
    demo_router = page_router()

    @demo_router.get("/enter/{given}", include_in_schema=False)
    def enter(request: Request, given: str) -> Response:
        if not secrets.compare_digest(given.encode(errors="replace"), ticket.encode()):
            return redirect("/sign-in")
        return _signed_in_redirect(request, SETTINGS_KEY, "/")

    return demo_router


def _page(request: Request, form: Form) -> Response:
    token = request.cookies.get(_FORM_COOKIE) or new_token()
    response = render("sign_in.html", 422 if form.has_errors else 200, form=form, csrf=csrf_of(token))
    set_cookie(request, response, _FORM_COOKIE, token)
    return response


def _signed_in_redirect(request: Request, key: Key, path: str) -> Response:
    response = redirect(path)
    start_session(request, response, key)
    return response
