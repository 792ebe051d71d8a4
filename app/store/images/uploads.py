"""Checking and storing an image. Its bytes are kept as they are."""

from hashlib import sha256
from io import BytesIO
from typing import NamedTuple

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.errors import Invalid, TooLarge
from app.store.accounts import audit
from app.store.images.tables import images
from app.store.inventory.sites import get_site

MOST_BYTES = 2 * 2**20
LONGEST_SIDE = 4096
MOST_FRAME_PIXELS = 200_000_000  # Of all of an animation's frames.
MEDIA_TYPES = {"png": "image/png", "jpg": "image/jpeg", "gif": "image/gif", "webp": "image/webp"}
_ENDINGS = {"PNG": "png", "JPEG": "jpg", "MPO": "jpg", "GIF": "gif", "WEBP": "webp"}
_ORIENTATION = 0x0112  # The EXIF tag.
_ON_ITS_SIDE = (5, 6, 7, 8)  # Its values for which a browser swaps width and height.


class CheckedImage(NamedTuple):
    name: str
    width: int
    height: int
    content: bytes


def check_image(content: bytes) -> CheckedImage:
    """Every frame is decoded, so a file that is cut short is refused here and not in a visitor's browser."""
    from PIL import Image, ImageSequence, UnidentifiedImageError  # Only an upload needs it.

    too_wide = TooLarge(f"may be at most {LONGEST_SIDE:,} pixels wide and high", field="body")
    try:
        with Image.open(BytesIO(content), formats=["PNG", "JPEG", "GIF", "WEBP"]) as image:
            width, height = image.size
            ending = _ENDINGS[image.format or ""]
            pixels = 0
            for frame in ImageSequence.Iterator(image):
                if max(frame.size) > LONGEST_SIDE:
                    raise too_wide
                pixels += frame.width * frame.height
                if pixels > MOST_FRAME_PIXELS:
                    raise TooLarge(f"has over {MOST_FRAME_PIXELS:,} pixels in all its frames", field="body")
                frame.load()
            if ending == "jpg" and image.getexif().get(_ORIENTATION) in _ON_ITS_SIDE:
                width, height = height, width
    except UnidentifiedImageError:
        raise Invalid("is not a PNG, JPEG, GIF or WebP image. Send the file's own bytes", field="body") from None
    except (Image.DecompressionBombError, Image.DecompressionBombWarning):
        raise too_wide from None
    except TooLarge:
        raise
    except Exception:  # Pillow's readers raise many kinds.
        raise Invalid("is damaged or cut short", field="body") from None
    return CheckedImage(f"{digest_of(content)}-{width}x{height}.{ending}", width, height, content)


def digest_of(content: bytes) -> str:
    return sha256(content).hexdigest()[:32]


def store_image(tx: Transaction, site_id: str, image: CheckedImage) -> None:
    get_site(tx, site_id, lock=True)
    if not tx.execute(select(images.c.name).where(images.c.site_id == site_id, images.c.name == image.name)).first():
        tx.insert(images, [{"site_id": site_id, "name": image.name, "content": image.content, "created_at": tx.now}])
        audit.record(tx, site_id, "image.upload", [image.name])


def read_image(tx: Transaction, site_id: str, name: str) -> bytes | None:
    query = select(images.c.content).where(images.c.site_id == site_id, images.c.name == name)
    content: bytes | None = tx.execute(query).scalar()
    return content
