"""How one plan differs from another of the same site. Their horizons need not be the same."""

from collections import Counter
from collections.abc import Iterable
from decimal import Decimal

from pydantic import Field

from app.scheduling.model import fields as f
from app.scheduling.model.fields import Model
from app.scheduling.model.periods import Grid
from app.scheduling.plan import Assignment, Plan
from app.scheduling.problem import Horizon, Site


class Difference(Model):
    """Showings are compared in the periods that both plans cover."""

    orders_won: list[str] = Field(description="Accepted in the new plan, and not in the old.")
    orders_lost: list[str] = Field(description="Shown by the old plan in the shared periods, and not in the new plan.")
    orders_moved: list[str] = Field(description="Accepted in both, with other showings.")
    shared_periods: int
    showings_kept: int
    showings_moved: int = Field(description="Given up by a line that gains another in its place.")
    showings_added: int
    showings_removed: int
    old_value: f.Figure
    new_value: f.Figure
    value_change: f.Figure | None = Field(description="Null if the objectives differ.")
    same_horizon: bool = Field(description="If not, the two values are for different spans of time.")


def difference(old: Plan, new: Plan, site: Site) -> Difference:
    shift = periods_between(site, new.horizon, old.horizon)
    shared = range(max(0, shift), min(new.horizon.periods, old.horizon.periods + shift))
    before, after = _cells(old.assignments, shift, shared), _cells(new.assignments, 0, shared)
    removed, added = Counter(cell[:2] for cell in before - after), Counter(cell[:2] for cell in after - before)
    moved = (removed & added).total()
    was, now = ({order.id for order in plan.orders if order.accepted} for plan in (old, new))
    change = Decimal(str(new.value)) - Decimal(str(old.value))
    return Difference(
        orders_won=sorted(now - was),
        orders_lost=sorted({order for order, _ in removed} - now),
        orders_moved=sorted({order for order, _ in removed + added} & was & now),
        shared_periods=len(shared),
        showings_kept=len(before) - removed.total(),
        showings_moved=moved,
        showings_added=added.total() - moved,
        showings_removed=removed.total() - moved,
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


def carried_over(plan: Plan, site: Site, horizon: Horizon) -> list[Assignment]:
    """The plan's assignments that lie in another horizon, with their periods counted from its start."""
    shift = periods_between(site, horizon, plan.horizon)
    return [
        {**a, "period": a["period"] + shift} for a in plan.assignments if 0 <= a["period"] + shift < horizon.periods
    ]


def _cells(assignments: Iterable[Assignment], shift: int, periods: range) -> set[tuple[str, str, str, int]]:
    return {
        (a["order"], a["line"], a["slot"], a["period"] + shift) for a in assignments if a["period"] + shift in periods
    }
