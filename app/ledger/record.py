"""What was published, joined with what the ad server reported. Replanning and the reports both read this."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from app.db.database import Transaction
from app.ledger.tables import deliveries
from app.orders.book import Entry, entries_by_number
from app.plans.published import ROW, Key, Rows, groups, read_published
from app.plans.timeline import FOREVER, Span
from app.scheduling.model.arrays import Bools, Floats, Ints
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site, Slot


@dataclass(frozen=True, eq=False)
class Record:
    """A row for each showing, and one for each count that was reported where the line had no showing."""

    spans: list[Span]
    keys: list[Key]
    rows: Rows
    shown: Bools
    reported: Floats  # 0 where there is no report.
    clicks: Floats
    impressions: Floats  # As reported where there is a report, and else as forecast.

    def by_order(self) -> dict[int, Ints]:
        """The rows of each order, by its number."""
        return dict(groups(self.rows["number"]))

    def by_line(self, among: Ints) -> dict[str, dict[str, Ints]]:
        """These rows of one order, by line and then by slot."""
        lines: dict[str, dict[str, Ints]] = {}
        for key, positions in groups(self.rows["key"][among]):
            lines.setdefault(self.keys[key].line, {})[self.keys[key].slot] = among[positions]
        return lines


def read_record(tx: Transaction, site: Site, slots: Mapping[str, Slot], start: int = 0) -> Record:
    """From the period that begins at `start` on."""
    published = read_published(tx, site, start)
    index = {key: n for n, key in enumerate(published.keys)}
    query = select(deliveries).where(deliveries.c.site_id == site.id, deliveries.c.starts_at >= start)
    counts = np.array(
        [
            (index.setdefault(Key(number, line, slot), len(index)), starts_at, impressions, clicks)
            for _, number, line, slot, starts_at, impressions, clicks in tx.execute(query)
        ],
        np.int64,
    ).reshape(-1, 4)
    keys = list(index)
    position = _positions(published.rows, counts[:, 0], counts[:, 1])
    stray = position < 0
    position[stray] = len(published.rows) + np.arange(stray.sum())
    rows = np.concatenate([published.rows, _stray_rows(tx, site, keys, counts[stray, 0], counts[stray, 1])])
    shown = np.arange(len(rows)) < len(published.rows)
    reported, clicks = np.zeros(len(rows)), np.zeros(len(rows))
    reported[position], clicks[position] = counts[:, 2], counts[:, 3]
    over = rows["ends"] <= tx.now
    # The count of a period that is still running is only its beginning.
    impressions = np.maximum(reported, _forecast(rows, keys, slots, shown & ~over))
    final = position[over[position]]
    impressions[final] = reported[final]
    return Record(published.spans, keys, rows, shown, reported, clicks, impressions)


def earliest_run(entries: Sequence[Entry], grid: Grid, latest: int) -> int:
    """A period from which the record holds all that these orders have done, and no later than `latest`."""
    starts = {entry.order.start for entry in entries if entry.order.start}
    return grid.floor(min([latest, *(entry.created_at for entry in entries), *map(grid.instant, starts)]))


def _positions(rows: Rows, key: Ints, starts: Ints) -> Ints:
    """The row of each (key, period), or -1."""
    if not len(rows):
        return np.full(len(key), -1)
    have, wanted = rows["key"] * FOREVER + rows["starts"], key * FOREVER + starts
    by_value = np.argsort(have)
    found = by_value[np.minimum(np.searchsorted(have, wanted, sorter=by_value), len(have) - 1)]
    return np.where(have[found] == wanted, found, -1)


def _stray_rows(tx: Transaction, site: Site, keys: Sequence[Key], key: Ints, starts: Ints) -> Rows:
    grid, rows = Grid.of(site), np.zeros(len(key), ROW)
    rows["key"], rows["starts"], rows["horizon_start"] = key, starts, starts
    for start, among in groups(starts):
        period = grid.periods(start, 1)
        rows["ends"][among], rows["date"][among] = period.edges[1], period.dates[0]
    entries = entries_by_number(tx, {keys[k].number for k in set(key.tolist())})
    for k, among in groups(key):
        number, line_id, _ = keys[k]
        rows["number"][among] = number
        for line in entries[number].order.lines if number in entries else ():
            if line.id == line_id:
                rows["cpm"][among], rows["goal"][among] = float(line.cpm or 0), line.impressions or 0
    return rows


def _forecast(rows: Rows, keys: Sequence[Key], slots: Mapping[str, Slot], ahead: Bools) -> Floats:
    """Periods ahead follow the slot's traffic as it is now. Changing that does not rewrite the past."""
    forecast: Floats = rows["views"].copy()
    number = {slot: n for n, slot in enumerate(slots)}
    key_slot = np.array([number.get(key.slot, -1) for key in keys], np.int64)
    profiles, positions = [slot.traffic for slot in slots.values()], np.flatnonzero(ahead)
    for slot, among in groups(key_slot[rows["key"][positions]]):
        profile = np.atleast_1d(profiles[slot] or 0 if slot >= 0 else 0)
        forecast[positions[among]] = profile[rows["week_index"][positions[among]] % len(profile)]
    return forecast
