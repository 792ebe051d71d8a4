"""The value types of the contract, each with the checks that keep it safe to store and to compute with."""

import re
from datetime import date, datetime
from decimal import Decimal
from functools import cache
from typing import Annotated, Any
from urllib.parse import urlsplit
from zoneinfo import available_timezones

from babel.numbers import list_currencies
from pydantic import (
    AfterValidator,
    BaseModel,
    BeforeValidator,
    ConfigDict,
    Field,
    PlainSerializer,
    WithJsonSchema,
)

FIRST_YEAR, LAST_YEAR = 1973, 2199  # Before 1973 some zones had offsets that are not whole minutes.
MOST_MONEY = 10**9  # With six places this is fifteen digits, which a JSON number carries exactly.
MOST_COUNT = 10**9
MOST_IMPRESSIONS = 10**13
LONGEST_TRAIT = 100

_MOMENT = re.compile(r"\d{4}-\d\d-\d\d([T ]\d\d:\d\d(:\d\d(\.\d{1,6})?)?(Z|[+-]\d\d(:?\d\d)?)?)?", re.ASCII)
_UNSTORABLE = re.compile("[\x00\ud800-\udfff]")


class FieldError(ValueError):
    """Bad input, with the path of the field that causes it, such as `orders.3.lines.0.slots`."""

    def __init__(self, field: str, message: str) -> None:
        super().__init__(field, message)
        self.field = field
        self.message = message

    def __str__(self) -> str:
        return f"{self.field}: {self.message}"


class Model(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, serialize_by_alias=True)


def optional(default: Any = None, **options: Any) -> Any:
    """A field that is written only where it is used, so that digests stay as they are and older clients can read it."""
    return Field(default=default, exclude_if=lambda value: value == default, **options)


def json_number(amount: Decimal | float) -> int | float:
    return int(amount) if amount == int(amount) else float(amount)


def _number(value: Any) -> Any:
    if isinstance(value, bool) or not isinstance(value, int | float | Decimal):
        raise ValueError("must be a number")
    return value


def _money(value: Any) -> Decimal:
    # Fifteen digits drop the noise of a client's binary arithmetic, as in 0.1 + 0.2, and nothing else.
    amount = Decimal(f"{value:.15g}") if isinstance(value, float) else Decimal(_number(value))
    if not amount.is_finite() or not 0 <= amount <= MOST_MONEY:
        raise ValueError(f"must be between 0 and {MOST_MONEY:,}")
    if amount != round(amount, 6):
        raise ValueError("must have at most six decimal places")
    return amount


def _text(value: str) -> str:
    if _UNSTORABLE.search(value):
        raise ValueError("must not contain a NUL character or a lone surrogate")
    return value


def _url(value: str) -> str:
    parts = urlsplit(value)
    if parts.scheme not in ("http", "https") or not parts.hostname or re.search(r"[\x00-\x20\x7f]", value):
        raise ValueError("must be an http or https address with no spaces")
    return value


def _moment(value: str) -> str:
    if not _MOMENT.fullmatch(value):
        raise ValueError("must be a date such as 2030-01-07 or a time such as 2030-01-07T16:00")
    if not FIRST_YEAR <= parse_moment(value).year <= LAST_YEAR:
        raise ValueError(f"must be between the years {FIRST_YEAR} and {LAST_YEAR}")
    return value


def _start(value: str) -> str:
    return value if value == "now" else _moment(value)


def parse_moment(text: str) -> date | datetime:
    return date.fromisoformat(text) if len(text) == len("2030-01-07") else datetime.fromisoformat(text)


@cache
def _zone_names() -> frozenset[str]:
    return frozenset(available_timezones() - {"localtime", "Factory"})


def _zone(value: str) -> str:
    if value not in _zone_names():
        raise ValueError("must be an IANA time zone such as Europe/Berlin")
    return value


def _currency(value: str) -> str:
    if value not in list_currencies():
        raise ValueError("must be an ISO 4217 code such as EUR")
    return value


_AS_NUMBER = PlainSerializer(json_number, return_type=int | float, when_used="json")
_NUMERIC = BeforeValidator(_number)

Id = Annotated[str, Field(pattern=r"^[A-Za-z0-9][A-Za-z0-9._:-]{0,63}$")]
Text = Annotated[str, Field(max_length=500), AfterValidator(_text)]
Markup = Annotated[str, Field(min_length=1, max_length=20_000), AfterValidator(_text)]
PixelSize = Annotated[str, Field(pattern=r"^[1-9][0-9]{0,3}x[1-9][0-9]{0,3}$", examples=["300x250"])]
Url = Annotated[str, Field(max_length=4000), AfterValidator(_text), AfterValidator(_url)]
Moment = Annotated[str, Field(examples=["2030-01-07", "2030-01-07T16:00"]), AfterValidator(_moment)]
MomentOrNow = Annotated[str, Field(examples=["now", "2030-01-07T00:00"]), AfterValidator(_start)]
TimeOfDay = Annotated[str, Field(pattern=r"^(([01][0-9]|2[0-3]):[0-5][0-9]|24:00)$")]
Zone = Annotated[str, AfterValidator(_zone)]
Currency = Annotated[str, AfterValidator(_currency)]
Money = Annotated[
    Decimal,
    BeforeValidator(_money),
    _AS_NUMBER,
    WithJsonSchema({"type": "number", "minimum": 0, "maximum": MOST_MONEY}),
]
Count = Annotated[int, Field(ge=0, le=MOST_COUNT), _NUMERIC]
Positive = Annotated[int, Field(ge=1, le=MOST_COUNT), _NUMERIC]
Impressions = Annotated[int, Field(ge=1, le=MOST_IMPRESSIONS), _NUMERIC]
Views = Annotated[float, Field(ge=0, le=10**10), _NUMERIC, _AS_NUMBER]
Share = Annotated[float, Field(gt=0, le=1), _NUMERIC, _AS_NUMBER]
Portion = Annotated[float, Field(ge=0, le=1), _NUMERIC, _AS_NUMBER]
Trait = Annotated[str, Field(min_length=1, max_length=LONGEST_TRAIT), AfterValidator(_text)]
Weight = Annotated[float, Field(gt=0, le=10**6), _NUMERIC, _AS_NUMBER]
Exponent = Annotated[float, Field(ge=-10, le=10), _NUMERIC, _AS_NUMBER]
Delta = Annotated[float, Field(ge=-10, le=0), _NUMERIC, _AS_NUMBER]
Total = Annotated[float, Field(ge=0, le=10**15), _NUMERIC, _AS_NUMBER]
Figure = Annotated[float, _AS_NUMBER]
