"""What lies outside a horizon, in the form that the scheduling core counts toward goals."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from fractions import Fraction
from math import ceil, floor, inf

import numpy as np

from app.scheduling.model.arrays import Ints, groups
from app.scheduling.model.goals import Claim, History, LineHistory, OrderHistory, SharePast, share_of
from app.scheduling.problem import Line
from app.services.planning.claims import claims_of
from app.store.ledger.account import Account
from app.store.ledger.books import Books
from app.store.ledger.record import MILLIONTHS
from app.store.ledger.shares import after_showings
from app.store.orders.book import Entry
from app.store.orders.versions import periods_of
from app.store.timeline.timeline import Span


def history_of(books: Books, entries: Sequence[Entry], start: int, end: int) -> History:
    later = _later_spans(books.record.spans, end)
    history = {}
    for entry in entries:
        if past := order_history(books, entry, books.accounts[entry.number], start, end, later.get(entry.number, [])):
            history[entry.order.id] = past
    return history


def order_history(
    books: Books, entry: Entry, account: Account, start: int, end: int, holding: Sequence[Span] = ()
) -> OrderHistory | None:
    """`holding` are the spans after the horizon whose plan accepted the order."""
    record = books.record
    order = entry.order
    rows = books.ahead(entry.number)
    starts = record.rows["starts"][rows]
    holding = holding if entry.ends_at > end else ()
    outside = rows[(starts < start) | (starts >= end)]
    earlier = starts[starts < start]
    if not (account.has_run or order.must_run or len(outside) or holding):
        return None
    first = min([start, *record.rows["horizon_start"][outside].tolist(), *(span.horizon_start for span in holding)])
    origin = account.origin(first)
    by_line = record.by_line(outside)
    begun = account.has_run or bool(len(earlier))
    lines = {
        line.id: _line(books, account, line, by_line.get(line.id, outside[:0]), origin, start) for line in order.lines
    }
    if not begun:
        # Periods between now and a later horizon are left to the plan that covers them.
        since = ceil(max(origin, floor(books.now) + 1))
        for line in order.lines:
            between = periods_of(order, line, books.grid, since, start) if line.share else 0
            due_between = share_of(line, between, account.versions[-1].reach.get(line.id))
            lines[line.id] = _without(lines[line.id], due_between, since)
    began_at = account.balance.began_at or (float(earlier.min()) if begun else inf)
    claims = claims_of(account, entry.created_at, began_at, origin)
    if not claims and len(outside):
        claims = [Claim(inf, "pencilled")]
    return OrderHistory(
        flight_start=int(min(origin, start)),
        begun=begun,
        lines=lines,
        settled=[(max(end, span.schedule.starts_at), span.schedule.ends_at) for span in holding],
        promised=begun or bool(len(outside)),
        claims=claims,
    )


def _later_spans(spans: Sequence[Span], end: int) -> dict[int, list[Span]]:
    holding = defaultdict(list)
    for span in spans:
        if span.schedule.ends_at > end:
            for number in span.schedule.held:
                holding[number].append(span)
    return holding


def _line(books: Books, account: Account, line: Line, rows: Ints, origin: float, start: int) -> LineHistory:
    """Its balance, and these published rows, which are before or after the horizon that begins at `start`."""
    record = books.record
    per_day = {}
    per_slot = dict(account.balance.line(line.id).per_slot)
    fraction = record.rows["fraction"]
    for slot, among in record.by_slot(rows).items():
        per_slot[slot] = per_slot.get(slot, 0) + float(fraction[among].sum())
    if line.max_per_day is not None:
        own = books.rows_of(account.number)
        has_begun = record.shown[own] & (record.rows["starts"][own] <= books.now)
        begun = record.by_line(own[has_begun]).get(line.id, own[:0])
        both = np.concatenate([begun, rows])
        per_day = {day: float(fraction[both[among]].sum()) for day, among in groups(record.rows["date"][both])}
    share = SharePast()
    if account.share_terms(line.id):
        is_later = record.rows["starts"][rows] >= start
        share = _share(books, account, line, rows[~is_later], rows[is_later])
        rows = rows[~is_later]
    ahead = record.units(rows, by_impression=line.impressions is not None)
    if line.impressions:
        ahead += books.expected(account.number, line.id)
    return LineHistory(
        units=account.units(line) + ahead,
        per_slot=per_slot,
        per_day={date.fromordinal(day): count for day, count in per_day.items()},
        due=account.due(line, origin),
        share=share,
    )


def _share(books: Books, account: Account, line: Line, earlier: Ints, later: Ints) -> SharePast:
    """Of a rotating share line, with these published rows before the horizon and after it."""
    record = books.record
    terms = account.share_terms(line.id)
    assert terms
    balance = after_showings(account.share_balance(line.id), terms, record.rows[earlier])
    since = balance.weighed_until or 0
    if account.balance.line(line.id).showings and not since:  # An earlier release has stored all that it has had.
        since = books.frontier.closed_until
    return SharePast(
        since=since,
        lead=balance.lead,
        excess=balance.excess,
        later_showings=float(record.rows["fraction"][later].sum()),
        later_views=float(record.impressions[later].sum()) / MILLIONTHS,
    )


def _without(past: LineHistory, due: Fraction, since: int) -> LineHistory:
    """Less what is `due` for the periods from `since` to the horizon."""
    if not due:
        return past
    return replace(past, due=max((past.due or 0) - due, Fraction()), share=past.share._replace(excused_from=since))
