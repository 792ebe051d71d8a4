"""The headers that let a page of any origin read lookups, bids and the feed."""

from starlette.types import Scope

from app.web.addresses import header

CORS = {"access-control-allow-origin": "*", "access-control-expose-headers": "ETag, Slotwise-Seconds-Left, Age, Date"}
PREFLIGHT = {
    **CORS,
    "allow": "GET, HEAD, OPTIONS",
    "access-control-allow-methods": "GET, HEAD",
    "access-control-allow-headers": "Authorization, If-None-Match",
    "access-control-max-age": "86400",
}


def for_origin(scope: Scope) -> dict[str, str]:
    """Prebid.js sends credentials, so `*` would fail. Only for routes that read none."""
    origin = header(scope, b"origin") or b"*"
    return {
        "access-control-allow-origin": origin.decode("latin-1"),
        "access-control-allow-credentials": "true",
        "vary": "Origin",
        "cache-control": "no-store",
    }
