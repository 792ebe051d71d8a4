"""Joins what was scheduled with what was counted, to say how many impressions and clicks each showing had.

In, for one site and a range of periods:
- the published showings, less those that a pause, an edit or a withdrawal kept off the page;
- the counts of impressions and clicks, each for one line in one slot in one period;
- each slot's traffic forecast, and the times during which the site *counted*: this service then made the counts.

Out: a `ShowingRecord`, which is a table with a row for each showing, and one for each count that matches no showing.
Revenue, delivery reports and what an order is still owed are all worked out from it. Nothing is written here.

Terms:
- A *showing* is one line of an order in one slot for one period. A whole one has all of the slot's views. A rotating
  one has a *fraction* of them. Any showing for only some audiences rotates. A line may have several in one slot and
  period, for different audiences or parts of the views.
- A *key* names an order, one of its lines and a slot. A count belongs to a key and a period.
- A count is *reported* by the publisher's ad server, or is this service's *own*, from a request that each ad makes when
  it is drawn. If there are both, `read_counts` gives only the reported one.
- A count is *unmatched* if no showing has its key and period. It is kept for reports, and earns nothing.
- Impressions are *estimated* where the forecast stands in for a count.
- Impressions are held as whole numbers of *millionths*, so that fractions of a forecast add up exactly.

A showing's impressions are given by the first of these cases that applies:

| Its period                                        | Impressions                               |
|---------------------------------------------------|-------------------------------------------|
| has begun, and the site counted during it         | the count, or 0 if there is none          |
| is over, and has a count                          | the count                                 |
| is over, and has none                             | the forecast with which it was planned    |
| is not over, so that a count is only a beginning  | the greater of count and current forecast |

The columns of `rows` that are used here:
- `key`: a position in `keys`. `number`: the number of its order.
- `starts` and `ends`: its period, in seconds since 1970. `date` and `week_index`: that period's local date, and its
  position in the local week. An unmatched count lasts no time, and has no `week_index`.
- `views`: the slot's forecast for the period when it was planned. `fraction`: the showing's part of those views.
- `weight`: what a rotating share's showing counts for, by that forecast. It is 1 for any other.
- `crowd` and `version` are passed on: positions in the record's `crowds`, and in its order's list in `amended`.
"""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, Floats, Ints, groups, run_starts, running
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.model.traffic import ScatteredPeriods, SlotTraffic
from app.scheduling.problem import Site, Slot
from app.store.inventory.counting import counting_spans
from app.store.inventory.slots import all_slots
from app.store.ledger.tallies import AudienceCounts, ShowingCounts, read_counts, showing_ids
from app.store.orders.versions import Version
from app.store.timeline.published import read_published
from app.store.timeline.rows import ROW, Rows, ShowingKey
from app.store.timeline.schedule import Viewers
from app.store.timeline.timeline import Span

MILLIONTHS = 10**6
_NO_ROW = -1
_DELETED_SLOT = -1
_WEIGHT_OF_WHOLE = 1e12  # Fractions are scaled by this to whole numbers, whose running sums are exact.
_FLOAT_ERROR = 1e-3  # In millionths. A product that passes a whole number by less than this is not rounded up.


@dataclass(frozen=True, eq=False)
class ShowingRecord:
    """A row for each showing, in time order, and then one for each unmatched count.

    Each array has one entry for each row. In the methods, `rows` are positions in the table.
    """

    rows: Rows
    shown: Bools  # It is a showing, and not an unmatched count.
    impressions: Floats  # In millionths.
    estimated: Floats  # In millionths: the part of `impressions` that is forecast and not counted.
    # In impressions: the forecast for the rest of the running period, where `impressions` has only the count so far.
    expected: Floats
    clicks: Floats  # In clicks, not millionths. A rotating showing may have a part of one.
    has_own_count: Bools  # Its count is Slotwise's own.
    # A further table, of each own count's impressions and clicks by audience. Its `row` is a row of this one: the
    # count's showing, or any one of the showings among which the count is split.
    by_audience: AudienceCounts

    keys: list[ShowingKey]
    crowds: list[Viewers]  # Sets of audiences, each of which sees some showings.
    amended: dict[int, list[Version]]  # By number, for each order that has changed: its terms over time.
    spans: list[Span]  # Which plan was published for which time.

    @cached_property
    def line(self) -> Ints:
        """[row] A number that the rows of one line share."""
        numbers: dict[tuple[int, str], int] = {}
        line_of_key = [numbers.setdefault((key.number, key.line), len(numbers)) for key in self.keys]
        return np.take(np.array(line_of_key, np.int64), self.rows["key"])

    def by_line(self, rows: Ints) -> dict[str, Ints]:
        """Groups some rows of one order by the id of their line."""
        if not len(rows):  # A short cut for the many orders that have no showing in these periods.
            return {}
        lines = (rows[among] for _, among in groups(self.line[rows]))
        return {self.key_of(own[0]).line: own for own in lines}

    def by_slot(self, rows: Ints) -> dict[str, Ints]:
        """Groups some rows of one line by the id of their slot."""
        return {self.keys[key].slot: rows[among] for key, among in groups(self.rows["key"][rows])}

    def units(self, rows: Ints, *, by_impression: bool) -> float:
        """What these rows deliver towards a goal of impressions, or else towards one of showings.

        They must be `shown`, since an unmatched count meets no goal.
        """
        if by_impression:
            return float(self.impressions[rows].sum() / MILLIONTHS)
        return float(self.weighed_showings(rows).sum())

    def weighed_showings(self, rows: Ints) -> Floats:
        """What each counts for, toward a goal of showings or a share, and for its price."""
        weighed: Floats = self.rows["fraction"][rows] * self.rows["weight"][rows]
        return weighed

    def key_of(self, row: int) -> ShowingKey:
        key: ShowingKey = self.keys[self.rows["key"][row]]
        return key


class _CountsByRow(NamedTuple):
    """Each array has one entry for each row of the record."""

    impressions: Floats  # In millionths, as are the clicks.
    clicks: Floats
    has_count: Bools
    has_own_count: Bools


def read_record(tx: Transaction, site: Site, start: int, end: int = FOREVER) -> ShowingRecord:
    """For the periods that begin in [start, end)."""
    now = tx.now
    published = read_published(tx, site, start, end)
    key_positions = {key: position for position, key in enumerate(published.keys)}
    counts, by_audience = read_counts(tx, site.id, start, end, key_positions)  # It adds the keys that only counts have.
    keys = list(key_positions)

    # Give every count a row: that of its showing, or else a new one after the showings.
    row_of_count = _matching_rows(published.rows, counts)
    is_unmatched = row_of_count == _NO_ROW
    row_of_count[is_unmatched] = len(published.rows) + np.arange(is_unmatched.sum())
    unmatched = _unmatched_rows(Grid.of(site), keys, counts.key[is_unmatched], counts.starts[is_unmatched])
    rows = np.concatenate([published.rows, unmatched])
    shown = np.arange(len(rows)) < len(published.rows)
    # Until here, its `row` was a position among the counts.
    by_audience = by_audience._replace(row=row_of_count[by_audience.row])

    counted = _counts_by_row(len(rows), counts, row_of_count, by_audience.row)
    if len(row_of_count) and published.has_rotation:
        _split_among_rotating_showings(rows, counted)

    # Choose between the count and the forecast, by the table at the top of this file.
    is_over = rows["ends"] <= now
    is_open = shown & ~is_over
    slots = all_slots(tx, site.id) if is_open.any() else {}
    forecast = _forecast_impressions(rows, keys, slots, is_open)
    site_counted = _begun_while_counting(rows, counting_spans(tx, site.id), now)
    count_stands = site_counted | (is_over & counted.has_count)
    impressions = np.where(count_stands, counted.impressions, np.maximum(counted.impressions, forecast))

    return ShowingRecord(
        rows=rows,
        shown=shown,
        impressions=impressions,
        estimated=impressions - counted.impressions,
        expected=_still_expected(rows, forecast, site_counted & is_open, now),
        clicks=counted.clicks / MILLIONTHS,
        has_own_count=counted.has_own_count,
        by_audience=by_audience,
        keys=keys,
        crowds=published.crowds,
        amended=published.amended,
        spans=published.spans,
    )


def _matching_rows(rows: Rows, counts: ShowingCounts) -> Ints:
    """For each count, a row with its key and period, or `_NO_ROW`. They are found by binary search."""
    if not len(rows):
        return np.full(len(counts.key), _NO_ROW)
    row_ids = showing_ids(rows["key"], rows["starts"])
    count_ids = showing_ids(counts.key, counts.starts)
    sorted_rows = np.argsort(row_ids)
    rank = np.searchsorted(row_ids, count_ids, sorter=sorted_rows)
    nearest = sorted_rows[np.minimum(rank, len(rows) - 1)]
    return np.where(row_ids[nearest] == count_ids, nearest, _NO_ROW)


def _unmatched_rows(grid: Grid, keys: Sequence[ShowingKey], key: Ints, starts: Ints) -> Rows:
    """Rows for counts with these keys and periods. They last no time and have no views, so they have no forecast."""
    rows = np.zeros(len(key), ROW)
    rows["key"] = key
    rows["number"] = np.array([each.number for each in keys], np.int64)[key]
    rows["starts"] = starts
    rows["ends"] = starts
    for start, among in groups(starts):
        rows["date"][among] = grid.local(start).toordinal()
    return rows


def _counts_by_row(length: int, counts: ShowingCounts, row_of_count: Ints, own_rows: Ints) -> _CountsByRow:
    counted = _CountsByRow(
        impressions=np.zeros(length),
        clicks=np.zeros(length),
        has_count=np.zeros(length, bool),
        has_own_count=np.zeros(length, bool),
    )
    counted.impressions[row_of_count] = counts.impressions * float(MILLIONTHS)
    counted.clicks[row_of_count] = counts.clicks * float(MILLIONTHS)
    counted.has_count[row_of_count] = True
    counted.has_own_count[own_rows] = True
    return counted


def _split_among_rotating_showings(rows: Rows, counted: _CountsByRow) -> None:
    """Where several showings have one key and period, one of them has so far been given the count for all.

    This shares it among them in proportion to their fractions, in place.
    """
    # A group is the rows with one key and period. Find those of the groups to split, and put each group's together.
    _, group_of_row = np.unique(showing_ids(rows["key"], rows["starts"]), return_inverse=True)
    has_several_rows = np.bincount(group_of_row) > 1
    has_count = np.bincount(group_of_row, weights=counted.has_count) > 0
    members = np.flatnonzero((has_several_rows & has_count)[group_of_row])
    members = members[np.argsort(group_of_row[members], kind="stable")]
    begins_group = run_starts(group_of_row[members])
    group = np.cumsum(begins_group) - 1  # [member] Its group, among those to split.

    def group_total(values: Floats | Ints | Bools) -> Floats:
        """[member] The sum of the values of its group's members."""
        totals: Floats = np.bincount(group, weights=values).astype(np.float64, copy=False)
        return np.take(totals, group)

    # Lay a group's members end to end from 0 to 1. Each gets the step between the rounded totals at its two ends, so
    # the parts are whole numbers and add up to the count exactly.
    weight = np.round(rows["fraction"][members] * _WEIGHT_OF_WHOLE).astype(np.int64) + 1  # No group's sum is 0.
    weight_so_far = running(weight, begins_group)  # In its group, up to and including its own.
    group_weight = group_total(weight)
    lower_end = (weight_so_far - weight) / group_weight
    upper_end = weight_so_far / group_weight
    for figure in (counted.impressions, counted.clicks):
        total = group_total(figure[members])
        figure[members] = np.round(total * upper_end) - np.round(total * lower_end)
    for flag in (counted.has_count, counted.has_own_count):
        flag[members] = group_total(flag[members]) > 0


def _forecast_impressions(rows: Rows, keys: Sequence[ShowingKey], slots: Mapping[str, Slot], is_open: Bools) -> Floats:
    """[row] In millionths.

    Periods that are not over follow the slot's traffic as it is now. The others keep the forecast with which they were
    planned, so that a new forecast does not rewrite the past.
    """
    views: Floats = rows["views"].copy()
    slot_list = list(slots.values())
    slot_positions = {slot_id: position for position, slot_id in enumerate(slots)}
    slot_of_key = np.array([slot_positions.get(key.slot, _DELETED_SLOT) for key in keys], np.int64)
    open_rows = np.flatnonzero(is_open)
    for slot, among in groups(slot_of_key[rows["key"][open_rows]]):
        in_slot = open_rows[among]
        if slot == _DELETED_SLOT:
            views[in_slot] = 0
        else:
            periods = ScatteredPeriods(week_index=rows["week_index"][in_slot], dates=rows["date"][in_slot])
            views[in_slot] = SlotTraffic.of(slot_list[slot]).views_in(periods)

    # A rotating showing's part is rounded up, so that showings which were planned to just meet a goal do meet it.
    views *= MILLIONTHS
    fraction = rows["fraction"]
    return np.where(fraction == 1, np.round(views), np.ceil(views * fraction - _FLOAT_ERROR))


def _begun_while_counting(rows: Rows, counting: Sequence[tuple[float, float]], now: float) -> Bools:
    """[row] Whether its period has begun, and overlaps one of the spans of time in which the site counted."""
    found = np.zeros(len(rows), bool)
    for since, until in counting:
        found |= (rows["ends"] > since) & (rows["starts"] < until) & (rows["starts"] <= now)
    return found


def _still_expected(rows: Rows, forecast: Floats, is_being_counted: Bools, now: float) -> Floats:
    """[row] In impressions: for a showing that is being counted now, the forecast for the time that it has left."""
    expected = np.zeros(len(rows))
    current = np.flatnonzero(is_being_counted)
    starts = rows["starts"][current]
    ends = rows["ends"][current]
    part_left = (ends - now) / (ends - starts)
    expected[current] = forecast[current] / MILLIONTHS * part_left
    return expected
