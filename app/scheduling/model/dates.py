"""Ranges of dates, as queries give them. Both ends are included."""

from datetime import date, timedelta

from app.scheduling.model.fields import FIRST_YEAR, LAST_YEAR, FieldError

MOST_DAYS = 366


def check_dates(first: date | None, last: date | None) -> None:
    for field, day in (("start", first), ("end", last)):
        if day and not FIRST_YEAR <= day.year <= LAST_YEAR:
            raise FieldError(field, f"must be between the years {FIRST_YEAR} and {LAST_YEAR}")
    if first and last and last < first:
        raise FieldError("end", f"is before the start, {first}")


def week_or(first: date, last: date | None) -> tuple[date, date]:
    """The dates of an answer that has an item for each day. With no `last`, a week."""
    check_dates(first, last)
    last = last or first + timedelta(days=6)
    if (last - first).days >= MOST_DAYS:
        raise FieldError("end", f"must be within {MOST_DAYS} days from the start, {first}")
    return first, last
