"""What makes a hold sound."""

from typing import Any

from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Order, Site


def check_hold(site: Site, order: Order, hold_until: str | None, now: float) -> None:
    if hold_until is None:
        return
    grid = Grid.of(site)
    if not order.must_run:
        raise FieldError("hold_until", "is only for a must_run order, since no other keeps any room")
    if order.start is None:
        raise FieldError("hold_until", "needs the order to have a start, by which the hold must end")
    if grid.instant(hold_until) > grid.instant(order.start):
        raise FieldError("hold_until", f"{hold_until} is later than the order's start, {order.start}")
    if grid.instant(hold_until) <= now:
        raise FieldError("hold_until", f"{hold_until} has passed; it is now {grid.local(int(now)).isoformat()}")


def hold_columns(site: Site, hold_until: str | None) -> dict[str, Any]:
    return {"hold_until": hold_until, "hold_ends_at": Grid.of(site).instant(hold_until) if hold_until else None}
