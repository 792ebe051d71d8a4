"""How long a hold lasts if the seller does not say."""

from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Site
from app.store.orders.book import BookedOrder

_HOLD_SECONDS = 3 * DAY


def as_hold(order: BookedOrder, site: Site, now: float) -> BookedOrder:
    """Held for a few days, or until it starts if that is sooner. A `hold_until` that it has stays."""
    if order.hold_until:
        return order
    grid = Grid.of(site)
    if order.start is None or grid.instant(order.start) <= now:
        raise FieldError("start", "a hold needs a start in the future, by which it is confirmed")
    until = grid.local(min(grid.instant(order.start), now + _HOLD_SECONDS))
    return order.model_copy(update={"hold_until": until.isoformat(timespec="minutes")})
