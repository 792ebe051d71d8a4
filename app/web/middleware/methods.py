"""What RFC 9110 asks of every route and the router leaves out: HEAD, OPTIONS, `Allow` and `If-None-Match`."""

from urllib.parse import urlsplit

from fastapi.routing import iter_route_contexts
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.infra.db.documents import is_among
from app.web.addresses import path_of
from app.web.cors import CORS, PREFLIGHT


def allowed(scope: Scope) -> str:
    """For `Allow`. The router knows only the methods of the first route that has the path."""
    methods = _declared(scope) | {"OPTIONS"}
    if "GET" in methods:
        methods.add("HEAD")
    return ", ".join(sorted(methods))


def _declared(scope: Scope) -> set[str]:
    path = path_of(scope)
    routes = (route for route in iter_route_contexts(scope["app"].routes) if route.path_regex.match(path))
    return {method for route in routes for method in route.methods or ()}


class Methods:
    def __init__(self, app: ASGIApp) -> None:
        self._app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await self._app(scope, receive, send)
        method = scope["method"]
        is_feed = _is_feed(scope)
        if method == "OPTIONS" and (declared := _declared(scope)) and method not in declared:
            headers = {"allow": allowed(scope)} | (PREFLIGHT if is_feed else {})
            return await Response(status_code=204, headers=headers)(scope, receive, send)
        if method == "HEAD" and method not in _declared(scope):
            scope = {**scope, "method": "GET"}  # A copy, so that the server still leaves the body out.
        cached_etags = Headers(scope=scope).get("if-none-match") if method in ("GET", "HEAD") else None
        is_unchanged = False

        async def send_adjusted(message: Message) -> None:
            nonlocal is_unchanged
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                if is_feed:
                    headers.update(CORS)
                if message["status"] == 307:  # For a slash too many. Behind a proxy, our own scheme and host are wrong.
                    headers["location"] = urlsplit(headers["location"])._replace(scheme="", netloc="").geturl()
                if cached_etags and message["status"] == 200 and "etag" in headers:
                    is_unchanged = is_among(headers["etag"], cached_etags)
                if is_unchanged:
                    message["status"] = 304
                    del headers["content-length"]
                    del headers["content-type"]
            if is_unchanged and "body" in message:
                message = {**message, "body": b""}
            await send(message)

        return await self._app(scope, receive, send_adjusted)


def _is_feed(scope: Scope) -> bool:
    """The one route with a key that pages of other origins may read."""
    match path_of(scope).split("/"):
        case ["", "v1", "sites", _, "feed"]:
            return True
    return False
