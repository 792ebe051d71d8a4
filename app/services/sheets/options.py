"""What a user can say about a file. The same names serve as query parameters and as command-line flags."""

from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from app.scheduling.model.fields import Model, Text

Kind = Literal["orders", "slots", "traffic", "delivery"]
Format = Literal["csv", "xlsx"]
DecimalMark = Literal["point", "comma"]
DateOrder = Literal["day-first", "month-first", "year-first"]


def _pair(text: str) -> str:
    if not all(part.strip() for part in text.partition("=")):
        raise ValueError("must be a column's name, then =, then a text, as in views=Sessions")
    return text


def _match(text: str) -> str:
    if not all(part.strip() for part in text.rpartition("=")):
        raise ValueError("must be a name in the file, then =, then an id, as in Leaderboard=home-top")
    return text


Pair = Annotated[Text, AfterValidator(_pair)]
Match = Annotated[Text, AfterValidator(_match)]


class ImportOptions(Model):
    dry_run: bool = Field(default=False, description="Check the file and say what would change, but save nothing.")
    replace: bool = Field(default=False, description="Let the file change orders or slots that exist.")
    map: list[Pair] = Field(default=[], description="`column=heading`: where to find a column, as in `views=Sessions`.")
    set: list[Pair] = Field(default=[], description="`column=value`: for rows that have none, as in `slot=home-top`.")
    ignore: list[Text] = Field(default=[], description="Headings of columns to leave out.")
    match_slot: list[Match] = Field(default=[], description="`name=id`: the slot that a name in the file stands for.")
    match_order: list[Match] = Field(default=[], description="`name=id`: the order that a name in the file stands for.")
    skip_unknown: bool = Field(
        default=False, description="For traffic and delivery: leave out and list rows whose order or slot is unknown."
    )
    sheet: Text | None = Field(default=None, description="The worksheet's name.")
    encoding: Text | None = Field(default=None, description="Of a CSV file, such as `cp1250`.")
    decimal: DecimalMark | None = Field(default=None, description="Settles numbers such as 1,234.")
    dates: DateOrder | None = Field(default=None, description="Settles dates such as 03-04-2030.")
