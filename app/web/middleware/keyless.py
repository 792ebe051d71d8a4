"""Limits on the routes that do work with no key. A refusal is made here, before any of that work."""

from collections import Counter

from starlette.types import ASGIApp, Receive, Scope, Send

from app.infra.db.database import Clock
from app.services.tracking import bids
from app.services.tracking.rates import PerMinute
from app.web.addresses import client_of, header, path_of
from app.web.cors import for_origin
from app.web.problems import problem

# Past the burst limit, an address's beacons no longer count. At so many times that, its requests are refused.
BURSTS = 10
MOST_UNDER_WAY = 256  # Of each kind.
_BYTES_A_REQUEST = 8 * 2**10  # Each so many bytes of a bid request count as one more request.


class KeylessLimits:
    def __init__(self, app: ASGIApp, clock: Clock, burst_limit: int) -> None:
        self._app = app
        self._clock = clock
        self._most = BURSTS * burst_limit
        self._requests = PerMinute()
        self._under_way = Counter[str]()

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] != "http" or not (kind := _kind(scope)):
            return await self._app(scope, receive, send)
        now = self._clock()
        if self._most and self._count(kind, scope, now) > self._most:
            detail = f"This address has passed its {self._most:,} {kind} a minute."
            wait = 60 - int(now) % 60  # Until the next minute.
        elif self._under_way[kind] >= MOST_UNDER_WAY:
            detail = f"This process has {MOST_UNDER_WAY} {kind} under way."
            wait = 1
        else:
            self._under_way[kind] += 1
            try:
                return await self._app(scope, receive, send)
            finally:
                self._under_way[kind] -= 1
        refusal = problem(429, detail, headers=for_origin(scope) | {"retry-after": str(wait)})
        return await refusal(scope, receive, send)

    def _count(self, kind: str, scope: Scope, now: float) -> int:
        """Adds this request to its address's count for the minute, and returns that."""
        return self._requests.add(f"{kind} {client_of(scope)}", now, _weight(kind, scope))


def _kind(scope: Scope) -> str | None:
    match path_of(scope).split("/"):
        case ["", "v1", "sites", _, "beacons" | "links" | "images" as kind, _]:
            return kind
        case ["", "v1", "sites", _, "openrtb"]:
            return "bid requests"
        case ["", "v1", "sites", _, _, _, "current"] if b"preview=" in scope["query_string"]:
            return "previews"
    return None


def _weight(kind: str, scope: Scope) -> int:
    """A bid request is parsed on the event loop, so a large one counts as several."""
    if kind != "bid requests":
        return 1
    is_chunked = header(scope, b"transfer-encoding")  # Its size is not known, so it counts as the largest.
    size = bids.MOST_BYTES if is_chunked else int(header(scope, b"content-length") or 0)
    return 1 + min(size, bids.MOST_BYTES) // _BYTES_A_REQUEST
