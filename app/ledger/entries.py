"""The ledger's entries: what one line had in one slot on one day, under one advertiser."""

from collections.abc import Callable, Mapping
from typing import NamedTuple, TypeAlias

import numpy as np

from app.ledger.account import Account
from app.ledger.posting import Posting
from app.ledger.record import MILLIONTHS
from app.ledger.tables import FIGURES
from app.plans.timeline import FOREVER
from app.scheduling.model.arrays import Floats, Ints, sums

EVERYONE = "other"  # The audience of a visitor who belongs to no other.


class Heading(NamedTuple):
    """Named as its columns are."""

    date: int
    order_number: int
    order_id: str
    advertiser: str | None
    line_id: str
    slot_id: str
    audience: str = EVERYONE


Entries: TypeAlias = dict[Heading, Floats]  # Each has the `FIGURES`.


def entries_of(
    posting: Posting, accounts: Mapping[int, Account], rows: Ints, first_open: Callable[[int], int]
) -> Entries:
    """For these posted rows, and all of the posting's adjustments. None is dated before its order's `first_open`."""
    record, entries = posting.record, dict[Heading, Floats]()

    def enter(account: Account, version: int, day: int, line: str, slot: str, figures: Floats) -> None:
        order = account.versions[version].order
        day = max(day, first_open(account.number))
        heading = Heading(day, account.number, account.id, order.advertiser if order else None, line, slot)
        entries[heading] = entries.get(heading, 0) + figures

    version = record.rows["version"][rows]
    for at in np.flatnonzero(~record.shown[rows]).tolist():
        starts, versions = record.rows["starts"][rows[at]], accounts[record.rows["number"][rows[at]]].versions
        version[at] = sum(each.since <= starts for each in versions) - 1
    days, keys = record.rows["date"][rows], record.rows["key"][rows]
    names = (days * len(record.keys) + keys) * (version.max(initial=0) + 1) + version
    _, firsts, group = np.unique(names, return_index=True, return_inverse=True)
    totals = np.column_stack([sums(group, column[rows], len(firsts)) for column in _figures(posting)])
    for day, key, number, figures in zip(
        *(each[firsts].tolist() for each in (days, keys, version)), totals, strict=True
    ):
        order, line, slot = record.keys[key]
        enter(accounts[order], number, day, line, slot, figures)
    for account, number, line, slot, *money in posting.adjustments:
        earned = dict(zip(("revenue", "fees", "estimated_revenue"), money, strict=True))
        day = account.grid.local(account.versions[number].since).toordinal()
        enter(account, number, day, line, slot, np.array([earned.get(name, 0.0) for name in FIGURES]))
    return {heading: figures for heading, figures in entries.items() if figures.any()}


def _figures(posting: Posting) -> list[Floats]:
    record, slots = posting.record, dict[str, int]()
    slot = np.array([slots.setdefault(key.slot, len(slots)) for key in record.keys], np.int64)[record.rows["key"]]
    filled = np.zeros(len(slot))
    filled[np.unique((slot * FOREVER + record.rows["starts"])[record.shown], return_index=True)[1]] = MILLIONTHS
    columns = {
        "showings": record.shown * float(MILLIONTHS),
        "impressions": record.impressions,
        "estimated_impressions": record.estimated,
        "unmatched_impressions": record.impressions * ~record.shown,
        "clicks": record.clicks * MILLIONTHS,
        "revenue": posting.revenue,
        "fees": posting.fees,
        "estimated_revenue": posting.estimated_revenue,
        "used": record.rows["size"] * float(MILLIONTHS),
        "filled": filled,
    }
    return [columns[name] for name in FIGURES]
