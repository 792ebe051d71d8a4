"""Between the contract's nested objects and the flat records of a sheet."""

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import FieldErrors
from app.scheduling.problem import Creative
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.columns import Column
from app.services.sheets.reading.table import Table

Values: TypeAlias = dict[str, Any]
Locate: TypeAlias = Callable[[list[str]], tuple[int, str | None]]  # From a field's path to its row and column.


def creative_columns(owner: str, prefix: str = "") -> list[Column]:
    return [
        Column(
            prefix + name,
            cell_types.WHOLE if name in ("width", "height") else cell_types.TEXT,
            aliases=(f"{owner} {name}",),
            is_extra=name == "html",
        )
        for name in Creative.model_fields
    ]


def nest(values: Values, field: str, columns: Mapping[str, str]) -> None:
    """Move the `columns` that have a value into one object. The mapping gives each column's name in there."""
    if inner := {name: values.pop(column) for column, name in columns.items() if column in values}:
        values[field] = inner


def unnest(values: Values, field: str, prefix: str = "") -> None:
    if isinstance(values.get(field), dict):
        values |= {prefix + name: value for name, value in values.pop(field).items()}


def stated(fields: Values, defaults: Mapping[str, Any]) -> Values:
    """Without what an empty cell would say as well."""
    return {name: value for name, value in fields.items() if value not in ([], {}) and value != defaults.get(name)}


def kept(stored: Values, table: Table) -> Values:
    """A column that the file lacks says nothing, so the stored value stays. An empty cell clears it."""
    return {name: value for name, value in stored.items() if name not in table.headings}


def report(error: FieldError, table: Table, locate: Locate) -> None:
    errors: Iterable[FieldError] = error.errors if isinstance(error, FieldErrors) else [error]
    for each in errors:
        table.fault(*locate(each.field.split(".")), each.message)
