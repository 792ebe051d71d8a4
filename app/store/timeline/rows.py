"""The columns of a table of showings, which the published timeline and the ledger share."""

from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray


class ShowingKey(NamedTuple):
    """A line in a slot. With the start of a period, it names a showing."""

    number: int  # The order's.
    line: str
    slot: str


ROW = np.dtype(
    [
        ("key", np.int64),  # A position in the table's list of `ShowingKey`.
        ("number", np.int64),  # The order's.
        ("size", np.int64),  # What it takes of the slot's capacity.
        ("goal", np.int64),  # The line's impressions, as planned. 0 for a line that is sold by the showing.
        ("starts", np.int64),  # Its period, in seconds since 1970.
        ("ends", np.int64),
        ("week_index", np.int64),  # The period's position in the local week.
        ("date", np.int64),  # The period's local date, as `date.toordinal()`.
        ("horizon_start", np.int64),  # Of the plan that it is from.
        ("version", np.int64),  # The first of the order's versions that let it run.
        ("crowd", np.int64),  # Who sees it: a position in the table's list of `Viewers`.
        ("low", np.int64),  # Its first turn, out of `TURNS`.
        ("high", np.int64),  # The turn after its last.
        ("price", np.float64),  # Of a whole showing, as planned.
        ("cpm", np.float64),  # As planned.
        ("views", np.float64),  # The slot's forecast for the period, as planned.
        ("fraction", np.float64),  # The part of those views that it has. 1 for a whole showing.
        # For a rotating share, as planned: see `scheduling.model.shares`. For any other showing 1, 0 and NaN.
        ("weight", np.float64),
        ("step", np.float64),  # What its period adds to the line's lead.
        ("lead", np.float64),  # At the end of its period.
    ]
)
WEIGHING = ("weight", "step", "lead")
UNWEIGHED = (1.0, 0.0, np.nan)
Rows: TypeAlias = NDArray[np.void]  # Of `ROW`.
