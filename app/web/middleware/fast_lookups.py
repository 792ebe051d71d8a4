"""Answers the keyless lookups ahead of the router, in pure ASGI, from bytes that are already built."""

import re

from starlette.types import ASGIApp, Receive, Scope, Send

from app.infra.db.database import Clock
from app.infra.errors import SlotwiseError
from app.infra.settings import Settings
from app.services.serving.answers import RotatingAnswers
from app.services.serving.catalog import Catalog
from app.web.addresses import header, path_of, site_address
from app.web.cors import CORS, PREFLIGHT
from app.web.problems import problem_of

# The headers of an answer that was drawn for one view.
DRAWN = {**CORS, "access-control-expose-headers": "Slotwise-Seconds-Left, Slotwise-Turn", "cache-control": "no-store"}
_DRAWN = [(name.encode(), value.encode()) for name, value in DRAWN.items()]
_CORS = [(name.encode(), value.encode()) for name, value in CORS.items()]
_FOR_ROUTER = re.compile(rb"(?:^|&)(?:at|preview)=")  # These may need a key or the database.
_JSON = (b"content-type", b"application/json")
_PREFLIGHT = [(name.encode(), value.encode()) for name, value in PREFLIGHT.items()]


class FastLookups:
    def __init__(self, app: ASGIApp, catalog: Catalog, clock: Clock, settings: Settings) -> None:
        self._app = app
        self._catalog = catalog
        self._clock = clock
        self._cache_seconds = settings.cache_seconds
        self._settings = settings
        self._country_header = (settings.country_header or "").lower().encode()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "http" and scope["path"].endswith("/current"):
            match path_of(scope).split("/"):
                case ["", "v1", "sites", site, "slots" | "pages" as kind, name, _]:
                    if scope["method"] == "OPTIONS":
                        return await reply(send, 204, _PREFLIGHT, b"")
                    query = scope["query_string"]
                    if scope["method"] in ("GET", "HEAD") and not (query and _FOR_ROUTER.search(query)):
                        try:
                            return await reply(send, *self._look_up(scope, site, kind, name))
                        except SlotwiseError as error:
                            self._catalog.refused += 1
                            return await problem_of(error, CORS | {"cache-control": "no-store"})(scope, receive, send)
        return await self._app(scope, receive, send)

    def _look_up(self, scope: Scope, site: str, kind: str, name: str) -> tuple[int, list[tuple[bytes, bytes]], bytes]:
        now = self._clock()
        served = self._catalog.served(site)
        answers = served.current(now)
        answer = answers.get(kind, name)
        seconds_left = int(answers.ends_at - now)
        if isinstance(answer, RotatingAnswers):
            answer, turn = answers.draw(answer, scope["query_string"], header(scope, self._country_header))
            headers = [*_DRAWN, (b"slotwise-turn", b"%r" % turn)]
            is_unchanged = False
            body = answer.body
            if answers.signer:
                body = answer.stamped(answers.signer, site_address(scope, self._settings, site).encode(), now)
        else:
            caching = b"public, max-age=%d" % min(seconds_left, self._cache_seconds)
            headers = [*_CORS, (b"etag", answer.etag), (b"cache-control", caching)]
            body = answer.body
            is_unchanged = any(key == b"if-none-match" and answer.is_in(value) for key, value in scope["headers"])
        counts = served.counts
        counts.lookups += 1
        counts.slots += answer.slots
        counts.empty_slots += answer.empty_slots
        headers.append((b"slotwise-seconds-left", b"%d" % seconds_left))
        if is_unchanged:
            return 304, headers, b""
        return 200, [*headers, _JSON, (b"content-length", b"%d" % len(body))], body


async def reply(send: Send, status: int, headers: list[tuple[bytes, bytes]], body: bytes) -> None:
    await send({"type": "http.response.start", "status": status, "headers": headers})
    await send({"type": "http.response.body", "body": body})
