"""Problem files as people save them, with every fault turned into a `FieldError`."""

import json
from collections.abc import Iterable, Mapping
from typing import Any, TypeVar

from pydantic import BaseModel, ValidationError

from app.scheduling.model.bulk import in_bulk
from app.scheduling.model.consistency import check_problem
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.problem import FORMS, Problem, repeated

Parsed = TypeVar("Parsed", bound=BaseModel)

WHOLE = "document"  # The field of an error that is about no one field.
_LONGEST_NAME = 80
_MESSAGES = {
    "extra_forbidden": "is not a known field",
    "missing": "is required",
    "model_type": "must be an object",
    "model_attributes_type": "must be an object",
    "dict_type": "must be an object",
}


class FieldErrors(FieldError):
    """Several faults, which read as the first where only one is wanted."""

    def __init__(self, errors: list[FieldError]) -> None:
        super().__init__(errors[0].field, errors[0].message)
        self.errors = errors
        self.args = (errors,)


@in_bulk()
def read_problem(data: bytes) -> Problem:
    problem = validated(Problem, read_json(data))
    check_problem(problem)
    return problem


def read_json(data: bytes) -> Any:
    """UTF-8, UTF-16 or UTF-32, with or without a byte-order mark."""
    try:
        return json.loads(data.decode(json.detect_encoding(data)), object_pairs_hook=_object)
    except FieldError:
        raise
    except UnicodeDecodeError as error:
        raise FieldError(WHOLE, f"is not UTF-8 or UTF-16 text (see byte {error.start:,}); save it as UTF-8") from None
    except json.JSONDecodeError as error:
        raise FieldError(WHOLE, f"is not JSON: {error.msg} (line {error.lineno}, column {error.colno})") from None
    except RecursionError:
        raise FieldError(WHOLE, "is nested too deeply") from None
    except ValueError:
        raise FieldError(WHOLE, "has a number with too many digits") from None


def validated(model: type[Parsed], content: Any) -> Parsed:
    try:
        return model.model_validate(content)
    except ValidationError as error:
        raise FieldErrors(field_errors(error.errors(include_url=False, include_input=False))) from None


def field_errors(errors: Iterable[Mapping[str, Any]]) -> list[FieldError]:
    """From pydantic's `errors()`. No input is echoed, since it may be huge or not valid JSON."""
    return [_field_error(error) for error in errors if error["type"] != "default_factory_not_called"]


def starting_at(problem: Problem, now: float) -> Problem:
    """The problem with a horizon start of "now" replaced by the start of the period that runs at this instant."""
    if problem.horizon.start != "now":
        return problem
    grid = Grid.of(problem.site)
    horizon = problem.horizon.model_copy(update={"start": grid.local(grid.floor(now)).isoformat()})
    return problem.model_copy(update={"horizon": horizon})


def _field_error(error: Mapping[str, Any]) -> FieldError:
    path = [_printable(str(part)) for part in error["loc"] if part not in (*FORMS, "[key]")]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, FieldError):
        return FieldError(".".join([*path, cause.field]), cause.message)
    message = _MESSAGES.get(error["type"]) or error["msg"].removeprefix("Value error, ")
    if error["type"] == "string_pattern_mismatch":
        is_id = "A-Z" in error["ctx"]["pattern"]
        rule = "1 to 64 letters, digits or ._:- and start with a letter or digit" if is_id else "a time such as 16:00"
        message = f"must be {rule}"
    return FieldError(".".join(path) or WHOLE, message.replace("Input should", "must", 1))


def _object(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    found = dict(pairs)
    if len(found) < len(pairs):
        raise FieldError(_printable(repeated(name for name, _ in pairs) or ""), "is given twice in one object")
    return found


def _printable(name: str) -> str:
    """A name that the user chose, fit for a terminal and a log."""
    return "".join(letter if letter.isprintable() else ascii(letter)[1:-1] for letter in name[:_LONGEST_NAME])
