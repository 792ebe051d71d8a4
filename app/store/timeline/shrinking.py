"""Taking off the timeline what a slot no longer has room for."""

from collections.abc import Collection

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, groups
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Slot
from app.store.timeline.schedule import Schedule
from app.store.timeline.timeline import put_span, read_spans


def shrink(tx: Transaction, site_id: str, grid: Grid, slot: Slot, page: Collection[str]) -> None:
    """From the next period on. In the running one, which has already earned, lookups leave out what does not fit."""
    start = grid.ceil(int(tx.now) + 1)
    for span in read_spans(tx, site_id, start):
        ahead = span.between(start, FOREVER)
        schedule = ahead.schedule
        dropped = _overflowing(schedule, slot)
        if dropped.any():
            dropped |= _rest_of_takeovers(schedule, dropped, set(page) - {slot.id})
            put_span(tx, site_id, ahead._replace(schedule=schedule.without(dropped)))


def _overflowing(schedule: Schedule, slot: Slot) -> Bools:
    """[showing] A stack keeps what fits, from the top."""
    size = np.array([placement.size for placement in schedule.placements], np.int64)[schedule.placement]
    rows = np.flatnonzero(_is_in(schedule, {slot.id}))
    audiences = {name for crowd in schedule.crowds for name in crowd.audiences or ()} or {""}
    sees = np.array(  # [crowd, audience]
        [[crowd.audiences is None or name in crowd.audiences for name in audiences] for crowd in schedule.crowds]
    )
    dropped = np.zeros(len(size), bool)
    for _, among in groups(schedule.period[rows]):
        stack = rows[among]
        turns = np.unique(schedule.low[stack])  # A view is fullest where some range begins.
        load = np.zeros((len(turns), len(audiences)), np.int64)
        for row in stack.tolist():
            covers = (schedule.low[row] <= turns) & (turns < schedule.high[row])
            load_with_it = load + size[row] * np.outer(covers, sees[schedule.crowd[row]])
            if load_with_it.max() > slot.capacity:
                dropped[row] = True
            else:
                load = load_with_it
    return dropped


def _rest_of_takeovers(schedule: Schedule, dropped: Bools, other_slots: Collection[str]) -> Bools:
    """[showing] Those in the page's other slots that share their order and some view with a dropped one.

    Only a takeover has one order twice in a view, and it goes whole.
    """
    order = np.array([placement.number for placement in schedule.placements])[schedule.placement]
    order_period = order * len(schedule.edges) + schedule.period  # One key for the pair.
    low, high = schedule.low, schedule.high
    candidates = np.flatnonzero(_is_in(schedule, other_slots) & np.isin(order_period, order_period[dropped]))
    goes = np.zeros(len(order), bool)
    for row in np.flatnonzero(dropped & np.isin(order_period, order_period[candidates])).tolist():
        is_alike = (order_period[candidates] == order_period[row]) & (schedule.crowd[candidates] == schedule.crowd[row])
        shares_turns = (low[candidates] < high[row]) & (low[row] < high[candidates])
        goes[candidates] |= is_alike & shares_turns
    return goes


def _is_in(schedule: Schedule, slots: Collection[str]) -> Bools:
    """[showing]"""
    return np.array([placement.slot in slots for placement in schedule.placements], bool)[schedule.placement]
