"""What each row of a record earns."""

import numpy as np

from app.ledger.record import Record
from app.plans.published import groups
from app.scheduling.model.arrays import Floats


def earnings(record: Record) -> Floats:
    """Impressions earn in time order until the line's goal is reached. Fees belong to no row."""
    rows = record.rows
    earned: Floats = rows["price"].copy()
    lines: dict[tuple[int, str], int] = {}
    line_of_key = np.array([lines.setdefault(key[:2], len(lines)) for key in record.keys], np.int64)
    by_impression = np.flatnonzero(rows["goal"] > 0)
    by_impression = by_impression[np.argsort(rows["starts"][by_impression], kind="stable")]
    for _, among in groups(line_of_key[rows["key"][by_impression]]):
        line = by_impression[among]
        impressions = record.impressions[line]
        still_owed = rows["goal"][line] - (np.cumsum(impressions) - impressions)
        earned[line] = still_owed.clip(0, impressions) * rows["cpm"][line] / 1000
    return earned
