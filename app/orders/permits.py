"""Where an order may show. A published showing is served only while its order still permits it."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any, NamedTuple, Self

from sqlalchemy import select

from app.db.database import Transaction
from app.orders.tables import amendments
from app.scheduling.model.arrays import Bools, Ints
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order


@dataclass(frozen=True, eq=False)
class Permit:
    start: int
    end: int
    open_in_week: Bools
    places: frozenset[tuple[str, str, int]]  # Line, slot and size.

    @classmethod
    def of(cls, order: Order, grid: Grid) -> Self:
        assert order.end is not None
        start, end = grid.instant(order.start) if order.start else 0, grid.instant(order.end, is_end=True)
        places = frozenset((line.id, slot, line.size) for line in order.lines for slot in line.slots)
        return cls(start, end, grid.open_in_week(order.dayparts), places)

    def in_flight(self, starts: Ints | int, ends: Ints | int, week_index: Ints | int) -> Any:
        """For one period or for an array of them."""
        return (starts >= self.start) & (ends <= self.end) & self.open_in_week[week_index]


class Amendment(NamedTuple):
    since: float
    permit: Permit | None  # None while the order is paused, cancelled or deleted.


def read_amendments(tx: Transaction, site_id: str, grid: Grid, numbers: set[int]) -> dict[int, list[Amendment]]:
    """For each of these orders that was ever amended, its amendments, oldest first."""
    found = defaultdict(list)
    for row in tx.execute(select(amendments).where(amendments.c.site_id == site_id).order_by(amendments.c.number)):
        if row.order_number in numbers:
            permit = Permit.of(Order.model_validate_json(row.document), grid) if row.document else None
            found[row.order_number].append(Amendment(row.since, permit))
    return dict(found)
