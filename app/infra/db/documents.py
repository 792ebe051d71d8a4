"""Sites, slots and orders are stored as the JSON that the contract defines, and compared by digest."""

import json
from collections.abc import Sequence
from hashlib import blake2b
from typing import Any, Generic, NamedTuple, TypeVar

import orjson
from pydantic import BaseModel

from app.infra.errors import Invalid, PreconditionFailed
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


def read_large(text: str | bytes) -> Any:
    """orjson would hold the GIL, and so every lookup, for the whole text. Each call of a hook lets go of it."""
    return json.loads(text, object_hook=lambda fields: fields, parse_float=lambda number: float(number))


def let_go(*collections: list[Any] | dict[Any, Any]) -> None:
    """Empties each, one item at a time. Freeing a large book in one step would hold the GIL, and so every lookup."""
    for items in collections:
        remove = items.pop if isinstance(items, list) else items.popitem
        while items:
            remove()


def digest(text: str) -> str:
    return blake2b(text.encode(), digest_size=12).hexdigest()


def etag_of(model: BaseModel) -> str:
    return f'"{digest(document_of(model))}"'


def is_among(etag: str, header: str) -> bool:
    """A proxy that compresses answers marks their tags weak, so those count too."""
    return any(tag.strip().removeprefix("W/") in ("*", etag) for tag in header.split(","))


class Conditions(NamedTuple):
    """A request's `If-Match` and `If-None-Match`."""

    if_match: str | None = None
    if_none_match: str | None = None

    def check(self, current: BaseModel | None) -> None:
        if self.if_match is not None and (current is None or not is_among(etag_of(current), self.if_match)):
            raise PreconditionFailed("it has changed since you read it; read it again", field="If-Match")
        if self.if_none_match is not None and current is not None and is_among(etag_of(current), self.if_none_match):
            raise PreconditionFailed("it exists already", field="If-None-Match")


ALWAYS = Conditions()


def check_distinct(ids: Sequence[str]) -> None:
    if twice := repeated(ids):
        second = ids.index(twice, ids.index(twice) + 1)
        raise Invalid(f"'{twice}' is in this batch twice", field=f"{second}.id")
