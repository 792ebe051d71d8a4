"""A live site as a problem: its book, its history and what is published, at one moment. Jobs and quotes start here."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from sqlalchemy import select

from app.db.database import Transaction
from app.inventory.sites import get_site
from app.inventory.slots import all_slots, slot_terms
from app.inventory.tables import sites
from app.ledger.record import Record, earliest_run, read_record
from app.orders.book import read_book
from app.planning.basis import Basis, outside_digests
from app.planning.history import history_of
from app.scheduling.model.arrays import Ints
from app.scheduling.model.goals import History
from app.scheduling.model.periods import Grid
from app.scheduling.plan import Assignment
from app.scheduling.problem import Horizon, Objective, Problem


@dataclass(frozen=True, eq=False)
class Snapshot:
    problem: Problem
    history: History
    published: list[Assignment]  # Inside the horizon, with periods counted from its start.
    basis: Basis

    @property
    def numbers(self) -> dict[str, int]:
        return {order_id: number for number, (order_id, _) in self.basis.orders.items()}


def take_snapshot(
    tx: Transaction,
    site_id: str,
    horizon: Horizon,
    objective: Objective = "revenue",
    revenue_target: float | None = None,
) -> Snapshot:
    """`horizon` is one that `resolve_horizon` gave. Paused, cancelled and ended orders are no part of the problem."""
    site, slots, now = get_site(tx, site_id).plain(), all_slots(tx, site_id), tx.now
    grid = Grid.of(site)
    edges = grid.periods(grid.instant(horizon.start), horizon.periods).edges
    start, end = int(edges[0]), int(edges[-1])
    book = read_book(tx, site_id, states=("active",), ends_after=max(start, now))
    entries = [entry for entry in book if not entry.order.start or grid.instant(entry.order.start) < end]
    since = earliest_run(entries, grid, start)
    record = read_record(tx, site, slots, since)
    problem = Problem(
        site=site,
        horizon=horizon,
        objective=objective,
        revenue_target=revenue_target,
        slots=list(slots.values()),
        orders=[entry.order for entry in entries],
    )
    basis = Basis(
        taken_at=now,
        grid=(site.timezone, site.period_minutes),
        publications=count_publications(tx, site_id),
        since=since,
        orders={entry.number: (entry.order.id, entry.terms) for entry in entries},
        slots={slot.id: slot_terms(slot) for slot in slots.values()},
        outside=outside_digests(record.keys, record.rows[record.shown], start, end),
    )
    ids = {entry.number: entry.order.id for entry in entries}
    return Snapshot(problem, history_of(record, entries, start, end), _assignments(record, ids, edges), basis)


def count_publications(tx: Transaction, site_id: str) -> int:
    return int(tx.execute(select(sites.c.publications).where(sites.c.id == site_id)).scalar_one())


def _assignments(record: Record, ids: Mapping[int, str], edges: Ints) -> list[Assignment]:
    starts = record.rows["starts"]
    inside = record.shown & (starts >= edges[0]) & (starts < edges[-1]) & np.isin(record.rows["number"], list(ids))
    keys = (record.keys[key] for key in record.rows["key"][inside].tolist())
    pairs = zip(keys, np.searchsorted(edges, starts[inside]).tolist(), strict=True)
    return [{"slot": key.slot, "period": period, "order": ids[key.number], "line": key.line} for key, period in pairs]
