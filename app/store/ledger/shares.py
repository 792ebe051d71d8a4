"""How a rotating share's balance follows its showings and its edits. `scheduling.model.shares` defines the terms.

A share is owed share x periods. The flight's weights add up to its periods, so that is also its share of the views. Two
things cut the sum short: an edit of the share or the flight, and a flight that ends under plans of unlike forecasts.
There the lead is *settled*: what the periods so far were due becomes what they weighed.
"""

from dataclasses import replace
from math import ceil
from typing import NamedTuple

import numpy as np

from app.scheduling.model.flights import Window
from app.store.ledger.balance import ShareBalance
from app.store.timeline.rows import Rows

_NO_LEAD = 1e-6  # In periods. No more than this is the noise of a sum.


class ShareTerms(NamedTuple):
    """A rotating share line under one version of its order."""

    rate: float  # What a period with the weight 1 adds to its goal.
    flight: Window


def after_edit(balance: ShareBalance, before: ShareTerms | None, after: ShareTerms | None, at: float) -> ShareBalance:
    """A flight that is only extended goes on as it was. After any other change, the periods left count afresh."""
    if before is None and after is None:
        return balance
    if before and after and before.rate == after.rate and _goes_on(before.flight, after.flight, at):
        return balance
    settled = _settled(balance, before.rate if before else 0)
    return replace(settled, weighed_until=max(balance.weighed_until or 0, ceil(at)))


def after_showings(balance: ShareBalance, terms: ShareTerms, rows: Rows) -> ShareBalance:
    """`rows` are the line's next showings, in time order."""
    _, firsts = np.unique(rows["starts"], return_index=True)
    periods = rows[firsts]
    periods = periods[periods["starts"] >= (balance.weighed_until or 0)]
    if not len(periods):
        return balance
    until = int(periods["ends"][-1])
    balance = replace(balance, lead=_lead_after(balance, terms.flight, periods), weighed_until=until)
    # A line that had its share of every period is never short, and a flight's end adds nothing to what it is owed.
    if balance.excess < -_NO_LEAD and not terms.flight.between(until).count():
        return _settled(balance, terms.rate)
    return balance


def _lead_after(balance: ShareBalance, flight: Window, periods: Rows) -> float:
    """Each period adds its step. Only a plan knows what the periods with no showing weighed, so after those it says."""
    first_midnight = flight.grid.midnight(flight.grid.local(int(periods["starts"][0])).date())
    # Earlier releases do not note how far a line has been weighed, but what they store ends at a midnight.
    previous_ends = np.append(balance.weighed_until or first_midnight, periods["ends"][:-1])
    may_follow_gap = (periods["starts"] > previous_ends) & ~np.isnan(periods["lead"])
    for position in np.flatnonzero(may_follow_gap)[::-1].tolist():
        if flight.between(int(previous_ends[position]), int(periods["starts"][position])).count():
            return float(periods["lead"][position] + periods["step"][position + 1 :].sum())
    return balance.lead + float(periods["step"].sum())


def _settled(balance: ShareBalance, rate: float) -> ShareBalance:
    if abs(balance.excess) <= _NO_LEAD:
        return balance
    return replace(balance, extra_due=balance.extra_due + rate * balance.excess, settled_lead=balance.lead)


def _goes_on(before: Window, after: Window, at: float) -> bool:
    return (
        (after.end == before.end or at <= before.end < after.end)
        and (after.start, after.blackouts) == (before.start, before.blackouts)
        and np.array_equal(after.open_in_week, before.open_in_week)
    )
