"""The showings of the published timeline that ran or will run, as one table across plans."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from math import inf
from typing import NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Ints, groups
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.store.orders.versions import Permit, Version, read_amended
from app.store.orders.withdrawals import Withdrawal, read_withdrawals
from app.store.timeline.schedule import Viewers
from app.store.timeline.timeline import Span, read_spans

Rows: TypeAlias = NDArray[np.void]
_WHOLE = (
    "key",
    "number",
    "size",
    "goal",
    "starts",
    "ends",
    "week_index",
    "date",
    "horizon_start",
    "version",
    "crowd",
    "low",
    "high",
)
ROW = np.dtype(
    [*((name, np.int64) for name in _WHOLE), *((name, np.float64) for name in ("price", "cpm", "views", "fraction"))]
)


class ShowingKey(NamedTuple):
    number: int  # The order's.
    line: str
    slot: str


@dataclass(frozen=True, eq=False)
class Published:
    spans: list[Span]
    keys: list[ShowingKey]
    crowds: list[Viewers]  # The first is everybody, with no audiences.
    rows: Rows  # One `ROW` a showing, in time order. Its `key` and `crowd` are positions in those lists.
    amended: dict[int, list[Version]]  # By order. A row's `version` is the first of these that let it run.

    @property
    def has_rotation(self) -> bool:
        return any(crowd.rotates for crowd in self.crowds)


def read_published(tx: Transaction, site: Site, start: int = 0, end: int = FOREVER) -> Published:
    """Leaves out the showings that a pause, a change or a withdrawal kept off the page for their whole period."""
    grid = Grid.of(site)
    spans = [span.between(start, end) for span in read_spans(tx, site.id, start, end)]
    index = dict[ShowingKey, int]()
    viewers = {Viewers(): 0}
    rows = np.concatenate([np.empty(0, ROW), *(_rows(span, grid, index, viewers) for span in spans)])
    keys = list(index)
    crowds = list(viewers)
    amended = read_amended(tx, site.id, {key.number for key in keys})
    affected = np.flatnonzero(np.isin(rows["number"], list(amended)))
    for number, among in groups(rows["number"][affected]):
        rows["version"][affected[among]] = _first_versions(grid, keys, crowds, rows[affected[among]], amended[number])
    runs = rows["version"] >= 0
    withdrawn = read_withdrawals(tx, site.id, start, end)
    affected = np.flatnonzero(np.isin(rows["number"], list(withdrawn)))
    for key, among in groups(rows["key"][affected]):
        at = affected[among]
        (number, line, slot) = keys[key]
        for since, until in _joined(each for each in withdrawn[number] if each.is_of(line, slot)):
            runs[at] &= (rows["starts"][at] < since) | (rows["ends"][at] > until)
    return Published(spans, keys, crowds, rows if runs.all() else rows[runs], amended)


def _joined(withdrawals: Iterable[Withdrawal]) -> list[tuple[float, float]]:
    spans: list[tuple[float, float]] = []
    for since, until in sorted((each.since, each.until) for each in withdrawals):
        is_joined = spans and since <= spans[-1][1]
        spans.append((spans[-1][0], max(until, spans.pop()[1])) if is_joined else (since, until))
    return spans


def _rows(span: Span, grid: Grid, index: dict[ShowingKey, int], viewers: dict[Viewers, int]) -> Rows:
    schedule = span.schedule
    period = span.schedule.period
    templates = np.zeros(len(schedule.placements), ROW)
    templates["key"] = [index.setdefault(ShowingKey(p.number, p.line, p.slot), len(index)) for p in schedule.placements]
    for column in ("number", "size", "price", "cpm"):
        templates[column] = [getattr(p, column) for p in schedule.placements]
    templates["goal"] = [p.impressions for p in schedule.placements]
    rows = templates[schedule.placement]
    periods = grid.periods(schedule.starts_at, len(schedule.edges) - 1)
    rows["starts"], rows["ends"] = schedule.edges[period], schedule.edges[period + 1]
    rows["week_index"], rows["date"] = periods.week_index[period], periods.dates[period]
    rows["views"] = schedule.views
    rows["horizon_start"] = span.horizon_start
    rows["crowd"] = np.array([viewers.setdefault(each, len(viewers)) for each in schedule.crowds])[schedule.crowd]
    rows["low"] = schedule.low
    rows["high"] = schedule.high
    rows["fraction"] = schedule.fraction
    return rows


def _first_versions(
    grid: Grid, keys: Sequence[ShowingKey], crowds: Sequence[Viewers], rows: Rows, versions: Sequence[Version]
) -> Ints:
    """A showing counts if it was permitted for any part of its period. -1 for one that never was."""
    starts = rows["starts"]
    ends = rows["ends"]
    first = np.full(len(rows), -1)
    sizes, size = np.unique(rows["size"], return_inverse=True)
    places = list(groups((rows["key"] * len(sizes) + size) * len(crowds) + rows["crowd"]))
    for number, (version, until) in enumerate(zip(versions, [*(v.since for v in versions[1:]), inf], strict=True)):
        if version.runs and until > starts[0] and version.since < ends[-1]:
            runs = (first < 0) & (starts < until) & (ends > version.since)
            if version.order and not version.is_guess:
                permit = Permit.of(version.order, grid)
                for _, at in places:
                    (_, line, slot) = keys[rows["key"][at[0]]]
                    row = rows[at[0]]
                    has_place = permit.has_place(line, slot, int(row["size"]), crowds[row["crowd"]].audiences)
                    runs[at] &= has_place and permit.windows[line].holds(starts[at], ends[at], rows["week_index"][at])
            first[runs] = number
    return first
