"""The ledger's entries: what one line had in one slot on one day, under one advertiser, with one audience."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from app.scheduling.model.arrays import Bools, Floats, Ints, groups, sums
from app.scheduling.model.flights import FOREVER
from app.scheduling.problem import OTHER
from app.store.ledger.account import Account
from app.store.ledger.posting import Posting
from app.store.ledger.record import MILLIONTHS, ShowingRecord
from app.store.ledger.tables import FIGURES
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


Entries: TypeAlias = dict[EntryKey, Floats]  # Each has the `FIGURES`.
# Audiences, and for each figure the part that lies before each of them and after the last.
_Split: TypeAlias = tuple[list[str], Floats]
_BY_COUNT = [name not in ("showings", "used", "filled") for name in FIGURES]


def entries_of(
    posting: Posting, accounts: Mapping[int, Account], rows: Ints, first_open: Callable[[int], int]
) -> Entries:
    """For these posted rows, and all of the posting's adjustments. None is dated before its order's `first_open`."""
    record = posting.record
    entries = dict[EntryKey, Floats]()
    splits = _Splits(record.crowds)

    def enter(account: Account, version: int, day: int, line: str, slot: str, split: _Split, figures: Floats) -> None:
        order = account.versions[version].order
        (audiences, so_far) = split
        day = max(day, first_open(account.number))
        # Rounded so that the parts add up.
        parts = np.diff(np.round(so_far * figures), axis=0) if len(audiences) > 1 else [figures]
        for audience, part in zip(audiences, parts, strict=True):
            heading = EntryKey(
                day, account.number, account.id, order.advertiser if order else None, line, slot, audience
            )
            entries[heading] = entries.get(heading, 0) + part

    version = record.rows["version"][rows]
    for at in np.flatnonzero(~record.shown[rows]).tolist():
        starts = record.rows["starts"][rows[at]]
        versions = accounts[record.rows["number"][rows[at]]].versions
        version[at] = sum(each.since <= starts for each in versions) - 1
    days = record.rows["date"][rows]
    keys = record.rows["key"][rows]
    names = (days * len(record.keys) + keys) * (version.max(initial=0) + 1) + version
    figures = [column[rows] for column in _figures(posting)]
    is_own = record.is_own[rows]
    counted = _counted_splits(record, rows, names)
    goes_by_count = np.outer(_BY_COUNT, is_own) if counted else np.zeros((len(FIGURES), 1), bool)

    def enter_groups(by: Ints, among: Bools, split_of: Callable[[int], _Split]) -> None:
        _, firsts, group = np.unique(by, return_index=True, return_inverse=True)
        totals = np.column_stack(
            [sums(group, each * own, len(firsts)) for each, own in zip(figures, among, strict=True)]
        )
        for first, total in zip(firsts.tolist(), totals.round(), strict=True):
            order, line, slot = record.keys[keys[first]]
            enter(accounts[order], int(version[first]), int(days[first]), line, slot, split_of(first), total)

    crowds = record.rows["crowd"][rows]
    enter_groups(names * len(record.crowds) + crowds, ~goes_by_count, lambda at: splits[crowds[at]])
    if counted:
        enter_groups(names, goes_by_count, lambda at: counted.get(names[at]) or splits[crowds[at]])
    for account, number, line, slot, *money in posting.adjustments:
        earned = dict(zip(("revenue", "fees", "estimated_revenue"), money, strict=True))
        day = account.grid.local(account.versions[number].since).toordinal()
        enter(account, number, day, line, slot, splits[0], np.array([earned.get(name, 0.0) for name in FIGURES]))
    return {heading: figures for heading, figures in entries.items() if figures.any()}


def _counted_splits(record: ShowingRecord, rows: Ints, names: Ints) -> dict[int, _Split]:
    """By Slotwise's own counts, for each of the rows' `names` that has any. Money goes as the impressions do."""
    name = np.full(len(record.rows), -1)
    found = {}
    name[rows] = names
    own = record.by_audience[name[record.by_audience[:, 0]] >= 0]
    for each, among in groups(name[own[:, 0]]):
        audiences, audience = np.unique(own[among, 1], return_inverse=True)
        seen, clicked = (sums(audience, own[among, n], len(audiences)) for n in (2, 3))
        seen, clicked = seen if seen.any() else clicked, clicked if clicked.any() else seen
        so_far = np.cumsum([np.append(0, clicked if figure == "clicks" else seen) for figure in FIGURES], axis=1).T
        found[each] = [record.audiences[n] for n in audiences.tolist()], so_far / so_far[-1]
    return found


class _Splits(dict[int, _Split]):
    """For each crowd, by the forecast. That is all there is to go by for showings, and for reported counts."""

    def __init__(self, crowds: Sequence[Viewers]) -> None:
        self._crowds = crowds

    def __missing__(self, number: int) -> _Split:
        crowd = self._crowds[number]
        weights = dict(crowd.weights) or dict.fromkeys(crowd.audiences or [OTHER], 1.0)
        so_far = np.cumsum([0, *weights.values()])
        return self.setdefault(number, (list(weights), so_far[:, None] / so_far[-1]))


def _figures(posting: Posting) -> list[Floats]:
    record = posting.record
    slots = dict[str, int]()
    slot = np.array([slots.setdefault(key.slot, len(slots)) for key in record.keys], np.int64)[record.rows["key"]]
    filled = np.zeros(len(slot))
    filled[np.unique((slot * FOREVER + record.rows["starts"])[record.shown], return_index=True)[1]] = MILLIONTHS
    columns = {
        "showings": record.rows["fraction"] * MILLIONTHS,
        "impressions": record.impressions,
        "estimated_impressions": record.estimated,
        "unmatched_impressions": record.impressions * ~record.shown,
        "clicks": record.clicks * MILLIONTHS,
        "revenue": posting.revenue,
        "fees": posting.fees,
        "estimated_revenue": posting.estimated_revenue,
        "used": record.rows["size"] * record.rows["fraction"] * MILLIONTHS,
        "filled": filled,
    }
    return [columns[name] for name in FIGURES]
