"""Reads the impressions and clicks that were counted in some periods.

A count has one of two sources. A reported count is one that the publisher sent from an ad server. An own count is one
that Slotwise made from its beacons and links, and is kept by audience. Where a showing has both, the report stands.
"""

from typing import NamedTuple

import numpy as np
from sqlalchemy import Table, select

from app.infra.db.database import AnySelect, Transaction
from app.scheduling.model.arrays import Ints, sums
from app.scheduling.model.flights import FOREVER
from app.store.ledger.tables import counts, deliveries
from app.store.timeline.rows import ShowingKey


class ShowingCounts(NamedTuple):
    """Columns, with one row for each line, slot and period that has a count."""

    key: Ints  # The position of its `ShowingKey`, which names the order, the line and the slot.
    starts: Ints  # The start of its period.
    impressions: Ints
    clicks: Ints


class AudienceCounts(NamedTuple):
    """Columns, with one row for each audience of each own count."""

    row: Ints  # The row that it is a part of, in the table that these come with.
    audience: Ints  # A position in `names`.
    impressions: Ints
    clicks: Ints
    names: list[str]


def showing_ids(key: Ints, starts: Ints) -> Ints:
    """One number for each pair of a key and a period, by which to sort and match them. No start reaches `FOREVER`."""
    return key * FOREVER + starts


def read_counts(
    tx: Transaction, site_id: str, start: int, end: int, key_positions: dict[ShowingKey, int]
) -> tuple[ShowingCounts, AudienceCounts]:
    """For the periods that begin in [start, end). `key_positions` gains the keys that it lacks."""

    def position_of(number: int, line: str, slot: str) -> int:
        return key_positions.setdefault(ShowingKey(number, line, slot), len(key_positions))

    query = _select_counts(deliveries, site_id, start, end)
    reported = _as_columns(
        [
            (position_of(number, line, slot), starts, impressions, clicks)
            for number, line, slot, starts, impressions, clicks in tx.execute(query)
        ]
    )

    own_rows = []
    own_audiences = []
    audience_positions = dict[str, int]()
    query = _select_counts(counts, site_id, start, end).add_columns(counts.c.audience)
    for number, line, slot, starts, impressions, clicks, name in tx.execute(query):
        own_rows.append((position_of(number, line, slot), starts, impressions, clicks))
        own_audiences.append(audience_positions.setdefault(name, len(audience_positions)))
    own = _as_columns(own_rows)

    stands = ~np.isin(showing_ids(own.key, own.starts), showing_ids(reported.key, reported.starts))
    own = ShowingCounts(*(column[stands] for column in own))
    own_totals, total_of = _summed(own)
    by_audience = AudienceCounts(
        row=len(reported.key) + total_of,
        audience=np.array(own_audiences, np.int64)[stands],
        impressions=own.impressions,
        clicks=own.clicks,
        names=list(audience_positions),
    )
    totals = ShowingCounts(*(np.concatenate(parts) for parts in zip(reported, own_totals, strict=True)))
    return totals, by_audience


def _select_counts(table: Table, site_id: str, start: int, end: int) -> AnySelect:
    names = "order_number", "line_id", "slot_id", "starts_at", "impressions", "clicks"
    query = select(*(table.c[name] for name in names))
    return query.where(table.c.site_id == site_id, table.c.starts_at >= start, table.c.starts_at < end)


def _as_columns(rows: list[tuple[int, int, int, int]]) -> ShowingCounts:
    return ShowingCounts(*np.array(rows, np.int64).reshape(-1, len(ShowingCounts._fields)).T)


def _summed(parts: ShowingCounts) -> tuple[ShowingCounts, Ints]:
    """Adds up the rows that have the same key and period. Also gives, for each of them, the row of its total."""
    _, first, total_of = np.unique(showing_ids(parts.key, parts.starts), return_index=True, return_inverse=True)
    totals = ShowingCounts(
        key=parts.key[first],
        starts=parts.starts[first],
        impressions=sums(total_of, parts.impressions, len(first)).astype(np.int64),
        clicks=sums(total_of, parts.clicks, len(first)).astype(np.int64),
    )
    return totals, total_of
