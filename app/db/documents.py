"""Sites, slots and orders are stored as the JSON that the contract defines, and compared by digest."""

from collections.abc import Sequence
from hashlib import blake2b
from typing import Any, Generic, NamedTuple, TypeVar

import orjson
from pydantic import BaseModel

from app.errors import Invalid, PreconditionFailed
from app.scheduling.problem import repeated

T = TypeVar("T")


class Added(NamedTuple, Generic[T]):
    """The outcome of a batch: each item as it is now stored, and the ids of those that are new."""

    items: list[T]
    created: list[str]


def document_of(model: BaseModel, exclude: Any = None) -> str:
    """Keys are sorted, so that the same content always has the same digest."""
    fields = model.model_dump(mode="json", exclude_none=True, exclude=exclude)
    return orjson.dumps(fields, option=orjson.OPT_SORT_KEYS).decode()


def digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=12).hexdigest()


def etag_of(model: BaseModel) -> str:
    return f'"{digest(document_of(model))}"'


def check_match(if_match: str | None, current: BaseModel | None) -> None:
    """Apply an `If-Match` header. A proxy that compresses answers marks their tags weak, so those count too."""
    if if_match is None:
        return
    tags = {tag.strip().removeprefix("W/") for tag in if_match.split(",")}
    if current is None or not tags & {"*", etag_of(current)}:
        raise PreconditionFailed("it has changed since you read it; read it again", field="If-Match")


def check_distinct(ids: Sequence[str]) -> None:
    if twice := repeated(ids):
        second = ids.index(twice, ids.index(twice) + 1)
        raise Invalid(f"'{twice}' is in this batch twice", field=f"{second}.id")
