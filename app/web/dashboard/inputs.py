"""The kinds of input, and how each is read and filled in. They take what a spreadsheet's cell may hold."""

import re
from collections.abc import Callable
from datetime import date, datetime
from decimal import Decimal
from typing import Any, NamedTuple

from app.scheduling.model.fields import parse_moment
from app.scheduling.model.periods import Grid
from app.scheduling.problem import Site
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.dates import Dates, date_part
from app.services.sheets.reading.faults import Ambiguous, Findings
from app.services.sheets.reading.numbers import Numbers


class InputKind(NamedTuple):
    """Both functions deal in lists of texts, because several inputs may share one name."""

    read: Callable[[list[str]], Any]
    write: Callable[[Any], list[str]]
    is_unordered: bool = False

    def is_same(self, texts: list[str], value: Any) -> bool:
        written = [re.sub("[\r\n]", "", text) for text in self.write(value)]  # A browser drops or changes line breaks.
        texts = [re.sub("[\r\n]", "", text) for text in texts]
        return set(texts) == set(written) if self.is_unordered else texts == written


def cell(cell_type: cell_types.CellType, currency: str = "USD") -> InputKind:
    """An input that is typed as a spreadsheet's cell of this type is."""

    def read(texts: list[str]) -> Any:
        numbers = Numbers(
            chosen=None,
            currency=currency,
            comma_separated=False,
            texts=lambda: cell_types.number_texts(texts),
            findings=Findings(),
        )
        dates = Dates(chosen=None, texts=list, findings=Findings())
        try:
            return cell_type.read(texts[0], cell_types.Style(numbers, dates))
        except Ambiguous:
            raise ValueError("can be read in two ways; write a thousand as 1000, and a decimal as 1.2500") from None

    def write(value: Any) -> list[str]:
        written = cell_type.write(value)
        return [cell_types.digits_of(written) if isinstance(written, int | float) else str(written)]

    return InputKind(read, write)


def moment(site: Site) -> InputKind:
    """A date input, and a time input that may stay empty."""

    def write(text: str) -> list[str]:
        if not isinstance(parse_moment(text), datetime):
            return [text, ""]
        grid = Grid.of(site)
        return f"{grid.local(grid.instant(text)):%Y-%m-%d %H:%M}".split()

    return InputKind(lambda texts: "T".join(filter(None, texts)), write)


def _read_percent(texts: list[str]) -> float:
    percent = Decimal(str(NUMBER.read([texts[0].removesuffix("%").strip()])))
    if not 0 < percent <= 100:
        raise ValueError("must be above 0 and at most 100")
    return float(percent / 100)


def _read_date(texts: list[str]) -> date:
    return date.fromisoformat(date_part(cell(cell_types.MOMENT).read(texts)))


TEXT = InputKind(lambda texts: texts[0], lambda value: [value])
FLAG = InputKind(lambda texts: True, lambda value: ["on"] if value else [])  # A browser sends only ticked boxes.
# Unlike a flag, it may be left empty for the default.
YES_OR_NO = InputKind(lambda texts: texts[0] == "yes", lambda value: ["yes" if value else "no"])
CHOICES = InputKind(list, list, is_unordered=True)
DATE = InputKind(_read_date, lambda day: [str(day)])
WHOLE = cell(cell_types.WHOLE)
NUMBER = cell(cell_types.NUMBER)
PERCENT = InputKind(_read_percent, lambda share: [cell_types.digits_of(Decimal(str(share)) * 100)])


def creative(field: str) -> dict[str, InputKind]:
    parts = {
        "image_url": TEXT,
        "click_url": TEXT,
        "alt": TEXT,
        "width": WHOLE,
        "height": WHOLE,
        "ref": TEXT,
        "html": TEXT,
    }
    return {f"{field}.{name}": kind for name, kind in parts.items()}
