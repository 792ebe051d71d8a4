"""Taking off the timeline what a slot no longer has room for."""

from collections.abc import Collection

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Bools, Ints, groups
from app.scheduling.model.flights import FOREVER
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Slot
from app.store.timeline.schedule import Schedule
from app.store.timeline.timeline import lay, read_spans


def shrink(tx: Transaction, site_id: str, grid: Grid, slot: Slot, page: Collection[str]) -> None:
    """From the next period on. In the running one, which has already earned, lookups leave out what does not fit."""
    start = grid.ceil(int(tx.now) + 1)
    for span in read_spans(tx, site_id, start):
        ahead = span.between(start, FOREVER)
        schedule = ahead.schedule
        dropped = _overflowing(ahead.schedule, slot)
        if dropped.any():
            number = np.array([p.number for p in schedule.placements])[schedule.placement]
            view = number * len(schedule.edges) + schedule.period
            is_beside = np.array([p.slot in page and p.slot != slot.id for p in schedule.placements])[
                schedule.placement
            ]
            dropped |= is_beside & _shares_turns(schedule, view, dropped, is_beside)
            lay(tx, site_id, ahead._replace(schedule=schedule.without(dropped)))


def _overflowing(schedule: Schedule, slot: Slot) -> Bools:
    """[showing] A stack keeps what fits, from the top."""
    size = np.array([p.size for p in schedule.placements], np.int64)[schedule.placement]
    rows = np.flatnonzero(np.array([p.slot == slot.id for p in schedule.placements], bool)[schedule.placement])
    names = {name for crowd in schedule.crowds for name in crowd.audiences or ()} or {""}
    sees = np.array(
        [[crowd.audiences is None or name in crowd.audiences for name in names] for crowd in schedule.crowds]
    )
    dropped = np.zeros(len(size), bool)
    for _, among in groups(schedule.period[rows]):
        own = rows[among]
        turns = np.unique(schedule.low[own])  # A view is fullest where some range begins.
        load = np.zeros((len(turns), len(names)), np.int64)
        for row in own.tolist():
            covers = (schedule.low[row] <= turns) & (turns < schedule.high[row])
            fuller = load + size[row] * np.outer(covers, sees[schedule.crowd[row]])
            dropped[row] = fuller.max() > slot.capacity
            load = load if dropped[row] else fuller
    return dropped


def _shares_turns(schedule: Schedule, view: Ints, dropped: Bools, is_beside: Bools) -> Bools:
    """[showing] Only a takeover has one order twice in a view, and it goes whole."""
    low = schedule.low
    high = schedule.high
    shares = np.zeros(len(view), bool)
    beside = np.flatnonzero(is_beside & np.isin(view, view[dropped]))
    for row in np.flatnonzero(dropped & np.isin(view, view[beside])).tolist():
        is_alike = (view[beside] == view[row]) & (schedule.crowd[beside] == schedule.crowd[row])
        shares[beside] |= is_alike & (low[beside] < high[row]) & (low[row] < high[beside])
    return shares
