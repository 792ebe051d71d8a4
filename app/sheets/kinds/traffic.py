"""From a report of views by the hour to each slot's traffic profile."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, datetime, timedelta
from functools import lru_cache
from statistics import fmean

from app.scheduling.model.fields import FieldError, parse_moment
from app.scheduling.model.periods import Grid
from app.scheduling.model.reading import validated
from app.scheduling.model.wording import listed
from app.scheduling.problem import Site, Slot
from app.sheets.reading import forms
from app.sheets.reading.columns import Column, Layout
from app.sheets.reading.faults import quoted
from app.sheets.reading.limits import check_size
from app.sheets.reading.table import Record, Table

HOUR_COLUMN = Column("hour", forms.MINUTE_OF_DAY, aliases=("hour of day",))
TIME_ALIASES = ("time", "starts at", "date", "date time", "date hour", "timestamp")
LAYOUT = Layout(
    "traffic",
    [
        Column("slot", forms.IDS, required=True, aliases=("slots", "slot id")),
        Column("time", forms.MOMENT, required=True, aliases=TIME_ALIASES),
        HOUR_COLUMN,
        Column("views", forms.VIEWS, required=True, aliases=("traffic", "page views")),
    ],
)
_HOUR = 3600


def moment_of(record: Record, column: str, table: Table) -> str | None:
    """Reports give the hour in the time's own cell, or in a column beside the date."""
    moment: str | None = record.values.get(column)
    if "hour" in table.headings and moment:
        if "hour" not in record.values:
            table.fault(record.row, "hour", "is empty")
            return None
        if moment[10:] not in ("", "T00:00", "T00:00:00"):
            table.fault(record.row, "hour", f"cannot be added to {moment}, which has a time already; 'ignore' one")
            return None
        return "{}T{:02}:{:02}".format(moment[:10], *divmod(record.values["hour"], 60))
    return moment


def slots_with_traffic(table: Table, site: Site, slots: Mapping[str, Slot]) -> Iterator[Slot]:
    """The slots that the file names, with their new profiles. Faults go to the table's findings."""
    grid = Grid.of(site)
    for name, views in _views_by_hour(table, grid, slots).items():
        hourly = _mean_hours(name, views, grid, table)
        try:
            if hourly:
                yield validated(Slot, {**dict(slots[name]), "traffic": _by_period(hourly, site.period_minutes)})
        except FieldError as error:
            table.fault(None, "views", f"the traffic of the slot '{name}' {error.message}")


def _views_by_hour(table: Table, grid: Grid, slots: Mapping[str, Slot]) -> dict[str, dict[int, float]]:
    views: dict[str, dict[int, float]] = defaultdict(dict)
    unknown, has_hours = set(), False
    check_size(rows=0, cells=sum(len(record.values.get("slot", ())) for record in table.records))
    for record in table.records:
        row, values = record
        moment = moment_of(record, "time", table)
        if values.get("views", 0) < 0:
            table.fault(row, "views", "must be 0 or more")
        for name in dict.fromkeys(values.get("slot", ())):
            if name not in slots and name not in unknown:
                unknown.add(name)
                table.fault(row, "slot", f"there is no slot {quoted(name)}")
            if moment and "views" in values:
                hour = _hour_of(grid, moment)
                if hour in views[name]:
                    table.findings.warn("added", f"Rows for the same slot and hour, such as row {row}, were added up.")
                views[name][hour] = views[name].get(hour, 0) + values["views"]
                has_hours = has_hours or isinstance(parse_moment(moment), datetime)
    if views and not has_hours and grid.minutes < 24 * 60:
        table.fault(None, "time", "has dates but no hours; add them, or name their column in 'map', as hour=HEADING")
    table.findings.raise_faults()
    return views


@lru_cache(maxsize=2**14)
def _hour_of(grid: Grid, moment: str) -> int:
    instant = grid.instant(moment)
    local = grid.local(instant)
    return instant - 60 * local.minute - local.second


@lru_cache(maxsize=2**10)
def _hours_of(grid: Grid, day: date) -> list[tuple[int, int]]:
    """The start of each hour of a local date, with its position in the week."""
    quarters = range(grid.midnight(day), grid.midnight(day + timedelta(days=1)), _HOUR // 4)
    local = ((instant, grid.local(instant)) for instant in quarters)
    return [(instant, 24 * day.weekday() + moment.hour) for instant, moment in local if not moment.minute]


def _mean_hours(name: str, views: Mapping[int, float], grid: Grid, table: Table) -> list[float]:
    """The mean of each hour of the week, or of the day where the rows do not cover a week.

    Analytics tools leave out the hours that had no views, so on a date that has rows, an hour with none counts as 0.
    """
    first, last = min(views), max(views)
    whole_days = grid.minutes == 24 * 60 and not any(grid.local(hour).hour for hour in views)
    seen = defaultdict(list)
    for day in {grid.local(hour).date() for hour in views}:
        for hour, position in _hours_of(grid, day):
            if whole_days or first <= hour <= last:
                seen[position].append(views.get(hour, 0))
    if not whole_days and sum(map(len, seen.values())) > len(views):
        table.findings.warn("silent", f"Hours with no row, on dates that have rows, count as 0 views, as for '{name}'.")
    if len(seen) == 7 * 24:
        return [fmean(seen[position]) for position in range(7 * 24)]
    covered = {position % 24 for position in seen}
    if missing := [f"{hour:02}:00" for hour in range(24) if hour not in covered]:
        table.fault(None, "time", f"the slot '{name}' needs a whole day of traffic, and has none for {listed(missing)}")
        return []
    table.findings.warn("daily", f"The rows for '{name}' do not cover a week, so all its days have one profile.")
    return [fmean(value for day in range(7) for value in seen.get(24 * day + hour, ())) for hour in range(24)]


def _by_period(hourly: Sequence[float], minutes: int) -> list[float]:
    if minutes < 60:
        return [round(views * minutes / 60, 2) for views in hourly for _ in range(60 // minutes)]
    hours = minutes // 60
    return [round(sum(hourly[first : first + hours]), 2) for first in range(0, len(hourly), hours)]
