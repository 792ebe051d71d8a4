"""The address by which visitors reach the service."""

from functools import lru_cache

from starlette.types import Scope

from app.infra.errors import Invalid
from app.infra.settings import BASE_URL, Settings

_LONGEST_CLIENT = 64


def header(scope: Scope, name: bytes) -> bytes | None:
    for given, value in scope["headers"]:
        if given == name:
            return value  # type: ignore[no-any-return]
    return None


def path_of(scope: Scope) -> str:
    """As the routes name it, wherever the application is mounted."""
    path: str = scope["path"]
    return path.removeprefix(scope.get("root_path", ""))


def client_of(scope: Scope) -> str:
    """Cut short, since a proxy may have passed on any text."""
    client = scope.get("client")  # Its host and its port.
    return str(client[0])[:_LONGEST_CLIENT] if client else ""


def scheme_of(scope: Scope) -> str:
    """The proxy's header is believed from anybody, since all that it can do is ask for TLS."""
    return "https" if header(scope, b"x-forwarded-proto") == b"https" else str(scope["scheme"])


def public_address(scope: Scope, settings: Settings) -> str:
    """It holds no character that JSON or HTML would need escaped."""
    if settings.public_url:
        return settings.public_url
    return _requested_address(scheme_of(scope), header(scope, b"host") or b"", scope.get("root_path", ""))


def site_address(scope: Scope, settings: Settings, site_id: str) -> str:
    return f"{public_address(scope, settings)}/v1/sites/{site_id}"


@lru_cache(maxsize=64)
def _requested_address(scheme: str, host: bytes, root: str) -> str:
    base = f"{scheme}://{host.decode('latin-1')}{root}"
    if not BASE_URL.fullmatch(base):
        raise Invalid("is not a host name, and SLOTWISE_PUBLIC_URL is not set", field="Host")
    return base
