"""How one plan differs from another of the same site. Their horizons need not be the same."""

from collections.abc import Callable
from decimal import Decimal
from typing import TypeAlias

from pydantic import Field

from app.scheduling.model import fields
from app.scheduling.model.audiences import Crowd
from app.scheduling.model.fields import Model
from app.scheduling.model.periods import Grid
from app.scheduling.model.turns import NOISE
from app.scheduling.plan import Plan, Rotation, Showing
from app.scheduling.problem import Horizon, Site

Weigh: TypeAlias = Callable[[str, Crowd], float]
_Cells: TypeAlias = dict[tuple[str, str, str, int], float]  # Showings, by order, line, slot and period.


class Difference(Model):
    """Showings are compared in the periods that both plans cover."""

    orders_won: list[str] = Field(description="Accepted in the new plan, and not in the old.")
    orders_lost: list[str] = Field(description="Shown by the old plan in the shared periods, and not in the new plan.")
    orders_moved: list[str] = Field(description="Accepted in both, with other showings.")
    shared_periods: int
    showings_kept: fields.Figure
    showings_moved: fields.Figure = Field(description="Given up by a line that gains another in its place.")
    showings_added: fields.Figure
    showings_removed: fields.Figure
    old_value: fields.Figure
    new_value: fields.Figure
    value_change: fields.Figure | None = Field(description="Null if the objectives differ.")
    same_horizon: bool = Field(description="If not, the two values are for different spans of time.")


def difference(old: Plan, new: Plan, site: Site, weigh: Weigh = lambda slot, audiences: 1) -> Difference:
    """`weigh` gives the weight of some audiences in a slot."""
    shift = periods_between(site, new.horizon, old.horizon)
    shared = range(max(0, shift), min(new.horizon.periods, old.horizon.periods + shift))
    before = _cells(old, shift, shared, weigh)
    after = _cells(new, 0, shared, weigh)
    removed = _by_line(before, after)
    added = _by_line(after, before)
    moved = sum(min(amount, added.get(line, 0)) for line, amount in removed.items())
    was = {order.id for order in old.orders if order.accepted}
    now = {order.id for order in new.orders if order.accepted}
    change = Decimal(str(new.value)) - Decimal(str(old.value))
    return Difference(
        orders_won=sorted(now - was),
        orders_lost=sorted({order for order, _ in removed} - now),
        orders_moved=sorted({order for order, _ in removed | added} & was & now),
        shared_periods=len(shared),
        showings_kept=round(sum(before.values()) - sum(removed.values()), 6),
        showings_moved=round(moved, 6),
        showings_added=round(sum(added.values()) - moved, 6),
        showings_removed=round(sum(removed.values()) - moved, 6),
        old_value=old.value,
        new_value=new.value,
        value_change=float(change) if old.objective == new.objective else None,
        same_horizon=shift == 0 and old.horizon.periods == new.horizon.periods,
    )


def periods_between(site: Site, origin: Horizon, other: Horizon) -> int:
    """The number, counted from the start of `origin`, of the first period of `other`."""
    grid = Grid.of(site)
    start, end = grid.instant(origin.start), grid.instant(other.start)
    return grid.count(start, end) if start <= end else -grid.count(end, start)


def carried_over(plan: Plan, site: Site, horizon: Horizon) -> list[Showing]:
    """The plan's showings that lie in another horizon, with their periods counted from its start."""
    shift = periods_between(site, horizon, plan.horizon)
    inside = range(horizon.periods)
    carried: list[Showing] = [
        {**a, "period": a["period"] + shift} for a in plan.assignments if a["period"] + shift in inside
    ]
    for each in plan.rotations or ():
        if periods := _within(each, shift, inside):
            rotation: Rotation = {**each, "period": periods.start, "periods": len(periods)}
            carried.append(rotation)
    return carried


def _within(rotation: Rotation, shift: int, periods: range) -> range:
    first = rotation["period"] + shift
    return range(max(first, periods.start), min(first + rotation["periods"], periods.stop))


def _cells(plan: Plan, shift: int, periods: range, weigh: Weigh) -> _Cells:
    cells: _Cells = {
        (a["order"], a["line"], a["slot"], a["period"] + shift): 1
        for a in plan.assignments
        if a["period"] + shift in periods
    }
    for each in plan.rotations or ():
        low, high = each["turns"]
        fraction = (high - low) * weigh(each["slot"], tuple(each.get("audiences", ())) or None)
        for period in _within(each, shift, periods):
            cell = each["order"], each["line"], each["slot"], period
            cells[cell] = cells.get(cell, 0) + fraction
    return cells


def _by_line(cells: _Cells, others: _Cells) -> dict[tuple[str, str], float]:
    """By order and line, the showings that `cells` has and `others` has not."""
    found = dict[tuple[str, str], float]()
    for cell, amount in cells.items():
        more = amount - others.get(cell, 0)
        if more > NOISE:
            order, line, _, _ = cell
            found[order, line] = found.get((order, line), 0) + more
    return found
