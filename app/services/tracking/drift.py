"""Whether a line's counts have left what its plan forecast by so much that the site should plan again."""

import numpy as np
from sqlalchemy import func, select

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import sums
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site
from app.store.ledger.record import MILLIONTHS, read_record
from app.store.orders.book import entries_by_number
from app.store.timeline.tables import plans

_OF_REST, _OF_GOAL = 0.02, 0.001  # It has drifted by both: of what is still planned for it, and of its goal.
_LONGEST_LOOK = 7 * DAY


def has_drifted(tx: Transaction, site: Site) -> bool:
    """In the periods that have ended since the last publication."""
    published_at = tx.execute(select(func.max(plans.c.published_at)).where(plans.c.site_id == site.id)).scalar()
    if published_at is None:
        return False
    grid = Grid.of(site)
    now = tx.now
    record = read_record(tx, site, grid.floor(max(published_at, now - _LONGEST_LOOK)))
    rows = record.rows
    lines = int(record.line.max(initial=0)) + 1
    forecast = rows["views"] * rows["fraction"] * (rows["goal"] > 0)
    is_over = record.shown & (rows["ends"] <= now)
    drift = sums(record.line, (record.impressions / MILLIONTHS - forecast) * is_over, lines)
    rest = sums(record.line, forecast * ~is_over, lines)
    goal = np.zeros(lines)
    number = np.zeros(lines, np.int64)
    goal[record.line[record.shown]], number[record.line] = rows["goal"][record.shown], rows["number"]
    is_off = (goal > 0) & (np.abs(drift) > np.maximum(_OF_REST * rest, _OF_GOAL * goal)) & ((drift < 0) | (rest > 0))
    entries = entries_by_number(tx, number[is_off].tolist()).values()
    return any(entry.state == "active" and entry.ends_at > grid.ceil(now) for entry in entries)
