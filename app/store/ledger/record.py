"""Showings, period by period, joined with their counts. Days are posted from this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, Floats, Ints, groups, run_starts, running, sums
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site, Slot
from app.store.inventory.counting import counting_spans
from app.store.inventory.slots import all_slots
from app.store.ledger.tallies import read_tallies
from app.store.orders.versions import Version
from app.store.timeline.published import ROW, Rows, ShowingKey, read_published
from app.store.timeline.schedule import Viewers
from app.store.timeline.timeline import Span

MILLIONTHS = 10**6


@dataclass(frozen=True, eq=False)
class ShowingRecord:
    """A row for each showing, in time order, and then one for each count that matches none."""

    spans: list[Span]
    keys: list[ShowingKey]
    crowds: list[Viewers]
    rows: Rows
    amended: dict[int, list[Version]]
    shown: Bools
    clicks: Floats
    # In millionths.
    impressions: Floats  # As reported where there is a report, and else as forecast.
    estimated: Floats  # The part of them that no count vouches for.
    expected: Floats  # In impressions: the rest of the running period's forecast, where only counts stand for it.
    by_audience: Ints  # Slotwise's own counts: a row, one of `audiences`, impressions and clicks.
    audiences: list[str]
    is_own: Bools  # Its figures are from those.

    @cached_property
    def line(self) -> Ints:
        """[row] A number that the rows of one line share."""
        numbers: dict[tuple[int, str], int] = {}
        of_key = np.array([numbers.setdefault(key[:2], len(numbers)) for key in self.keys], np.int64)
        return np.take(of_key, self.rows["key"])

    def by_line(self, among: Ints) -> dict[str, Ints]:
        """These rows of one order."""
        if not len(among):  # As for every order that has ended.
            return {}
        return {self.key_of(among[at[0]]).line: among[at] for _, at in groups(self.line[among])}

    def by_slot(self, among: Ints) -> dict[str, Ints]:
        """These rows of one line."""
        return {self.keys[key].slot: among[at] for key, at in groups(self.rows["key"][among])}

    def units(self, rows: Ints, *, by_impression: bool) -> float:
        return float(self.impressions[rows].sum() / MILLIONTHS if by_impression else self.rows["fraction"][rows].sum())

    def key_of(self, row: int) -> ShowingKey:
        key: ShowingKey = self.keys[self.rows["key"][row]]
        return key


def read_record(tx: Transaction, site: Site, start: int, end: int = FOREVER) -> ShowingRecord:
    """For the periods that begin in [start, end)."""
    published = read_published(tx, site, start, end)
    index = {key: n for n, key in enumerate(published.keys)}
    counts, by_audience, audiences = read_tallies(tx, site.id, start, end, index)
    keys = list(index)
    position = _positions(published.rows, counts[:, 0], counts[:, 1])
    stray = position < 0
    position[stray] = len(published.rows) + np.arange(stray.sum())
    rows = np.concatenate([published.rows, _stray_rows(Grid.of(site), keys, counts[stray, 0], counts[stray, 1])])
    shown = np.arange(len(rows)) < len(published.rows)
    (reported, clicks), is_counted, is_own = np.zeros((2, len(rows))), *np.zeros((2, len(rows)), bool)
    reported[position], clicks[position] = counts[:, 2:].T * float(MILLIONTHS)
    by_audience[:, 0] = position[by_audience[:, 0]]
    is_counted[position] = is_own[by_audience[:, 0]] = True
    if len(counts) and published.has_rotation:
        _share_out(rows, (is_counted, is_own), reported, clicks)
    now = tx.now
    goes_by_counts = np.zeros(len(rows), bool)
    for since, until in counting_spans(tx, site.id):
        goes_by_counts |= (rows["ends"] > since) & (rows["starts"] < until) & (rows["starts"] <= now)
    over = rows["ends"] <= now
    ahead = shown & ~over
    forecast = _forecast(rows, keys, all_slots(tx, site.id) if ahead.any() else {}, ahead) * MILLIONTHS
    # A fraction is rounded up, so that the parts of a goal make all of it.
    forecast = np.where(rows["fraction"] == 1, np.round(forecast), np.ceil(forecast * rows["fraction"] - 1e-3))
    # The count of a period that is still running is only its beginning.
    impressions = np.where((over & is_counted) | goes_by_counts, reported, np.maximum(reported, forecast))
    left = (rows["ends"] - now) / np.maximum(rows["ends"] - rows["starts"], 1) * (goes_by_counts & ahead)
    figures = shown, clicks / MILLIONTHS, impressions, impressions - reported, forecast / MILLIONTHS * left
    counted = by_audience, audiences, is_own
    return ShowingRecord(published.spans, keys, published.crowds, rows, published.amended, *figures, *counted)


def _share_out(rows: Rows, marks: tuple[Bools, ...], *figures: Floats) -> None:
    """A count is for all of a line's ranges in a slot and period. Each gets its part, by the forecast.

    The first of the `marks` says which rows have one. Each mark spreads with it.
    """
    cell = np.unique(rows["key"] * FOREVER + rows["starts"], return_inverse=True)[1]
    at = np.flatnonzero((sums(cell, marks[0], 0) * (np.bincount(cell) > 1) > 0)[cell])
    at = at[np.argsort(cell[at], kind="stable")]
    weight = np.round(rows["fraction"][at] * 1e12).astype(np.int64) + 1
    firsts = run_starts(cell[at])
    so_far = running(weight, firsts)
    group = np.cumsum(firsts) - 1
    whole = sums(group, weight, 0)[group]
    for figure in figures:
        total = sums(group, figure[at], 0)[group]
        figure[at] = np.round(total * (so_far / whole)) - np.round(total * ((so_far - weight) / whole))
    for mark in marks:
        mark[at] = sums(group, mark[at], 0)[group] > 0


def _stray_rows(grid: Grid, keys: Sequence[ShowingKey], key: Ints, starts: Ints) -> Rows:
    rows = np.zeros(len(key), ROW)
    rows["key"] = key
    rows["starts"] = starts
    rows["ends"] = starts
    rows["number"] = np.array([each.number for each in keys], np.int64)[key]
    for start, among in groups(starts):
        rows["date"][among] = grid.local(start).toordinal()
    return rows


def _positions(rows: Rows, key: Ints, starts: Ints) -> Ints:
    """The row of each (key, period), or -1."""
    if not len(rows):
        return np.full(len(key), -1)
    have = rows["key"] * FOREVER + rows["starts"]
    wanted = key * FOREVER + starts
    by_value = np.argsort(have)
    found = by_value[np.minimum(np.searchsorted(have, wanted, sorter=by_value), len(have) - 1)]
    return np.where(have[found] == wanted, found, -1)


def _forecast(rows: Rows, keys: Sequence[ShowingKey], slots: Mapping[str, Slot], ahead: Bools) -> Floats:
    """Periods ahead follow the slot's traffic as it is now. Changing that does not rewrite the past."""
    forecast: Floats = rows["views"].copy()
    number = {slot: n for n, slot in enumerate(slots)}
    key_slot = np.array([number.get(key.slot, -1) for key in keys], np.int64)
    profiles = [slot.traffic for slot in slots.values()]
    positions = np.flatnonzero(ahead)
    for slot, among in groups(key_slot[rows["key"][positions]]):
        profile = np.atleast_1d(profiles[slot] or 0 if slot >= 0 else 0)
        forecast[positions[among]] = profile[rows["week_index"][positions[among]] % len(profile)]
    return forecast
