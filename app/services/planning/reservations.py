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
from app.scheduling.model.turns import PERIOD, PLACEMENT
from app.scheduling.quoting.book import Layout
from app.services.planning.tables import reservations
from app.store.inventory.revisions import count_publications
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
    # As in `Named`, but the column `PERIOD` has the instant at which the period starts.
    whole: Ints
    turns: Ints
    expected_from: int
    expected: dict[int, Expected]

    @classmethod
    def of(cls, layout: Layout, orders: Mapping[str, tuple[int, str]], start: int, published_until: int) -> Self:
        """The part of a layout from `start` on. `orders` has each one's number and terms."""
        instance = layout.instance
        numbers = {order_id: number for order_id, (number, _terms) in orders.items()}
        edges = instance.periods.edges
        held = Named.off(instance, layout.mix.where(lambda _, period: edges[period] >= start))
        used = np.unique(np.append(held.whole[:, PLACEMENT], held.turns[:, PLACEMENT]))

        def for_storing(showings: Ints) -> Ints:
            rows = showings.copy()
            rows[:, PLACEMENT] = np.searchsorted(used, showings[:, PLACEMENT])
            rows[:, PERIOD] = edges[showings[:, PERIOD]]
            return rows

        whole = for_storing(held.whole)
        turns = for_storing(held.turns)
        placements = (instance.placement_ids[placement] for placement in used)
        keys = [(numbers[order], line, slot) for order, line, slot in placements]
        expected_from = max(start, published_until)
        later = units_in(instance, layout.mix, slice(int(np.searchsorted(edges, expected_from)), None))
        runs = instance.promised | np.isin(range(len(instance.fee)), instance.placement_order[layout.mix.placement])
        expected = {}
        for order in np.flatnonzero(runs).tolist():
            number, terms = orders[instance.problem.orders[order].id]
            units = {
                instance.lines[line].id: float(later[line] + instance.beyond[line]) for line in instance.lines_of(order)
            }
            expected[number] = Expected(terms, units)
        seen = [numbers[order.id] for order in instance.problem.orders]
        return cls(start, int(edges[-1]), seen, keys, list(held.crowds), whole, turns, expected_from, expected)

    def encode(self) -> bytes:
        names = {name: value for name, value in vars(self).items() if name not in ("whole", "turns", "expected")}
        names["expected"] = [(number, *each) for number, each in self.expected.items()]
        # By column, and each row as its step from the last, since that compresses well and quickly.
        stored = BytesIO()
        whole = np.diff(self.whole.T, prepend=0).copy()
        turns = np.diff(self.turns.T, prepend=0).copy()
        np.savez_compressed(stored, names=np.frombuffer(orjson.dumps(names), np.uint8), whole=whole, turns=turns)
        return stored.getvalue()

    @classmethod
    def decode(cls, stored: bytes) -> Self:
        with np.load(BytesIO(stored)) as arrays:
            names = orjson.loads(arrays["names"].tobytes())
            names["expected"] = {number: Expected(*each) for number, *each in names["expected"]}
            names["crowds"] = [crowd and tuple(crowd) for crowd in names["crowds"]]
            whole = np.cumsum(arrays["whole"], axis=1).T
            turns = np.cumsum(arrays["turns"], axis=1).T
            return cls(**names, whole=whole, turns=turns)


def read_reservation(tx: Transaction, site_id: str) -> Reservation | None:
    row = tx.execute(select(reservations).where(reservations.c.site_id == site_id)).first()
    if row is None:
        return None
    found = Reservation.decode(row.reservation)
    if row.publications == count_publications(tx, site_id):
        return found
    # A plan has been published that brought no reservation, so this holds only after what is published.
    return replace(found, starts_at=max(found.starts_at, published_until(tx, site_id)), expected={})


def reserve(tx: Transaction, site_id: str, encoded: bytes) -> None:
    row = {"site_id": site_id, "publications": count_publications(tx, site_id), "reservation": encoded}
    tx.upsert(reservations, [row])


def keep_reservation(tx: Transaction, site_id: str) -> None:
    """Lets what is reserved hold on after the latest publication."""
    statement = reservations.update().where(reservations.c.site_id == site_id)
    tx.execute(statement.values(publications=count_publications(tx, site_id)))
