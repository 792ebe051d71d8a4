"""Reading JSON bodies, whatever their content type says, and writing answers."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import Any, TypeVar

import pydantic_core
from fastapi import Response
from pydantic import BaseModel

from app.infra.db.documents import Added, etag_of
from app.infra.errors import Invalid, SlotwiseError
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors, validated
from app.web.limits import read_bounded
from app.web.problems import MOST_CAUSES

M = TypeVar("M", bound=BaseModel)
N = TypeVar("N", bound=BaseModel)

_PART_ITEMS = 1000


def parse(model: type[M], body: bytes) -> M:
    """No body is the same as an empty object."""
    return validated(model, read_bounded(body) if body.strip() else {})


def parse_named(model: type[M], body: bytes, name: str) -> M:
    """For a PUT, whose path already gives the id."""
    content = read_bounded(body)
    if isinstance(content, dict):
        content = {"id": name, **content}
        if content["id"] != name:
            raise Invalid(f"must be '{name}', as in the path, or be left out", field="id")
    return validated(model, content)


def parse_list(model: type[M], items: Sequence[Any]) -> list[M]:
    parsed = []
    errors = list[FieldError]()
    for position, item in enumerate(items):
        try:
            parsed.append(validated(model, item))
        except FieldErrors as found:
            errors += [FieldError(f"{position}.{error.field}", error.message) for error in found.errors]
            if len(errors) >= MOST_CAUSES:
                break
    if errors:
        raise FieldErrors(errors)
    return parsed


def add_batch(model: type[M], body: bytes, add: Callable[[list[M]], Added[N]], path: str) -> Response:
    """One object or a list, answered in kind: 201 if anything is new, and else 200."""
    content = read_bounded(body)
    if isinstance(content, list):
        added = add(parse_list(model, content))
        return reply_in_parts(json_list(added.items, exclude_none=True), 201 if added.created else 200)
    one = validated(model, content)
    try:
        added = add([one])
    except (FieldError, SlotwiseError) as error:
        # The field's path begins with its position in a list, which the caller did not send.
        if error.field is None or not error.field.startswith("0."):
            raise
        kind = type(error) if isinstance(error, SlotwiseError) else Invalid
        raise kind(error.message, field=error.field.removeprefix("0.")) from None
    response = resource(added.items[0], created=bool(added.created))
    if added.created:
        response.headers["location"] = f"{path}/{added.created[0]}"
    return response


def resource(model: BaseModel, *, created: bool = False) -> Response:
    """A site, slot or order, with its `ETag`. Fields that are not set are left out, as in a problem file."""
    response = reply(model, 201 if created else 200, exclude_none=True)
    response.headers["etag"] = etag_of(model)
    return response


def reply(content: Any, status: int = 200, *, exclude_none: bool = False) -> Response:
    return Response(pydantic_core.to_json(content, exclude_none=exclude_none), status, media_type="application/json")


def json_list(items: Iterable[Any], *, exclude_none: bool = False) -> Iterator[bytes]:
    """In parts, since encoding holds the GIL, and a long list in one call would hold up every lookup."""
    remaining = iter(items)
    separator = b""
    yield b"["
    while part := list(islice(remaining, _PART_ITEMS)):
        without_brackets = pydantic_core.to_json(part, exclude_none=exclude_none)[1:-1]
        yield separator + without_brackets
        separator = b","
    yield b"]"


def reply_in_parts(parts: Iterable[bytes], status: int = 200) -> Response:
    return Response(b"".join(parts), status, media_type="application/json")


def reply_page(page: BaseModel) -> Response:
    """A page of sites, slots or orders, each as `resource` gives it."""
    items = [item.model_dump(mode="json", exclude_none=True) for item in dict(page)["items"]]
    return reply({**dict(page), "items": items})
