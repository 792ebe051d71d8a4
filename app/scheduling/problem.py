"""The contract's problem: a site, its slots, the orders and a horizon."""

from collections import Counter
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from typing import Annotated, Any, Literal, Self, get_args

from pydantic import (
    AfterValidator,
    Discriminator,
    Field,
    StrictBool,
    Tag,
    ValidatorFunctionWrapHandler,
    WrapValidator,
    model_validator,
)

from app.scheduling.model import fields as f
from app.scheduling.model.fields import FieldError, Model

Objective = Literal["revenue", "clicks"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY_MINUTES = 1440
MOST_PERIODS = 50_000
MOST_AUDIENCES = 1000
OTHER = "other"  # The audience of a visitor who belongs to none that is listed.

# Pydantic puts these in an error's path; `FORMS` lets a caller take them out again.
FORMS = _ONE, _MANY = "<one>", "<many>"
_FORM = Discriminator(lambda value: _MANY if isinstance(value, list | dict | Model) else _ONE)


def repeated(ids: Iterable[str]) -> str | None:
    names = list(ids)
    return None if len(set(names)) == len(names) else next(name for name, n in Counter(names).items() if n > 1)


def _period_minutes(minutes: int) -> int:
    if 60 % minutes and (minutes % 60 or DAY_MINUTES % minutes):
        raise ValueError("must be a divisor of 60, or a multiple of 60 that divides 1440")
    return minutes


def _number_lines(given: Any, validate: ValidatorFunctionWrapHandler) -> Any:
    """A line that is numbered here does not count as having set its id, which an edit needs to know."""
    if not isinstance(given, list):
        return validate(given)
    lines = validate([{"id": str(n), **line} if isinstance(line, dict) else line for n, line in enumerate(given, 1)])
    for line, source in zip(lines, given, strict=True):
        if isinstance(source, dict) and "id" not in source:
            line.model_fields_set.discard("id")
    return lines


class Site(Model):
    id: f.Id
    timezone: f.Zone = "UTC"
    period_minutes: Annotated[f.Positive, AfterValidator(_period_minutes)] = 60
    currency: f.Currency = "USD"
    planning_days: Annotated[f.Positive, Field(le=3660)] = 90
    rotate: StrictBool = f.optional(
        False, description="Whether its impression and share lines rotate, unless they say."
    )


class Audience(Model):
    id: f.Id
    match: dict[f.Trait, Annotated[list[f.Trait], Field(min_length=1, max_length=10_000)]] = Field(
        max_length=100, description="A visitor needs, under each key, one of its values."
    )
    weight: Annotated[Annotated[f.Portion, Tag(_ONE)] | Annotated[dict[f.Id, f.Portion], Tag(_MANY)], _FORM] = Field(
        description="The forecast fraction of a page's views: one for all pages, or by page."
    )

    @model_validator(mode="after")
    def _is_not_other(self) -> Self:
        if self.id == OTHER:
            raise FieldError("id", f"'{OTHER}' is the audience of all who belong to none that is listed")
        return self

    def weight_on(self, page: str) -> float:
        return self.weight.get(page, 0) if isinstance(self.weight, dict) else self.weight


Audiences = Annotated[list[Audience], Field(max_length=MOST_AUDIENCES)]


class Horizon(Model):
    start: f.MomentOrNow
    periods: Annotated[f.Positive, Field(le=MOST_PERIODS)]


class Creative(Model):
    image_url: f.Url | None = None
    click_url: f.Url | None = None
    alt: f.Text | None = None
    width: f.Positive | None = None
    height: f.Positive | None = None
    ref: f.Text | None = None
    html: f.Markup | None = f.optional(description="An advertiser's tag, in place of an image. It runs in a sandbox.")

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.html and self.image_url:
            raise FieldError("html", "cannot stand beside image_url")
        if self.html and not (self.width and self.height):
            raise FieldError("height" if self.width else "width", "is needed for the frame that html runs in")
        return self


class CreativeChoice(Creative):
    """One of a line's several."""

    weight: f.Weight = Field(default=1, description="Of those that may run, each gets views in proportion to this.")
    start: f.Moment | None = None
    end: f.Moment | None = None


class Slot(Model):
    id: f.Id
    page: f.Id = Field(default_factory=lambda given: given.get("id"), description="By default the slot's id.")
    capacity: f.Positive = 1
    price: f.Money = Decimal(0)
    traffic: Annotated[Annotated[f.Views, Tag(_ONE)] | Annotated[list[f.Views], Tag(_MANY)], _FORM] | None = None
    fallback: Creative | None = None
    pixel_sizes: list[f.PixelSize] = f.optional([], max_length=50, description="It takes no creative of another.")


class Daypart(Model):
    days: list[Weekday] = Field(default=list(WEEKDAYS), min_length=1, max_length=7)
    opens: f.TimeOfDay = Field(default="00:00", alias="from")
    closes: f.TimeOfDay = Field(default="24:00", alias="to")


class Blackout(Model):
    start: f.Moment
    end: f.Moment


class ShowingRange(Model):
    min: f.Count = 0
    max: f.Count | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.max is not None and self.max < self.min:
            raise FieldError("max", f"{self.max} is below min {self.min}")
        return self


class Line(Model):
    id: f.Id = Field(default="1", description="By default its position in the order, from 1.")
    name: f.Text | None = f.optional()
    slots: list[f.Id] = Field(min_length=1, max_length=10_000)
    size: f.Positive = 1
    showings: Annotated[Annotated[f.Count, Tag(_ONE)] | Annotated[ShowingRange, Tag(_MANY)], _FORM] | None = None
    share: f.Share | None = None
    impressions: f.Impressions | None = None
    cpm: f.Money | None = None
    price: Annotated[Annotated[f.Money, Tag(_ONE)] | Annotated[dict[f.Id, f.Money], Tag(_MANY)], _FORM] | None = None
    min_per_slot: f.Count = 0
    max_per_day: f.Count | None = None
    appeal: f.Weight = 1
    involvement: Annotated[Annotated[f.Exponent, Tag(_ONE)] | Annotated[list[f.Exponent], Tag(_MANY)], _FORM] = 0
    creative: Creative | None = None
    creatives: list[CreativeChoice] = f.optional([], max_length=50, description="Several, in place of `creative`.")
    start: f.Moment | None = f.optional(description="With `end` and `dayparts`, narrows the order's flight.")
    end: f.Moment | None = f.optional()
    dayparts: list[Daypart] = f.optional([], max_length=200)
    rotate: StrictBool | None = f.optional(
        description="Whether it takes fractions of showings. By default the site says."
    )
    audiences: Annotated[list[f.Id], Field(min_length=1, max_length=MOST_AUDIENCES + 1)] | None = f.optional(
        description="Only these see it. It then rotates."
    )
    pacing: Literal["even", "any"] | None = f.optional(description="For a line that rotates. By default `even`.")

    @model_validator(mode="after")
    def _is_coherent(self) -> Self:
        if (self.impressions is None) != (self.cpm is None):
            raise FieldError("cpm" if self.cpm is None else "impressions", "impressions and cpm go together")
        goals = [name for name in ("showings", "share", "impressions") if getattr(self, name) is not None]
        if len(goals) != 1:
            field = goals[-1] if goals else "showings"
            raise FieldError(field, "a line needs exactly one goal: showings, share or impressions")
        if twice := repeated(self.slots):
            raise FieldError("slots", f"'{twice}' is listed twice")
        if isinstance(self.price, dict) and (strangers := self.price.keys() - self.slots):
            raise FieldError("price", f"'{min(strangers)}' is not one of the line's slots")
        if self.creative and self.creatives:
            raise FieldError("creatives", "cannot stand beside creative")
        if self.audiences and self.rotate is False:
            raise FieldError("rotate", "cannot be false for a line with audiences, since a whole showing has everybody")
        if twice := repeated(self.audiences or ()):
            raise FieldError("audiences", f"'{twice}' is listed twice")
        return self

    def rotates(self, site: Site) -> bool:
        if self.rotate is not None:
            return self.rotate
        return self.audiences is not None or (site.rotate and self.showings is None)

    @property
    def all_creatives(self) -> Sequence[Creative]:
        return [self.creative] if self.creative else self.creatives

    @property
    def has_own_flight(self) -> bool:
        return bool(self.start or self.end or self.dayparts)

    def price_in(self, slot: Slot) -> Decimal:
        """What one showing earns. An impression line earns by the impression instead."""
        if self.impressions is not None:
            return Decimal(0)
        price = self.price.get(slot.id) if isinstance(self.price, dict) else self.price
        return slot.price * self.size if price is None else price


class Order(Model):
    id: f.Id
    advertiser: f.Text | None = None
    name: f.Text | None = None
    category: f.Text | None = None
    start: f.Moment | None = None
    end: f.Moment | None = None
    dayparts: list[Daypart] = Field(default=[], max_length=200)
    blackouts: list[Blackout] = f.optional([], max_length=1000, description="Times that are no part of the flight.")
    together: StrictBool = f.optional(False, description="A takeover: a view has all of its lines, or none.")
    fee: f.Money = Decimal(0)
    must_run: StrictBool = False
    priority: f.Weight = 1
    competition: dict[f.Id, f.Delta] = Field(default={})
    lines: Annotated[list[Line], Field(min_length=1, max_length=1000), WrapValidator(_number_lines)]

    @model_validator(mode="after")
    def _has_distinct_lines(self) -> Self:
        if twice := repeated(line.id for line in self.lines):
            raise FieldError("lines", f"two lines have the id '{twice}'")
        return self

    @property
    def category_key(self) -> str:
        """Its category, as it is compared. Empty if it has none."""
        return (self.category or "").strip().casefold()

    @property
    def is_takeover(self) -> bool:
        return self.together and len(self.lines) > 1


class Problem(Model):
    """Each field is sound alone. `consistency.check_problem` tests what they say about one another."""

    site: Site
    horizon: Horizon
    objective: Objective = "revenue"
    revenue_target: f.Total | None = None
    audiences: Audiences = f.optional([])
    slots: list[Slot]
    orders: list[Order]

    def slots_by_id(self) -> Mapping[str, Slot]:
        return {slot.id: slot for slot in self.slots}
