"""Sums posted showings into the ledger's entries.

An entry is what one line had in one slot on one day, under one advertiser, with one audience. A showing is seen by
several audiences, so its figures are split among them. Where Slotwise counted the showing itself, impressions, clicks
and money are split as they were counted. Everything else is split by the audiences' forecast weights.
"""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, sums
from app.scheduling.problem import OTHER
from app.store.ledger.account import Account
from app.store.ledger.posting import Adjustment, Posting
from app.store.ledger.record import MILLIONTHS, ShowingRecord
from app.store.ledger.tables import FIGURES
from app.store.ledger.tallies import showing_ids
from app.store.timeline.schedule import Viewers


class EntryKey(NamedTuple):
    """Named as its columns are."""

    date: int
    order_number: int
    order_id: str
    advertiser: str | None
    line_id: str
    slot_id: str
    audience: str


class _AudienceSplit(NamedTuple):
    audiences: list[str]
    # [audience + 1, figure] Cumulative shares, from 0 to 1. A single column serves for all figures.
    cumulative: Floats


Entries: TypeAlias = dict[EntryKey, Floats]  # Each has the `FIGURES`.
_FOLLOWS_COUNTS = [name not in ("showings", "used", "filled") for name in FIGURES]  # The others measure space.
_EVERYBODY = 0  # The first of a record's crowds.
_NOT_POSTED = -1


def entries_of(
    posting: Posting, accounts: Mapping[int, Account], rows: Ints, first_open: Callable[[int], int]
) -> Entries:
    """For these posted rows, and all of the posting's adjustments. None is dated before its order's `first_open`."""
    record = posting.record
    entries: Entries = {}

    def enter(
        account: Account, version: int, day: int, line: str, slot: str, split: _AudienceSplit, figures: Floats
    ) -> None:
        order = account.versions[version].order
        advertiser = order.advertiser if order else None
        day = max(day, first_open(account.number))
        # Each part is the step between two rounded running totals, so that the parts add up.
        parts = np.diff(np.round(split.cumulative * figures), axis=0) if len(split.audiences) > 1 else [figures]
        for audience, part in zip(split.audiences, parts, strict=True):
            key = EntryKey(day, account.number, account.id, advertiser, line, slot, audience)
            entries[key] = entries.get(key, 0) + part

    # From here on, each array has one value for each of `rows`.
    versions = _versions(record, accounts, rows)
    days = record.rows["date"][rows]
    keys = record.rows["key"][rows]
    crowds = record.rows["crowd"][rows]
    figures = [column[rows] for column in _figures(posting)]
    # Rows with the same day, line, slot and version have the same heading, and go to the same entries.
    headings = (days * len(record.keys) + keys) * (versions.max(initial=0) + 1) + versions

    def enter_groups(by: Ints, is_included: Bools, split_of: Callable[[int], _AudienceSplit]) -> None:
        """Sums the rows that are equal in `by`. `is_included` is [figure, row], and `split_of` takes a row."""
        _, firsts, group = np.unique(by, return_index=True, return_inverse=True)
        totals = [
            sums(group, np.where(included, figure, 0), len(firsts))
            for figure, included in zip(figures, is_included, strict=True)
        ]
        for first, total in zip(firsts.tolist(), np.column_stack(totals).round(), strict=True):
            number, line, slot = record.keys[keys[first]]
            enter(accounts[number], int(versions[first]), int(days[first]), line, slot, split_of(first), total)

    forecast_splits = _ForecastSplits(record.crowds)
    counted_splits = _counted_splits(record, rows, headings)
    if counted_splits:
        follows_counts = np.outer(_FOLLOWS_COUNTS, record.has_own_count[rows])
    else:
        follows_counts = np.zeros((len(FIGURES), 1), bool)  # The one column serves for all rows.

    def by_forecast(row: int) -> _AudienceSplit:
        return forecast_splits[crowds[row]]

    def by_counts(row: int) -> _AudienceSplit:
        return counted_splits.get(headings[row]) or by_forecast(row)

    enter_groups(headings * len(record.crowds) + crowds, ~follows_counts, by_forecast)
    if counted_splits:
        enter_groups(headings, follows_counts, by_counts)
    for each in posting.adjustments:
        account = each.account
        day = account.grid.local(account.versions[each.version].since).toordinal()
        enter(account, each.version, day, each.line, each.slot, forecast_splits[_EVERYBODY], _figures_of(each))
    return {key: figures for key, figures in entries.items() if figures.any()}


def _versions(record: ShowingRecord, accounts: Mapping[int, Account], rows: Ints) -> Ints:
    """The version of its order that each row comes under. An unmatched count has the one at its period's start."""
    versions: Ints = record.rows["version"][rows]
    for position in np.flatnonzero(~record.shown[rows]).tolist():
        row = rows[position]
        starts = record.rows["starts"][row]
        account = accounts[record.rows["number"][row]]
        versions[position] = sum(version.since <= starts for version in account.versions) - 1
    return versions


def _counted_splits(record: ShowingRecord, rows: Ints, headings: Ints) -> dict[int, _AudienceSplit]:
    """By Slotwise's own counts, for each of the rows' headings that has any. Money goes as the impressions do."""
    counts = record.by_audience
    heading_of_row = np.full(len(record.rows), _NOT_POSTED)
    heading_of_row[rows] = headings
    heading_of_count = heading_of_row[counts.row]
    posted = np.flatnonzero(heading_of_count != _NOT_POSTED)
    splits = {}
    for heading, among in groups(heading_of_count[posted]):
        own = posted[among]
        audiences, audience_of = np.unique(counts.audience[own], return_inverse=True)
        impressions = sums(audience_of, counts.impressions[own], len(audiences))
        clicks = sums(audience_of, counts.clicks[own], len(audiences))
        # Where there are none of the one, the other stands in, so that no total is 0.
        if not impressions.any():
            impressions = clicks
        if not clicks.any():
            clicks = impressions
        weights = [np.append(0, clicks if figure == "clicks" else impressions) for figure in FIGURES]
        so_far = np.cumsum(weights, axis=1).T
        names = [counts.names[audience] for audience in audiences.tolist()]
        splits[heading] = _AudienceSplit(names, so_far / so_far[-1])
    return splits


class _ForecastSplits(dict[int, _AudienceSplit]):
    """By a row's `crowd`. Each is worked out when it is first asked for."""

    def __init__(self, crowds: Sequence[Viewers]) -> None:
        self._crowds = crowds

    def __missing__(self, position: int) -> _AudienceSplit:
        crowd = self._crowds[position]
        weights = dict(crowd.weights)
        if not weights:  # None of its audiences was forecast to come, so they share equally.
            weights = dict.fromkeys(crowd.audiences or [OTHER], 1.0)
        so_far = np.cumsum([0, *weights.values()])
        self[position] = _AudienceSplit(list(weights), so_far[:, None] / so_far[-1])
        return self[position]


def _figures(posting: Posting) -> list[Floats]:
    """[figure, row] The `FIGURES` of every row of the record, in millionths."""
    record = posting.record
    columns = {
        "showings": record.rows["fraction"] * MILLIONTHS,
        "impressions": record.impressions,
        "estimated_impressions": record.estimated,
        "unmatched_impressions": np.where(record.shown, 0, record.impressions),
        "clicks": record.clicks * MILLIONTHS,
        "revenue": posting.revenue,
        "fees": posting.fees,
        "estimated_revenue": posting.estimated_revenue,
        "used": record.rows["size"] * record.rows["fraction"] * MILLIONTHS,
        "filled": _filled(record),
    }
    return [columns[name] for name in FIGURES]


def _filled(record: ShowingRecord) -> Floats:
    """[row] A whole for the first showing in each slot and period, so that a sum counts the periods with any ad."""
    slots = dict[str, int]()
    slot_of_key = np.array([slots.setdefault(key.slot, len(slots)) for key in record.keys], np.int64)
    cells = showing_ids(slot_of_key[record.rows["key"]], record.rows["starts"])
    _, firsts = np.unique(cells[record.shown], return_index=True)  # Showings come first, so these are rows.
    filled = np.zeros(len(record.rows))
    filled[firsts] = MILLIONTHS
    return filled


def _figures_of(adjustment: Adjustment) -> Floats:
    money = {"revenue": adjustment.revenue, "fees": adjustment.fees, "estimated_revenue": adjustment.estimated_revenue}
    return np.array([money.get(name, 0.0) for name in FIGURES])
