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

from app.scheduling.model import fields
from app.scheduling.model.fields import FieldError, Model

Objective = Literal["revenue", "clicks"]
Weekday = Literal["mon", "tue", "wed", "thu", "fri", "sat", "sun"]
WEEKDAYS: tuple[Weekday, ...] = get_args(Weekday)
DAY_MINUTES = 1440
MOST_PERIODS = 50_000
MOST_AUDIENCES = 1000
OTHER = "other"  # The audience of a visitor who belongs to none that is listed.

# Tags for a field that takes either one number or several. Pydantic puts them in an error's path, and `FORMS` lets a
# caller take them out again.
_ONE = "<one>"
_MANY = "<many>"
FORMS = _ONE, _MANY
_FORM = Discriminator(lambda value: _MANY if isinstance(value, list | dict | Model) else _ONE)
_Weight = Annotated[
    Annotated[fields.Portion, Tag(_ONE)] | Annotated[dict[fields.Id, fields.Portion], Tag(_MANY)], _FORM
]
_Price = Annotated[Annotated[fields.Money, Tag(_ONE)] | Annotated[dict[fields.Id, fields.Money], Tag(_MANY)], _FORM]
_Traffic = Annotated[Annotated[fields.Views, Tag(_ONE)] | Annotated[list[fields.Views], Tag(_MANY)], _FORM]
_Involvement = Annotated[Annotated[fields.Exponent, Tag(_ONE)] | Annotated[list[fields.Exponent], Tag(_MANY)], _FORM]


def repeated(ids: Iterable[str]) -> str | None:
    """The first id that occurs more than once."""
    names = list(ids)
    if len(set(names)) == len(names):
        return None
    return next(name for name, count in Counter(names).items() if count > 1)


def _period_minutes(minutes: int) -> int:
    divides_an_hour = 60 % minutes == 0
    divides_a_day_in_hours = minutes % 60 == 0 and DAY_MINUTES % minutes == 0
    if not (divides_an_hour or divides_a_day_in_hours):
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
    id: fields.Id
    timezone: fields.Zone = "UTC"
    period_minutes: Annotated[fields.Positive, AfterValidator(_period_minutes)] = 60
    currency: fields.Currency = "USD"
    planning_days: Annotated[fields.Positive, Field(le=3660)] = 90
    rotate: StrictBool = fields.optional(
        False, description="Whether its impression and share lines rotate, unless they say."
    )


class Audience(Model):
    id: fields.Id
    match: dict[fields.Trait, Annotated[list[fields.Trait], Field(min_length=1, max_length=10_000)]] = Field(
        max_length=100, description="A visitor needs, under each key, one of its values."
    )
    weight: _Weight = Field(description="The forecast fraction of a page's views: one for all pages, or by page.")

    @model_validator(mode="after")
    def _is_not_other(self) -> Self:
        if self.id == OTHER:
            raise FieldError("id", f"'{OTHER}' is the audience of all who belong to none that is listed")
        return self

    def weight_on(self, page: str) -> float:
        return self.weight.get(page, 0) if isinstance(self.weight, dict) else self.weight


Audiences = Annotated[list[Audience], Field(max_length=MOST_AUDIENCES)]


class Horizon(Model):
    start: fields.MomentOrNow
    periods: Annotated[fields.Positive, Field(le=MOST_PERIODS)]


class Creative(Model):
    image_url: fields.Url | None = None
    click_url: fields.Url | None = None
    alt: fields.Text | None = None
    width: fields.Positive | None = None
    height: fields.Positive | None = None
    ref: fields.Text | None = None
    html: fields.Markup | None = fields.optional(
        description="An advertiser's tag, in place of an image. It runs in a sandbox."
    )

    @model_validator(mode="after")
    def _is_one_kind(self) -> Self:
        if self.html and self.image_url:
            raise FieldError("html", "cannot stand beside image_url")
        if self.html and not (self.width and self.height):
            raise FieldError("height" if self.width else "width", "is needed for the frame that html runs in")
        return self


class CreativeChoice(Creative):
    """One of a line's several."""

    weight: fields.Weight = Field(
        default=1, description="Of those that may run, each gets views in proportion to this."
    )
    start: fields.Moment | None = None
    end: fields.Moment | None = None


class Slot(Model):
    id: fields.Id
    page: fields.Id = Field(default_factory=lambda given: given.get("id"), description="By default the slot's id.")
    capacity: fields.Positive = 1
    price: fields.Money = Decimal(0)
    traffic: _Traffic | None = None
    fallback: Creative | None = None
    pixel_sizes: list[fields.PixelSize] = fields.optional(
        [], max_length=50, description="It takes no creative of another."
    )


class Daypart(Model):
    days: list[Weekday] = Field(default=list(WEEKDAYS), min_length=1, max_length=7)
    opens: fields.TimeOfDay = Field(default="00:00", alias="from")
    closes: fields.TimeOfDay = Field(default="24:00", alias="to")


class Blackout(Model):
    start: fields.Moment
    end: fields.Moment


class ShowingRange(Model):
    min: fields.Count = 0
    max: fields.Count | None = None

    @model_validator(mode="after")
    def _is_ordered(self) -> Self:
        if self.max is not None and self.max < self.min:
            raise FieldError("max", f"{self.max} is below min {self.min}")
        return self


class Line(Model):
    id: fields.Id = Field(default="1", description="By default its position in the order, from 1.")
    name: fields.Text | None = fields.optional()
    slots: list[fields.Id] = Field(min_length=1, max_length=10_000)
    size: fields.Positive = 1
    showings: Annotated[Annotated[fields.Count, Tag(_ONE)] | Annotated[ShowingRange, Tag(_MANY)], _FORM] | None = None
    share: fields.Share | None = None
    impressions: fields.Impressions | None = None
    cpm: fields.Money | None = None
    price: _Price | None = None
    min_per_slot: fields.Count = 0
    max_per_day: fields.Count | None = None
    appeal: fields.Weight = 1
    involvement: _Involvement = 0
    creative: Creative | None = None
    creatives: list[CreativeChoice] = fields.optional([], max_length=50, description="Several, in place of `creative`.")
    start: fields.Moment | None = fields.optional(description="With `end` and `dayparts`, narrows the order's flight.")
    end: fields.Moment | None = fields.optional()
    dayparts: list[Daypart] = fields.optional([], max_length=200)
    rotate: StrictBool | None = fields.optional(
        description="Whether it takes fractions of showings. By default the site says."
    )
    audiences: Annotated[list[fields.Id], Field(min_length=1, max_length=MOST_AUDIENCES + 1)] | None = fields.optional(
        description="Only these see it. It then rotates."
    )
    pacing: Literal["even", "any"] | None = fields.optional(description="For a line that rotates. By default `even`.")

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
    id: fields.Id
    advertiser: fields.Text | None = None
    name: fields.Text | None = None
    category: fields.Text | None = None
    start: fields.Moment | None = None
    end: fields.Moment | None = None
    dayparts: list[Daypart] = Field(default=[], max_length=200)
    blackouts: list[Blackout] = fields.optional(
        [], max_length=1000, description="Times that are no part of the flight."
    )
    together: StrictBool = fields.optional(False, description="A takeover: a view has all of its lines, or none.")
    fee: fields.Money = Decimal(0)
    must_run: StrictBool = False
    priority: fields.Weight = 1
    competition: dict[fields.Id, fields.Delta] = Field(default={})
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
    revenue_target: fields.Total | None = None
    audiences: Audiences = fields.optional([])
    slots: list[Slot]
    orders: list[Order]

    def slots_by_id(self) -> Mapping[str, Slot]:
        return {slot.id: slot for slot in self.slots}
