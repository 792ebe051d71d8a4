"""Where and when a creative can run. No plan depends on it."""

import re
from collections.abc import Sequence

from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Creative, CreativeChoice, Line, Slot

_LEAST_PIXELS = 50  # No banner is lower, so a smaller capacity counts ads.
# An uploaded image's name holds its size, so that an order can be checked without the file.
IMAGE_NAME = r"[0-9a-f]{32}-(?P<width>[0-9]{1,4})x(?P<height>[0-9]{1,4})\.(png|jpg|gif|webp)"
UPLOADED = re.compile(rf"/v1/sites/[^/]+/images/(?P<name>{IMAGE_NAME})$")


def pixels_of(creative: Creative) -> tuple[int, int] | None:
    """As it is drawn. An image for sharp screens is larger than the size that it states."""
    if creative.width and creative.height:
        return creative.width, creative.height
    uploaded = UPLOADED.search(creative.image_url or "")
    return (int(uploaded["width"]), int(uploaded["height"])) if uploaded else None


def fits(pixels: tuple[int, int] | None, pixel_sizes: Sequence[str]) -> bool:
    if pixels is None or not pixel_sizes:
        return True
    width, height = pixels
    return f"{width}x{height}" in pixel_sizes


def size_in(slot: Slot, height: int) -> int:
    """The room that a creative of this height takes."""
    return height if slot.capacity >= _LEAST_PIXELS else 1


def has_content(creative: Creative) -> bool:
    return bool(creative.image_url or creative.html or creative.alt or creative.ref)


def dates_of(creative: Creative, grid: Grid) -> tuple[int, int]:
    """It runs in the periods between these two edges."""
    if not isinstance(creative, CreativeChoice):
        return 0, FOREVER
    start = grid.ceil(grid.instant(creative.start)) if creative.start else 0
    end = grid.floor(grid.instant(creative.end, is_end=True)) if creative.end else FOREVER
    return start, end


def blank_spans(line: Line, slot_sizes: Sequence[str], grid: Grid) -> list[tuple[int, int]]:
    """When the line has nothing to show in a slot of these sizes."""
    usable = (each for each in line.all_creatives if has_content(each) and fits(pixels_of(each), slot_sizes))
    blanks = []
    since = 0
    for start, end in (*sorted(dates_of(each, grid) for each in usable), (FOREVER, FOREVER)):
        if since < start:
            blanks.append((since, start))
        since = max(since, start, end)
    return blanks
