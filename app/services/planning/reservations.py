"""The room that was last found for whole flights, by a booking or beside a published plan.

It is never served, and is checked against the rules whenever it is read. It is kept because a search may fail to find
again what it has found once.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from io import BytesIO
from typing import NamedTuple, Self

import numpy as np
import orjson
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.heuristics.cells import units_in
from app.scheduling.model.arrays import Ints
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.naming import Named
from app.scheduling.quoting.book import Layout
from app.services.planning.tables import reservations
from app.store.inventory.tables import sites
from app.store.timeline.timeline import published_until


class Expected(NamedTuple):
    """What an order can still get after the published plans end."""

    terms: str  # It holds while the order has these.
    units: dict[str, float]  # By line.


@dataclass(frozen=True, eq=False)
class Reservation:
    """From `starts_at` to `ends_at`, the orders in `seen` hold these showings in place of their published ones."""

    starts_at: int
    ends_at: int
    seen: list[int]
    keys: list[tuple[int, str, str]]  # Order number, line and slot.
    crowds: list[Crowd]
    # As in `Named`, with the start of each period in its place.
    whole: Ints
    turns: Ints
    expected_from: int
    expected: dict[int, Expected]

    @classmethod
    def of(cls, layout: Layout, orders: Mapping[str, tuple[int, str]], start: int, published_until: int) -> Self:
        """The part of a layout from `start` on. `orders` has each one's number and terms."""
        instance = layout.instance
        edges = layout.instance.periods.edges
        held = Named.off(instance, layout.mix.where(lambda _, period: edges[period] >= start))
        used = np.unique(np.append(held.whole[:, 0], held.turns[:, 0]))
        whole, turns = (
            np.column_stack([np.searchsorted(used, r[:, 0]), edges[r[:, 1]], r[:, 2:]])
            for r in (held.whole, held.turns)
        )
        keys = [(orders[order][0], line, slot) for order, line, slot in (instance.placement_ids[n] for n in used)]
        expected_from = max(start, published_until)
        later = units_in(instance, layout.mix, slice(int(np.searchsorted(edges, expected_from)), None))
        runs = instance.promised | np.isin(range(len(instance.fee)), instance.placement_order[layout.mix.placement])
        expected = {}
        for order in np.flatnonzero(runs).tolist():
            number, terms = orders[instance.problem.orders[order].id]
            units = {instance.lines[n].id: float(later[n] + instance.beyond[n]) for n in instance.lines_of(order)}
            expected[number] = Expected(terms, units)
        seen = [orders[order.id][0] for order in instance.problem.orders]
        return cls(start, int(edges[-1]), seen, keys, list(held.crowds), whole, turns, expected_from, expected)

    def encode(self) -> bytes:
        names = {name: value for name, value in vars(self).items() if name not in ("whole", "turns", "expected")}
        names["expected"] = [(number, *each) for number, each in self.expected.items()]
        # By column, and each row as its step from the last, since that compresses well and quickly.
        stored = BytesIO()
        (whole, turns) = (np.diff(rows.T, prepend=0).copy() for rows in (self.whole, self.turns))
        np.savez_compressed(stored, names=np.frombuffer(orjson.dumps(names), np.uint8), whole=whole, turns=turns)
        return stored.getvalue()

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as arrays:
            names = orjson.loads(arrays["names"].tobytes())
            names["expected"] = {number: Expected(*each) for number, *each in names["expected"]}
            names["crowds"] = [crowd and tuple(crowd) for crowd in names["crowds"]]
            whole, turns = (np.cumsum(arrays[name], axis=1).T for name in ("whole", "turns"))
            return cls(**names, whole=whole, turns=turns)


def read_reservation(tx: Transaction, site_id: str) -> Reservation | None:
    row = tx.execute(select(reservations).where(reservations.c.site_id == site_id)).first()
    if row is None:
        return None
    found = Reservation.decode(row.reservation)
    if row.publications == count_publications(tx, site_id):
        return found
    return replace(found, starts_at=max(found.starts_at, published_until(tx, site_id)), expected={})


def reserve(tx: Transaction, site_id: str, encoded: bytes) -> None:
    row = {"site_id": site_id, "publications": count_publications(tx, site_id), "reservation": encoded}
    tx.upsert(reservations, [row])


def count_publications(tx: Transaction, site_id: str) -> int:
    return int(tx.execute(select(sites.c.publications).where(sites.c.id == site_id)).scalar_one())
