"""The showings of the published timeline that ran or will run, as one table across plans."""

from dataclasses import dataclass

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import groups
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.store.orders.versions import Version, read_amended
from app.store.orders.withdrawals import read_withdrawals
from app.store.timeline.eligibility import eligible_in_period
from app.store.timeline.rows import ROW, UNWEIGHED, WEIGHING, Rows, ShowingKey
from app.store.timeline.schedule import Viewers
from app.store.timeline.timeline import Span, read_spans

__all__ = ["Published", "Rows", "ShowingKey", "read_published"]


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
    key_positions = dict[ShowingKey, int]()
    crowd_positions = {Viewers(): 0}
    rows = np.concatenate([np.empty(0, ROW), *(_rows(span, grid, key_positions, crowd_positions) for span in spans)])
    keys = list(key_positions)
    crowds = list(crowd_positions)
    amended = read_amended(tx, site.id, {key.number for key in keys})
    withdrawals = read_withdrawals(tx, site.id, start, end)
    is_eligible = eligible_in_period(rows, keys, crowds, grid, amended, withdrawals)
    if not is_eligible.all():  # The table is large, and is copied only if it must be.
        rows = rows[is_eligible]
    _unweigh_former_shares(rows, keys, amended)
    return Published(spans, keys, crowds, rows, amended)


def _unweigh_former_shares(rows: Rows, keys: list[ShowingKey], amended: dict[int, list[Version]]) -> None:
    """A showing that was planned for a rotating share has no weight if it runs after its line has ceased to be one."""
    edited = np.flatnonzero((rows["version"] > 0) & ~np.isnan(rows["lead"]))
    for key, of_key in groups(rows["key"][edited]):
        number, line, _ = keys[key]
        for version, among in groups(rows["version"][edited[of_key]]):
            if not amended[number][version].rotating_share(line):
                for name, value in zip(WEIGHING, UNWEIGHED, strict=True):
                    rows[name][edited[of_key[among]]] = value


def _rows(span: Span, grid: Grid, key_positions: dict[ShowingKey, int], crowd_positions: dict[Viewers, int]) -> Rows:
    """All of a span's showings. The two dictionaries gain the keys and the viewers that they lack."""
    schedule = span.schedule
    placements = schedule.placements
    keys = (ShowingKey(each.number, each.line, each.slot) for each in placements)
    by_placement = np.zeros(len(placements), ROW)
    by_placement["key"] = [key_positions.setdefault(key, len(key_positions)) for key in keys]
    by_placement["number"] = [each.number for each in placements]
    by_placement["size"] = [each.size for each in placements]
    by_placement["price"] = [each.price for each in placements]
    by_placement["cpm"] = [each.cpm for each in placements]
    by_placement["goal"] = [each.impressions for each in placements]
    rows = by_placement[schedule.placement]

    period = schedule.period
    periods = grid.periods(schedule.starts_at, len(schedule.edges) - 1)
    rows["starts"] = schedule.edges[period]
    rows["ends"] = schedule.edges[period + 1]
    rows["week_index"] = periods.week_index[period]
    rows["date"] = periods.dates[period]
    rows["horizon_start"] = span.horizon_start

    crowds = np.array([crowd_positions.setdefault(each, len(crowd_positions)) for each in schedule.crowds])
    rows["crowd"] = crowds[schedule.crowd]
    rows["views"] = schedule.views
    rows["low"] = schedule.low
    rows["high"] = schedule.high
    rows["fraction"] = schedule.fraction
    for name, column in zip(WEIGHING, schedule.weighing.T, strict=True):
        rows[name] = column
    return rows
