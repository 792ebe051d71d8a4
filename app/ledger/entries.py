"""The ledger's entries: what one line had in one slot on one day, under one advertiser, with one audience."""

from collections.abc import Callable, Mapping, Sequence
from typing import NamedTuple, TypeAlias

import numpy as np

from app.ledger.account import Account
from app.ledger.posting import Posting
from app.ledger.record import MILLIONTHS
from app.ledger.tables import FIGURES
from app.plans.schedule import Viewers
from app.scheduling.model.arrays import Floats, Ints, sums
from app.scheduling.model.flights import FOREVER
from app.scheduling.problem import OTHER


class Heading(NamedTuple):
    """Named as its columns are."""

    date: int
    order_number: int
    order_id: str
    advertiser: str | None
    line_id: str
    slot_id: str
    audience: str


Entries: TypeAlias = dict[Heading, Floats]  # Each has the `FIGURES`.


def entries_of(
    posting: Posting, accounts: Mapping[int, Account], rows: Ints, first_open: Callable[[int], int]
) -> Entries:
    """For these posted rows, and all of the posting's adjustments. None is dated before its order's `first_open`."""
    record, entries = posting.record, dict[Heading, Floats]()
    splits = _Splits(record.crowds)

    def enter(account: Account, version: int, day: int, line: str, slot: str, crowd: int, figures: Floats) -> None:
        order = account.versions[version].order
        day = max(day, first_open(account.number))
        audiences, so_far = splits[crowd]
        # Counts name no audience, so each has its forecast part, rounded so that the parts add up.
        parts = np.diff(np.round(so_far[:, None] * figures), axis=0) if len(audiences) > 1 else [figures]
        for audience, part in zip(audiences, parts, strict=True):
            heading = Heading(
                day, account.number, account.id, order.advertiser if order else None, line, slot, audience
            )
            entries[heading] = entries.get(heading, 0) + part

    version = record.rows["version"][rows]
    for at in np.flatnonzero(~record.shown[rows]).tolist():
        starts, versions = record.rows["starts"][rows[at]], accounts[record.rows["number"][rows[at]]].versions
        version[at] = sum(each.since <= starts for each in versions) - 1
    days, keys = record.rows["date"][rows], record.rows["key"][rows]
    names = (days * len(record.keys) + keys) * (version.max(initial=0) + 1) + version
    crowds = record.rows["crowd"][rows]
    _, firsts, group = np.unique(names * len(record.crowds) + crowds, return_index=True, return_inverse=True)
    totals = np.column_stack([sums(group, column[rows], len(firsts)) for column in _figures(posting)]).round()
    for day, key, number, crowd, figures in zip(
        *(each[firsts].tolist() for each in (days, keys, version, crowds)), totals, strict=True
    ):
        order, line, slot = record.keys[key]
        enter(accounts[order], number, day, line, slot, crowd, figures)
    for account, number, line, slot, *money in posting.adjustments:
        earned = dict(zip(("revenue", "fees", "estimated_revenue"), money, strict=True))
        day = account.grid.local(account.versions[number].since).toordinal()
        enter(account, number, day, line, slot, 0, np.array([earned.get(name, 0.0) for name in FIGURES]))
    return {heading: figures for heading, figures in entries.items() if figures.any()}


class _Splits(dict[int, tuple[list[str], Floats]]):
    """For each crowd: its audiences, and the part of it that lies before each and after the last."""

    def __init__(self, crowds: Sequence[Viewers]) -> None:
        self._crowds = crowds

    def __missing__(self, number: int) -> tuple[list[str], Floats]:
        crowd = self._crowds[number]
        weights = dict(crowd.weights) or dict.fromkeys(crowd.audiences or [OTHER], 1.0)
        so_far = np.cumsum([0, *weights.values()])
        return self.setdefault(number, (list(weights), so_far / so_far[-1]))


def _figures(posting: Posting) -> list[Floats]:
    record, slots = posting.record, dict[str, int]()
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
