"""The style sheets and scripts. Their address changes with their content, so a browser may keep them for ever."""

from hashlib import blake2b
from pathlib import Path

from fastapi import APIRouter, Response

from app.infra.errors import NotFound

_TYPES = {".css": "text/css", ".js": "text/javascript", ".svg": "image/svg+xml"}
_PATHS = sorted(path for path in Path(__file__).with_name("static").iterdir() if path.suffix in _TYPES)
_FILES = {path.name: (path.read_bytes(), _TYPES[path.suffix]) for path in _PATHS}
_VERSION = blake2b(b"".join(content for content, _ in _FILES.values()), digest_size=6).hexdigest()
STATIC = f"/static/{_VERSION}"

router = APIRouter()


@router.get("/static/{version}/{name}")
async def get_asset(version: str, name: str) -> Response:
    """Another version's address is answered too, since two releases serve side by side during an upgrade."""
    if name not in _FILES:
        raise NotFound("There is no such file.")
    content, media_type = _FILES[name]
    caching = "public, max-age=31536000, immutable" if version == _VERSION else "no-store"
    return Response(content, 200, {"cache-control": caching, "x-content-type-options": "nosniff"}, media_type)
