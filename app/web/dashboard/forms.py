"""A form as it was typed, with its errors, and the conversion between its texts and the API's fields."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from itertools import chain, count
from typing import Any, TypeAlias, TypeVar

from pydantic import BaseModel

from app.infra.db.documents import digest
from app.infra.errors import Conflict, Invalid, PreconditionFailed, TooMany, Unavailable
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors, validated
from app.services.sheets.names import slug_of
from app.web.dashboard.inputs import InputKind

M = TypeVar("M", bound=BaseModel)
Json: TypeAlias = dict[str, Any]
Fields: TypeAlias = Mapping[str, InputKind]  # By the field's path, which is also the name of its input.

_LONGEST_STEM = 58  # Of an id, which leaves room for a number after it.
_CHANGED = "Someone has changed this since you opened it. Save again to replace their change, or leave to keep it."


class Form:
    def __init__(self, pairs: Iterable[tuple[str, str]] = ()) -> None:
        self.values: dict[str, list[str]] = {}
        self.errors: dict[str, str] = {}  # By input.
        self.problems: list[str] = []  # Errors that belong to no single input.
        self.warning: str | None = None  # What the user must confirm by sending the form again.
        self.file: bytes | None = None
        self._inputs: set[str] = set()  # Those that have been read, and so can show an error.
        for name, value in pairs:
            self.values.setdefault(name, []).append(value)

    @property
    def has_errors(self) -> bool:
        return bool(self.errors or self.problems)

    def text(self, name: str) -> str:
        return next(iter(self.values.get(name, ())), "")

    def set(self, name: str, text: str) -> None:
        self.values[name] = [text]

    def confirms(self, warning: str, about: str = "") -> bool:
        """Whether the user has seen this very warning, `about` the same, and sent the form again.

        If not, the form now shows it. Earlier answers are kept, since one edit may raise several questions.
        """
        seen = self.values.setdefault("despite", [])
        if (key := digest(warning + about)) not in seen:
            self.warning = warning
            seen.append(key)
        return self.warning is None

    def has_error_in(self, *prefixes: str) -> bool:
        return any(name.startswith(prefixes) for name in self.errors)

    def fill(self, fields: Fields, document: Json, prefix: str = "") -> None:
        for path, kind in fields.items():
            if (value := _value_at(document, path)) is not None:
                self.values[prefix + path] = kind.write(value)

    def read(self, fields: Fields, prefix: str = "", before: Json | None = None) -> Json:
        """Empty inputs are left out. One that still shows its value in `before` keeps exactly that value."""
        document: Json = {}
        for path, kind in fields.items():
            name = prefix + path
            old = _value_at(before or {}, path)
            self._inputs.add(name)
            texts = self.values.get(name, [])
            try:
                if old is not None and kind.is_same(texts, old):
                    _set_value_at(document, path, old)
                elif any(text.strip() for text in texts):
                    _set_value_at(document, path, kind.read([text.strip() for text in texts]))
            except ValueError as error:
                self.errors[name] = str(error)
        return document

    def move_id_error_to_name(self) -> None:
        """An id that was not typed is made from the name, and its own input is folded away."""
        if "id" in self.errors and not self.text("id").strip():
            self.errors["name"] = self.errors.pop("id")

    def validate(self, model: type[M], document: Json | list[Json]) -> M | None:
        """None if the form has any error. All are found at once, those of reading and those of the model."""
        with self.catching():
            parsed = validated(model, document)
            return None if self.has_errors else parsed
        return None

    @contextmanager
    def catching(self, strip: str = "") -> Iterator[None]:
        """Turns a service's refusal into the form's errors. `strip` is what a batch of one puts before a field."""
        try:
            yield
        except FieldError as found:
            for each in found.errors if isinstance(found, FieldErrors) else [found]:
                self.add_error(each.field.removeprefix(strip), each.message)
        except PreconditionFailed:
            self.problems.append(_CHANGED)
            self.set("etag", "*")  # It matches any version, so the next press saves.
        except (Invalid, Conflict, TooMany, Unavailable) as error:
            self.add_error((error.field or "").removeprefix(strip), error.message)

    def add_error(self, path: str, message: str) -> None:
        """The error goes to the input of this field, or else of one that holds it, or else of one of its parts."""
        holders = [name for name in self._inputs if f"{path}.".startswith(f"{name}.")]
        parts = [name for name in self._inputs if name.startswith(f"{path}.")]
        if holders:
            self.errors.setdefault(max(holders, key=len), message)
        elif parts and path != "lines":
            self.errors.setdefault(max(parts), message)
        else:
            self.problems.append(message)


def with_id(document: Json, name: str, is_taken: Callable[[str], object] = lambda _: False) -> Json:
    """With an id made from the name, unless one was typed. A number is added where that id is in use."""
    if "id" in document or not name.strip():
        return document
    slug = slug_of(name)
    numbered = (f"{slug[:_LONGEST_STEM]}-{number}" for number in count(2))
    free_id = next(each for each in chain([slug], numbered) if not is_taken(each))
    return document | {"id": free_id}


def document_of(model: BaseModel) -> Json:
    return model.model_dump(mode="json", exclude_none=True)


def _value_at(document: Json, path: str) -> Any:
    value: Any = document
    for part in path.split("."):
        value = value.get(part) if isinstance(value, dict) else None
    return value


def _set_value_at(document: Json, path: str, value: Any) -> None:
    *parents, last = path.split(".")
    for parent in parents:
        document = document.setdefault(parent, {})
    document[last] = value
