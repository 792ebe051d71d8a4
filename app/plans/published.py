"""The showings of the published timeline that ran or will run, as one table across plans."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.db.database import Transaction
from app.orders.permits import Amendment, read_amendments
from app.plans.timeline import FOREVER, Span, read_spans
from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site

Rows: TypeAlias = NDArray[np.void]
_WHOLE = ("key", "number", "size", "goal", "starts", "ends", "week_index", "date", "horizon_start")
ROW = np.dtype([*((name, np.int64) for name in _WHOLE), *((name, np.float64) for name in ("price", "cpm", "views"))])


class Key(NamedTuple):
    number: int  # The order's.
    line: str
    slot: str


@dataclass(frozen=True, eq=False)
class Published:
    spans: list[Span]
    keys: list[Key]
    rows: Rows  # One `ROW` a showing, in time order. Its `key` is a position in `keys`.


def read_published(tx: Transaction, site: Site, start: int = 0, end: int = FOREVER) -> Published:
    """Leaves out the showings that a pause, a cancellation or a change kept off the page for their whole period."""
    grid = Grid.of(site)
    spans = [span.between(start, end) for span in read_spans(tx, site.id, start, end)]
    index: dict[Key, int] = {}
    rows = np.concatenate([np.empty(0, ROW), *(_rows(span, grid, index) for span in spans)])
    keys, runs = list(index), np.ones(len(rows), bool)
    amended = read_amendments(tx, site.id, grid, {key.number for key in keys})
    affected = np.flatnonzero(np.isin(rows["number"], list(amended)))
    for key, among in groups(rows["key"][affected]):
        runs[affected[among]] = _runs(keys[key], rows[affected[among]], amended[keys[key].number])
    return Published(spans, keys, rows if runs.all() else rows[runs])


def groups(values: Ints) -> Iterator[tuple[int, Ints]]:
    """Each distinct value, with its positions in rising order."""
    by_value = np.argsort(values, kind="stable")
    distinct, firsts = np.unique(values[by_value], return_index=True)
    return zip(distinct.tolist(), np.split(by_value, firsts[1:]), strict=False)


def _rows(span: Span, grid: Grid, index: dict[Key, int]) -> Rows:
    schedule, period = span.schedule, span.schedule.period
    templates = np.zeros(len(schedule.placements), ROW)
    templates["key"] = [index.setdefault(Key(p.number, p.line, p.slot), len(index)) for p in schedule.placements]
    for column in ("number", "size", "price", "cpm"):
        templates[column] = [getattr(p, column) for p in schedule.placements]
    templates["goal"] = [p.impressions for p in schedule.placements]
    rows = templates[schedule.placement]
    periods = grid.periods(schedule.starts_at, len(schedule.edges) - 1)
    rows["starts"], rows["ends"] = schedule.edges[period], schedule.edges[period + 1]
    rows["week_index"], rows["date"] = periods.week_index[period], periods.dates[period]
    rows["views"], rows["horizon_start"] = schedule.views, span.horizon_start
    return rows


def _runs(key: Key, rows: Rows, amendments: Sequence[Amendment]) -> Bools:
    """A showing counts if it was permitted for any part of its period."""
    starts, ends = rows["starts"], rows["ends"]
    runs: Bools = starts < amendments[0].since
    for (since, permit), until in zip(amendments, [*(a.since for a in amendments[1:]), inf], strict=True):
        if permit:
            sizes = [size for size in set(rows["size"].tolist()) if (key.line, key.slot, size) in permit.places]
            in_force = (starts < until) & (ends > since)
            runs |= in_force & np.isin(rows["size"], sizes) & permit.in_flight(starts, ends, rows["week_index"])
    return runs
