"""Checks of what a site, its slots and its orders say about one another. Each raises `FieldError`."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager

from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid, seconds_of_day
from app.scheduling.problem import DAY_MINUTES, Horizon, Order, Problem, Site, Slot, repeated


@contextmanager
def within(path: str) -> Iterator[None]:
    """Put `path` before the field of any `FieldError` raised inside."""
    try:
        yield
    except FieldError as error:
        raise FieldError(f"{path}.{error.field}", error.message) from None


def check_problem(problem: Problem) -> None:
    with within("horizon"):
        check_horizon(problem.site, problem.horizon)
    if twice := repeated(slot.id for slot in problem.slots):
        raise FieldError("slots", f"two slots have the id '{twice}'")
    if twice := repeated(order.id for order in problem.orders):
        raise FieldError("orders", f"two orders have the id '{twice}'")
    for number, slot in enumerate(problem.slots):
        with within(f"slots.{number}"):
            check_slot(problem.site, slot)
    slots = problem.slots_by_id()
    for number, order in enumerate(problem.orders):
        with within(f"orders.{number}"):
            check_order(problem.site, slots, order)


def check_horizon(site: Site, horizon: Horizon) -> None:
    if horizon.start == "now":
        return
    grid = Grid.of(site)
    start = grid.instant(horizon.start)
    if grid.floor(start) != start:
        running = grid.local(grid.floor(start)).isoformat()
        raise FieldError("start", f"is not the start of a {site.period_minutes}-minute period; {running} is")


def check_slot(site: Site, slot: Slot) -> None:
    _check_profile(site, "traffic", slot.traffic)


def check_order(site: Site, slots: Mapping[str, Slot], order: Order) -> None:
    grid = Grid.of(site)
    if order.start and order.end and grid.instant(order.end, is_end=True) <= grid.instant(order.start):
        raise FieldError("end", f"{order.end} is not after the start, {order.start}")
    for number, part in enumerate(order.dayparts):
        for name, clock in (("from", part.opens), ("to", part.closes)):
            if seconds_of_day(clock) % grid.step:
                raise FieldError(f"dayparts.{number}.{name}", f"{clock} is off the {grid.minutes}-minute period grid")
    for number, line in enumerate(order.lines):
        _check_profile(site, f"lines.{number}.involvement", line.involvement)
        for name in line.slots:
            if name not in slots:
                raise FieldError(f"lines.{number}.slots", f"there is no slot '{name}'")
            if line.impressions is not None and slots[name].traffic is None:
                raise FieldError(f"lines.{number}.impressions", f"needs traffic on the slot '{name}'")


def _check_profile(site: Site, field: str, profile: float | Sequence[float] | None) -> None:
    per_day = DAY_MINUTES // site.period_minutes
    if isinstance(profile, list) and len(profile) not in (per_day, 7 * per_day):
        raise FieldError(field, f"has {len(profile)} values, and needs {per_day} (a day) or {7 * per_day} (a week)")
