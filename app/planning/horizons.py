"""Which periods a new plan covers, given what was asked for, the time and what is published."""

from datetime import timedelta

from sqlalchemy import func, select

from app.db.database import Transaction
from app.errors import Invalid
from app.orders.tables import orders
from app.plans.timeline import first_open_period
from app.scheduling.model.consistency import check_horizon, within
from app.scheduling.model.periods import Grid
from app.scheduling.problem import MOST_PERIODS, Horizon, Site


def resolve_horizon(tx: Transaction, site: Site, asked: Horizon | None, ready_in: float = 0) -> Horizon:
    """A horizon that starts at a time, with no period that is over or has begun under a published plan.

    With `ready_in`, it also starts at least that many seconds from now. A default horizon never holds the running
    period. One that was asked for keeps its end when its start has to move.
    """
    grid, now = Grid.of(site), tx.now
    start = first_open_period(tx, site.id, grid)
    if ready_in or asked is None:
        start = max(start, grid.ceil(now + max(ready_in, 1)))
    if asked is None:
        periods = min(max(1, grid.count(start, _default_end(tx, site, start))), MOST_PERIODS)
    else:
        with within("horizon"):
            check_horizon(site, asked)
        first = grid.floor(now) if asked.start == "now" else grid.instant(asked.start)
        start = max(start, first)
        periods = asked.periods - grid.count(first, start)
    if periods < 1:
        raise Invalid(f"has no period left to plan; the first is at {grid.local(start).isoformat()}", field="horizon")
    return Horizon(start=grid.local(start).isoformat(), periods=periods)


def last_flight_end(tx: Transaction, site_id: str) -> int:
    query = select(func.max(orders.c.ends_at)).where(orders.c.site_id == site_id, orders.c.state == "active")
    return tx.execute(query).scalar_one() or 0


def _default_end(tx: Transaction, site: Site, start: int) -> int:
    longest = int((Grid.of(site).local(start) + timedelta(days=site.planning_days)).timestamp())
    return max(start, min(longest, last_flight_end(tx, site.id)))
