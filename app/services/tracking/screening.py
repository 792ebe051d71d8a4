"""Which requests are no person's view."""

from functools import lru_cache
from typing import Literal, TypeAlias

from crawlerdetect import CrawlerDetect

from app.services.tracking.rates import PerMinute

Reason: TypeAlias = Literal["robot", "prefetch", "head", "burst", "repeat", "expired", "forged"]
Headers: TypeAlias = list[tuple[bytes, bytes]]

_PURPOSES = {b"sec-purpose", b"purpose", b"x-purpose", b"x-moz"}
_LONGEST_AGENT = 400
_DETECTOR = CrawlerDetect()


class Screen:
    """It takes no lock, so only the event loop may use it."""

    def __init__(self, burst_limit: int) -> None:
        self._limit = burst_limit
        self._requests = PerMinute()

    def reason(self, method: str, headers: Headers, address: str, now: float) -> Reason | None:
        if method == "HEAD":
            return "head"
        if self._limit and self._requests.add(address, now) > self._limit:
            return "burst"
        agent = b""
        for name, value in headers:
            if name == b"user-agent":
                agent = value
            elif name in _PURPOSES and (b"pre" in value.lower()):  # Prefetch, prerender or preview.
                return "prefetch"
        return "robot" if _is_robot(agent[:_LONGEST_AGENT]) else None


@lru_cache(maxsize=8192)
def _is_robot(agent: bytes) -> bool:
    return not agent.strip() or bool(_DETECTOR.isCrawler(agent.decode("latin-1")))
