"""Answers the keyless lookups ahead of the router, in pure ASGI, from bytes that are already built."""

from starlette.types import ASGIApp, Receive, Scope, Send

from app.db.database import Clock
from app.errors import SlotwiseError
from app.serving.catalog import Catalog
from app.web.problems import problem_of

CORS = {"access-control-allow-origin": "*", "access-control-expose-headers": "ETag, Slotwise-Seconds-Left"}
_CORS = [(name.encode(), value.encode()) for name, value in CORS.items()]
_JSON = (b"content-type", b"application/json")
_PREFLIGHT = [
    *_CORS,
    (b"access-control-allow-methods", b"GET, HEAD"),
    (b"access-control-allow-headers", b"Authorization, If-None-Match"),
    (b"access-control-max-age", b"86400"),
]


class FastLookups:
    def __init__(self, app: ASGIApp, catalog: Catalog, clock: Clock, cache_seconds: int) -> None:
        self._app, self._catalog, self._clock, self._cache_seconds = app, catalog, clock, cache_seconds

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"].endswith("/current"):
            match scope["path"].removeprefix(scope.get("root_path", "")).split("/"):
                case ["", "v1", "sites", site, "slots" | "pages" as kind, name, _]:
                    if scope["method"] == "OPTIONS":
                        return await _reply(send, 204, _PREFLIGHT, b"")
                    query = scope["query_string"]
                    if scope["method"] in ("GET", "HEAD") and not (query and b"&at=" in b"&" + query):
                        try:
                            return await _reply(send, *self._look_up(scope, site, kind, name))
                        except SlotwiseError as error:
                            self._catalog.refused += 1
                            return await problem_of(error, CORS | {"cache-control": "no-store"})(scope, receive, send)
        return await self._app(scope, receive, send)

    def _look_up(self, scope: Scope, site: str, kind: str, name: str) -> tuple[int, list[tuple[bytes, bytes]], bytes]:
        now, served = self._clock(), self._catalog.served(site)
        answers, tally = served.current(now), served.tally
        answer, left = answers.get(kind, name), int(answers.ends_at - now)
        tally.lookups += 1
        tally.slots += answer.slots
        tally.empty_slots += answer.empty_slots
        headers = [
            *_CORS,
            (b"etag", answer.etag),
            (b"cache-control", b"public, max-age=%d" % min(left, self._cache_seconds)),
            (b"slotwise-seconds-left", b"%d" % left),
        ]
        for header, value in scope["headers"]:
            if header == b"if-none-match" and answer.is_in(value):
                return 304, headers, b""
        return 200, [*headers, _JSON, (b"content-length", b"%d" % len(answer.body))], answer.body


async def _reply(send: Send, status: int, headers: list[tuple[bytes, bytes]], body: bytes) -> None:
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
