"""How much JSON a request may hold. Parsed, a body takes many times its size, and a list of its faults far more."""

from typing import Any

from app.infra.errors import Invalid, TooLarge
from app.scheduling.model.reading import read_json

MOST_VALUES = 5_000_000
MOST_ITEMS = 200_000
MOST_ITEM_VALUES = 100_000
MOST_DEPTH = 16


def read_bounded(body: bytes) -> Any:
    values = body.count(b",") + body.count(b"[") + body.count(b"{")  # An upper bound, found before any is parsed.
    if values > MOST_VALUES:
        raise TooLarge(f"has more than {MOST_VALUES:,} values; send it in parts", field="body")
    content = read_json(body)
    items = content if isinstance(content, list) else [content]
    if len(items) > MOST_ITEMS:
        raise TooLarge(f"has more than {MOST_ITEMS:,} items; send it in parts", field="body")
    for position, item in enumerate(items):
        _check_item(item, str(position) if items is content else "body")
    return content


def _check_item(item: Any, field: str) -> None:
    """Goes through it level by level."""
    level = [item]
    count = 0
    for _ in range(MOST_DEPTH + 1):
        containers = [value for value in level if isinstance(value, list | dict)]
        if not containers:
            return
        count += sum(map(len, containers))
        if count > MOST_ITEM_VALUES:
            raise TooLarge(f"has more than {MOST_ITEM_VALUES:,} values in one object", field=field)
        level = []
        for container in containers:
            level.extend(container.values() if isinstance(container, dict) else container)
    raise Invalid(f"is nested more than {MOST_DEPTH} deep", field=field)
