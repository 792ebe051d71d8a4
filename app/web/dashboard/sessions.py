"""The browser's side of a session: its cookie, and the CSRF token that is made from it."""

from fastapi import Request, Response

from app.store.accounts.keys import Key
from app.store.accounts.sessions import SESSION_SECONDS, close_session, open_session, signature_of
from app.web.addresses import scheme_of
from app.web.dependencies import runtime_of

COOKIE = "slotwise_session"


def start_session(request: Request, response: Response, key: Key) -> None:
    """In place of any that the browser had."""
    runtime = runtime_of(request)
    with runtime.db.writing() as tx:
        close_session(tx, request.cookies.get(COOKIE, ""))
        token = open_session(tx, runtime.settings, key)
    set_cookie(request, response, COOKIE, token, SESSION_SECONDS)


def set_cookie(request: Request, response: Response, name: str, token: str, seconds: int | None = None) -> None:
    secure = scheme_of(request.scope) == "https"
    response.set_cookie(name, token, seconds, secure=secure, httponly=True, samesite="lax")


def csrf_of(token: str) -> str:
    """What a form must send back. Another site can make a browser send its cookie, but cannot work this out."""
    return signature_of("form", token)
