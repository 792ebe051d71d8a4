from typing import Annotated

from fastapi import APIRouter, Depends, Request, Response
from pydantic import BaseModel

from app.store.images.uploads import MEDIA_TYPES, MOST_BYTES, check_image
from app.web.dependencies import Name, Writer, read_at_most, runtime_of
from app.web.uploads import save_upload

router = APIRouter(prefix="/v1/sites/{site}", tags=["serving"])
_BINARY = {kind: {"schema": {"type": "string", "format": "binary"}} for kind in MEDIA_TYPES.values()}
_FOR_EVER = {
    "cache-control": "public, max-age=31536000, immutable",
    "access-control-allow-origin": "*",
    "cross-origin-resource-policy": "cross-origin",
    # A file may be an image and a page at once, and it has the dashboard's origin.
    "x-content-type-options": "nosniff",
    "content-security-policy": "default-src 'none'; sandbox",
}


class UploadedImage(BaseModel):
    """These three can stand in a creative as they are."""

    image_url: str
    width: int
    height: int


async def _file(request: Request) -> bytes:
    return await read_at_most(request, MOST_BYTES)


@router.post("/images", status_code=201, openapi_extra={"requestBody": {"required": True, "content": _BINARY}})
def upload_image(
    key: Writer, body: Annotated[bytes, Depends(_file)], site: Name, request: Request, response: Response
) -> UploadedImage:
    """The bytes of a PNG, JPEG, GIF or WebP file. The same file has the same address."""
    image = check_image(body)
    address = save_upload(request, key.actor, site, image)
    response.headers["location"] = address
    return UploadedImage(image_url=address, width=image.width, height=image.height)


@router.get(
    "/images/{image}",
    response_class=Response,
    responses={200: {"content": _BINARY}, 304: {"description": "It never changes."}},
    openapi_extra={"security": [{}]},
)
async def get_image(request: Request, site: Name, image: str) -> Response:
    """No key is needed."""
    cache = runtime_of(request).images
    content = cache.held(site, image) or await runtime_of(request).aside(cache.get, site, image)
    headers = {**_FOR_EVER, "etag": f'"{image}"'}
    return Response(content, media_type=MEDIA_TYPES[image.rpartition(".")[2]], headers=headers)
