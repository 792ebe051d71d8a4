"""Whether a line's counts have left what its plan forecast by so much that the site should plan again."""

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import sums
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site
from app.store.ledger.record import MILLIONTHS, read_record
from app.store.orders.book import entries_by_number
from app.store.timeline.service import last_published_at

# A line has drifted once it is off by more than both of these parts.
_OF_REST = 0.02  # Of what is still planned for it.
_OF_GOAL = 0.001
_LONGEST_LOOK = 7 * DAY


def has_drifted(tx: Transaction, site: Site) -> bool:
    """In the periods that have ended since the last publication."""
    published_at = last_published_at(tx, site.id)
    if published_at is None:
        return False
    grid = Grid.of(site)
    now = tx.now
    record = read_record(tx, site, grid.floor(max(published_at, now - _LONGEST_LOOK)))
    rows = record.rows
    lines = int(record.line.max(initial=0)) + 1
    forecast = np.where(rows["goal"] > 0, rows["views"] * rows["fraction"], 0)
    is_over = record.shown & (rows["ends"] <= now)
    surplus = record.impressions / MILLIONTHS - forecast
    # From here on, by line.
    drift = sums(record.line, np.where(is_over, surplus, 0), lines)
    rest = sums(record.line, np.where(is_over, 0, forecast), lines)
    goal = np.zeros(lines)
    goal[record.line[record.shown]] = rows["goal"][record.shown]
    order_number = np.zeros(lines, np.int64)
    order_number[record.line] = rows["number"]
    is_far = np.abs(drift) > np.maximum(_OF_REST * rest, _OF_GOAL * goal)
    plan_can_help = (drift < 0) | (rest > 0)  # A line that is ahead with nothing planned has nothing to give up.
    is_off = (goal > 0) & is_far & plan_can_help
    entries = entries_by_number(tx, order_number[is_off].tolist()).values()
    return any(entry.state == "active" and entry.ends_at > grid.ceil(now) for entry in entries)
