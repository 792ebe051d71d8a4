"""Storing an uploaded image, for the API and the dashboard alike."""

from fastapi import Request

from app.infra.db.database import Actor
from app.store.images.uploads import CheckedImage, store_image
from app.web.addresses import site_address
from app.web.dependencies import runtime_of


def save_upload(request: Request, actor: Actor, site_id: str, image: CheckedImage) -> str:
    """Returns the address at which visitors get it."""
    runtime = runtime_of(request)
    base = site_address(request.scope, runtime.settings, site_id)  # First, since it may refuse the request.
    with runtime.db.writing(actor) as tx:
        store_image(tx, site_id, image)
    return f"{base}/images/{image.name}"
