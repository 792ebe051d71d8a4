"""Which periods a new plan covers, given what was asked for, the time and what is published."""

from datetime import timedelta

import numpy as np

from app.infra.db.database import Transaction
from app.infra.errors import Invalid
from app.scheduling.model.audiences import Segments
from app.scheduling.model.consistency import check_horizon, within
from app.scheduling.model.flights import Window
from app.scheduling.model.limits import MOST_SEGMENT_PERIODS, showings_at_once
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import MOST_PERIODS, Horizon, Problem, Site
from app.store.ledger.books import read_closed_until
from app.store.orders.book import last_flight_end
from app.store.timeline.timeline import first_open_period

# How far a look at whole flights goes. Past that, a promise is owed in proportion.
MOST_CELLS = 200_000_000  # Periods x (slots + each line's slots), at a byte or two each.
_MOST_SHOWINGS = 4_000_000
_MOST_DAYS = 5 * 366
_MOST_FAR_PERIODS = 1_100_000
# How far it goes past every other flight, for one that is too long to follow to its end: the nearer of these.
_SLACK_DAYS = 366
_SLACK_PERIODS = 10_000
_SLOTS_PER_EXTRA_RANGE = 20  # A rough allowance for the ranges into which a line with many slots is split.


def first_to_plan(tx: Transaction, site_id: str, grid: Grid) -> int:
    """The first open period, or after a clock has stepped back, the first whose day is not closed."""
    return max(first_open_period(tx, site_id, grid), read_closed_until(tx, site_id))


def resolve_horizon(tx: Transaction, site: Site, asked: Horizon | None, ready_in: float = 0) -> Horizon:
    """A horizon that starts at a time, with no period that is over or has begun under a published plan.

    With `ready_in`, it also starts at least that many seconds from now. A default horizon never holds the running
    period. One that was asked for keeps its end when its start has to move.
    """
    grid = Grid.of(site)
    now = tx.now
    start = first_to_plan(tx, site.id, grid)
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


def whole_horizon(problem: Problem) -> Horizon:
    """The problem's horizon, carried on to the end of its orders' flights."""
    grid = Grid.of(problem.site)
    periods = problem.horizon.periods
    start = grid.instant(problem.horizon.start)
    per_day = DAY // grid.step
    by_cells = MOST_CELLS // max(rows_of(problem), 1)
    by_showings = _MOST_SHOWINGS // max(showings_at_once(problem), len(problem.slots), 1)
    most = max(periods, min(by_cells, by_showings, _MOST_DAYS * per_day, _MOST_FAR_PERIODS))
    most = max(periods, _most_with_rotation(problem, grid, start, most))
    limit = start + most * grid.step
    ends = {grid.instant(order.end, is_end=True) for order in problem.orders if order.end}
    starts = {grid.instant(order.start) for order in problem.orders if order.start}
    near = grid.count(start, max([start, *(edge for edge in ends | starts if edge <= limit)]))
    slack = min(_SLACK_DAYS * per_day, _SLACK_PERIODS) if max(ends, default=0) > limit else 0
    return problem.horizon.model_copy(update={"periods": min(max(periods, near) + slack, most)})


def _most_with_rotation(problem: Problem, grid: Grid, start: int, most: int) -> int:
    """A rotating line has a range in each period of its flight, for each segment that it is shown to."""
    lines = [(order, line) for order in problem.orders for line in order.lines if line.rotates(problem.site)]
    if not lines:
        return most
    segments = Segments.build(problem.audiences, [], [line for _, line in lines])
    splitting = np.array([1 + len(line.slots) / _SLOTS_PER_EXTRA_RANGE for _, line in lines])
    ranges_a_period = segments.bought.sum(axis=1) * splitting
    windows = [Window.of(order, grid).between(start) for order, _ in lines]
    first = (np.array([window.start for window in windows]) - start) // grid.step
    end = (np.array([window.end for window in windows]) - start) // grid.step
    most = min(most, MOST_SEGMENT_PERIODS // (len(problem.audiences) + 1))
    while ranges_a_period @ (np.minimum(end, most) - first).clip(0) > _MOST_SHOWINGS:
        most = most * 9 // 10
    return most


def rows_of(problem: Problem) -> int:
    """How many cells it has in each period. See `MOST_CELLS`."""
    return len(problem.slots) + sum(len(line.slots) for order in problem.orders for line in order.lines)


def _default_end(tx: Transaction, site: Site, start: int) -> int:
    longest = int((Grid.of(site).local(start) + timedelta(days=site.planning_days)).timestamp())
    return max(start, min(longest, last_flight_end(tx, site.id)))
