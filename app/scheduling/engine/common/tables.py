"""Tables that numba kernels change in place: numpy record arrays, each declared as a class with annotated fields.

A kernel reads such a table as a list of rows, so it is typed as one. See "Working on the kernels" in
docs/internals/engine.md.
"""

from typing import Any, TypeAlias, TypeVar, get_type_hints

import numpy as np
from numpy.typing import NDArray

Smalls: TypeAlias = NDArray[np.int32]  # Half the size of `Ints`.
Row = TypeVar("Row")
NONE = -1  # In place of an index.
NEVER = 1e300  # A limit that is never reached. Unlike infinity, it can be multiplied by 0.


def new_table(row: type[Row], length: int, /, **columns: Any) -> list[Row]:
    """Fields that are not given are 0."""
    fields = np.dtype([(name, np.dtype(kind)) for name, kind in get_type_hints(row).items()], align=True)
    table: Any = np.zeros(length, fields)
    for name, values in columns.items():
        table[name] = values
    return table  # type: ignore[no-any-return]


def column(table: list[Row], name: str) -> NDArray[Any]:
    """A writable view of one field, for code outside kernels."""
    return np.asarray(table)[name]
