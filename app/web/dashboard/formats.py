"""Figures and times as a site's people read them: in its currency and its time zone."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date, datetime
from decimal import Decimal

from babel.numbers import format_currency

from app.scheduling.model.creatives import UPLOADED
from app.scheduling.model.fields import parse_moment
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.model.traffic import SlotTraffic
from app.scheduling.model.wording import counted
from app.scheduling.problem import DAY_MINUTES, Horizon, Objective, Site, Slot

NONE = "\u2013"
COLOURS = 24  # The classes c0 to c23 of colours.css.
_MINUS = "\u2212"
# Each unit's name, its seconds, and from how many of it on it is used.
_UNITS = (("day", DAY, 2), ("hour", 3600, 2), ("minute", 60, 1))
_ROUNDED_FROM = 100  # A smaller amount keeps its decimals.


@dataclass(frozen=True)
class Formats:
    site: Site
    now: float

    def money(self, amount: float | Decimal, *, rounded: bool = False) -> str:
        is_whole = rounded and (abs(float(amount)) >= _ROUNDED_FROM or amount == int(amount))
        pattern = "¤#,##0" if is_whole else None
        text = format_currency(amount, self.site.currency, pattern, "en", currency_digits=pattern is None)
        return text.replace("-", _MINUS)

    def price(self, amount: Decimal) -> str:
        """With all its places, since the price of a pixel may be a fraction of a cent."""
        return format_currency(amount, self.site.currency, locale="en", decimal_quantization=False)

    def rate(self, estimate: float) -> str:
        """An estimated price. Below the currency's smallest unit it keeps its figures."""
        return self.price(Decimal(str(estimate))) if 0 < estimate < 0.1 else self.money(estimate)

    def value(self, amount: float | None, objective: Objective = "revenue", *, rounded: bool = True) -> str:
        if amount is None:
            return NONE
        if objective == "revenue":
            return self.money(amount, rounded=rounded)
        places = 0 if rounded and abs(amount) >= _ROUNDED_FROM else 2
        return f"{amount:,.{places}f} clicks".replace("-", _MINUS)

    def change(self, amount: float | None, objective: Objective = "revenue") -> str:
        sign = "+" if amount is not None and amount > 0 else ""
        return sign + self.value(amount, objective)

    def views_a_day(self, slot: Slot) -> str:
        if slot.traffic is None:
            return "No forecast"
        return number(SlotTraffic.of(slot).mean() * DAY_MINUTES / self.site.period_minutes)

    def local(self, moment: datetime | float) -> datetime:
        return Grid.of(self.site).local(moment.timestamp() if isinstance(moment, datetime) else moment)

    def day(self, day: date) -> str:
        year = "" if day.year == self.local(self.now).year else f" {day.year}"
        return f"{day:%a} {day.day} {day:%b}{year}"

    def time(self, moment: datetime | float) -> str:
        local = self.local(moment)
        return f"{self.day(local)}, {local:%H:%M}"

    def moment(self, text: str) -> str:
        """A date or a time of the contract."""
        moment = parse_moment(text)
        return self.time(Grid.of(self.site).instant(text)) if isinstance(moment, datetime) else self.day(moment)

    def horizon(self, horizon: Horizon) -> str:
        grid = Grid.of(self.site)
        edges = grid.periods(grid.instant(horizon.start), horizon.periods).edges
        return f"{self.time(int(edges[0]))} to {self.time(int(edges[-1]))}"


def duration(seconds: float) -> str:
    """Rounded down, so that a plan never seems to last longer than it does."""
    for unit, length, least in _UNITS:
        if seconds >= least * length:
            return counted(seconds // length, unit)
    return counted(int(seconds), "second")


def period(minutes: int) -> str:
    return counted(minutes, "minute") if minutes < 60 else counted(minutes // 60, "hour")


def number(value: float) -> str:
    return f"{value:,.0f}"


def percent(share: float | None, places: int = 0) -> str:
    """Only all is 100%, and only nothing is 0%."""
    if share is None:
        return NONE
    step = 10 ** -(places + 2)
    if 0 < share < step:
        return f"<{step:.{places}%}"
    if share < 1:
        share = min(share, 1 - step)
    return f"{share:.{places}%}"


def colour(order_number: int) -> str:
    return f"c{order_number % COLOURS}"


def slot_choices(slots: Mapping[str, Slot]) -> list[tuple[str, str]]:
    """Page by page, each id with a note on its size."""
    by_page = sorted(slots.values(), key=lambda slot: slot.page)
    return [(slot.id, _size_note(slot)) for slot in by_page]


def _size_note(slot: Slot) -> str:
    if slot.pixel_sizes:
        return ", ".join(slot.pixel_sizes[:2])
    return number(slot.capacity) if slot.capacity > 1 else ""


def uploaded(address: str | None) -> str | None:
    """The path of an image that is stored here. Any other would tell its server who is looking."""
    found = UPLOADED.search(address or "")
    return found[0] if found else None


def sentence(text: str) -> str:
    capitalised = text[:1].upper() + text[1:]
    return capitalised if text.endswith((".", "?")) else f"{capitalised}."
