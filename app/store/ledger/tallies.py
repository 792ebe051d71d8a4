"""The counts of some periods: those that were reported, and for the other showings Slotwise's own."""

from typing import NamedTuple

import numpy as np
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.model.arrays import Ints, sums
from app.scheduling.model.flights import FOREVER
from app.store.ledger.tables import counts, deliveries
from app.store.timeline.published import ShowingKey


class PeriodCounts(NamedTuple):
    """Rows that end in impressions and clicks."""

    totals: Ints  # Key and start, once for each showing.
    by_audience: Ints  # A row of `totals` and an audience, for its own counts.
    audiences: list[str]


def read_tallies(tx: Transaction, site_id: str, start: int, end: int, index: dict[ShowingKey, int]) -> PeriodCounts:
    """`index` numbers the keys, and gains those that it lacks."""
    audiences = dict[str, int]()
    found = []
    for c, more in (deliveries.c, ()), (counts.c, (counts.c.audience,)):
        query = select(c.order_number, c.line_id, c.slot_id, c.starts_at, c.impressions, c.clicks, *more)
        rows = tx.execute(query.where(c.site_id == site_id, c.starts_at >= start, c.starts_at < end))
        numbered = [
            (
                index.setdefault(ShowingKey(*row[:3]), len(index)),
                *row[3:6],
                audiences.setdefault(row[6], len(audiences)) if more else 0,
            )
            for row in rows
        ]
        found.append(np.array(numbered, np.int64).reshape(-1, 5))
    reported, own = found
    own = own[~np.isin(own[:, :2] @ [FOREVER, 1], reported[:, :2] @ [FOREVER, 1])]
    _, first, showing = np.unique(own[:, :2] @ [FOREVER, 1], return_index=True, return_inverse=True)
    summed = np.column_stack([own[first, :2], *(sums(showing, own[:, n], len(first)) for n in (2, 3))])
    by_audience = np.column_stack([len(reported) + showing, own[:, [4, 2, 3]]])
    return PeriodCounts(np.concatenate([reported[:, :4], summed.astype(np.int64)]), by_audience, list(audiences))
