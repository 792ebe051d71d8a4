"""Whether a published showing may run. Lookups, bids, the feed and the ledger all ask here.

A plan never changes, but its orders do. So a showing may run only while both of these hold:

1. Its order's terms allow it (`RunTerms`). The order is not paused, cancelled or deleted, the line still has that slot,
   size and audiences, and the period is still in the line's flight.
2. Its line is not withdrawn from the slot, as it is once it has reached its goal, or while it has no creative.

Either can change within a period, so the answer depends on the time that is asked about:

| Function             | Asks about                | By the terms              | A withdrawal counts if it covers |
|----------------------|---------------------------|---------------------------|----------------------------------|
| `eligible_ahead`     | this or a coming period   | as they are now           | the end of the period            |
| `eligible_at`        | an instant that has gone  | as they were then         | that instant                     |
| `eligible_in_period` | any part of each period   | of any version during it  | the whole period                 |

The ledger asks the last, so a showing that was served for a moment is in it.

Whether the eligible ads fit their slot is another matter. A plan sees to that, and `shrinking` if a slot gets smaller.
"""

from collections.abc import Callable, Iterable, Mapping, Sequence
from math import inf
from typing import Any, NamedTuple, Self

import numpy as np
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, Ints, groups
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.periods import Grid, Period
from app.store.orders.book import Entry
from app.store.orders.tables import orders
from app.store.orders.versions import Permit, Version, read_amended
from app.store.orders.withdrawals import Withdrawal, read_withdrawals
from app.store.timeline.rows import Rows, ShowingKey
from app.store.timeline.schedule import Shown, Viewers

Withdrawals = Mapping[int, Sequence[Withdrawal]]  # By order number.
_NEVER = -1  # In place of the version that let a showing run.
_INSTANT_SECONDS = 1e-3  # An instant is read as a span of this length.


class RunTerms(NamedTuple):
    """What one version of an order lets run."""

    runs: bool  # It is not paused, cancelled or deleted.
    permit: Permit | None = None  # With none, what the plan says stands.
    hold_ends_at: int | None = None  # Of a hold that has yet to be confirmed.

    @classmethod
    def of_active(cls, entry: Entry, grid: Grid) -> Self:
        """The present terms of one of the `active_orders`."""
        return cls(True, Permit.of(entry.order, grid), entry.hold_ends_at)

    @classmethod
    def of_version(cls, version: Version, grid: Grid) -> Self:
        """Early releases did not keep every version's terms, and a guess at them takes nothing off the page."""
        if version.runs and version.order and not version.is_guess:
            return cls(True, Permit.of(version.order, grid))
        return cls(version.runs)

    def allow(
        self, line: str, slot: str, size: int, audiences: Crowd, periods: Period | tuple[Ints, Ints, Ints]
    ) -> Any:
        """For one period, or for arrays of a period's fields. A single answer holds for all of them."""
        if not self.runs or self.permit is None:
            return self.runs
        return self.permit.has_place(line, slot, size, audiences) and self.permit.windows[line].holds(*periods)


_AS_PLANNED = RunTerms(runs=True)


def active_orders(tx: Transaction, site_id: str) -> dict[int, int]:
    """The orders that may run from now on: by number, each one's `Entry.version`. Holds are among them."""
    query = select(orders.c.number, orders.c.version).where(orders.c.site_id == site_id, orders.c.state == "active")
    return dict(tx.execute(query).all())


def eligible_ahead(
    showings: Iterable[Shown],
    period: Period,
    terms: Mapping[int, RunTerms],
    withdrawals: Withdrawals,
    previewed_at: float,
) -> list[Shown]:
    """Those of a period's showings that may run in what is left of it. It makes no query.

    `terms` has the active orders. A hold never runs unless it is confirmed, so only a preview shows it, and only if it
    has not lapsed by `previewed_at`. For real visitors that is infinite.
    """

    def terms_of(number: int) -> RunTerms | None:
        found = terms.get(number)
        if found and found.hold_ends_at is not None and found.hold_ends_at <= previewed_at:
            return None
        return found

    def covers_end(withdrawal: Withdrawal) -> bool:
        # One that begins or ends within a period was made or lifted then, so that has happened by now.
        return withdrawal.since < period.ends_at <= withdrawal.until

    return _eligible(showings, period, terms_of, withdrawals, covers_end)


def eligible_at(tx: Transaction, site_id: str, grid: Grid, showings: Sequence[Shown], instant: float) -> list[Shown]:
    """Those of a period's showings that could run at this instant of it, in the past."""
    numbers = {shown.placement.number for shown in showings}
    terms = dict.fromkeys(numbers, _AS_PLANNED)
    for number, versions in read_amended(tx, site_id, numbers).items():
        if begun := [version for version in versions if version.since <= instant]:
            terms[number] = RunTerms.of_version(begun[-1], grid)
    withdrawals = read_withdrawals(tx, site_id, instant, instant + _INSTANT_SECONDS)  # Only those that cover it.
    return _eligible(showings, Period.at(grid, instant), terms.get, withdrawals, lambda _: True)


def eligible_in_period(
    rows: Rows,
    keys: Sequence[ShowingKey],
    crowds: Sequence[Viewers],
    grid: Grid,
    amended: Mapping[int, Sequence[Version]],
    withdrawals: Withdrawals,
) -> Bools:
    """[row] Whether each showing may run for any part of its period. The rows are in time order.

    `amended` has the versions of the orders that have changed. The others are as they were planned. Each row's
    `version` is set to the first that allows it, since the showing earns on those terms.
    """
    affected = np.flatnonzero(np.isin(rows["number"], list(amended)))
    for number, among in groups(rows["number"][affected]):
        own = affected[among]
        rows["version"][own] = _first_versions(rows[own], keys, crowds, grid, amended[number])
    is_eligible: Bools = rows["version"] != _NEVER

    affected = np.flatnonzero(np.isin(rows["number"], list(withdrawals)))
    for key, among in groups(rows["key"][affected]):
        own = affected[among]
        number, line, slot = keys[key]
        for since, until in _merged(each for each in withdrawals[number] if each.is_of(line, slot)):
            is_eligible[own] &= (rows["starts"][own] < since) | (rows["ends"][own] > until)
    return is_eligible


def _eligible(
    showings: Iterable[Shown],
    period: Period,
    terms_of: Callable[[int], RunTerms | None],
    withdrawals: Withdrawals,
    counts: Callable[[Withdrawal], bool],
) -> list[Shown]:
    found = []
    for shown in showings:
        placement = shown.placement
        terms = terms_of(placement.number)
        if terms is None:
            continue
        own = withdrawals.get(placement.number)
        if own and any(each.is_of(placement.line, placement.slot) and counts(each) for each in own):
            continue
        if terms.allow(placement.line, placement.slot, placement.size, shown.viewers.audiences, period):
            found.append(shown)
    return found


def _first_versions(
    rows: Rows, keys: Sequence[ShowingKey], crowds: Sequence[Viewers], grid: Grid, versions: Sequence[Version]
) -> Ints:
    """For each showing of one order, the first version that stood during its period and allows it, or `_NEVER`."""
    starts = rows["starts"]
    ends = rows["ends"]
    week_index = rows["week_index"]
    # Rows with the same line, slot, size and viewers differ only in their periods, and are checked together.
    sizes, size_number = np.unique(rows["size"], return_inverse=True)
    kind = (rows["key"] * len(sizes) + size_number) * len(crowds) + rows["crowd"]
    alike = [among for _, among in groups(kind)]

    first = np.full(len(rows), _NEVER)
    replaced_at = [*(later.since for later in versions[1:]), inf]
    for position, (version, until) in enumerate(zip(versions, replaced_at, strict=True)):
        if not version.runs or until <= starts[0] or version.since >= ends[-1]:
            continue
        terms = RunTerms.of_version(version, grid)
        is_allowed = (first == _NEVER) & (starts < until) & (ends > version.since)
        for among in alike:
            row = rows[among[0]]
            key = keys[row["key"]]
            periods = starts[among], ends[among], week_index[among]
            audiences = crowds[row["crowd"]].audiences
            is_allowed[among] &= terms.allow(key.line, key.slot, int(row["size"]), audiences, periods)
        first[is_allowed] = position
    return first


def _merged(withdrawals: Iterable[Withdrawal]) -> list[tuple[float, float]]:
    """Their spans of time, with those that touch or overlap made one."""
    spans: list[tuple[float, float]] = []
    for since, until in sorted((each.since, each.until) for each in withdrawals):
        if spans:
            last_since, last_until = spans[-1]
            if since <= last_until:
                spans[-1] = last_since, max(until, last_until)
                continue
        spans.append((since, until))
    return spans
