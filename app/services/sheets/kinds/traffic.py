"""From a report of views by the hour to each slot's traffic profile."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import cache, lru_cache
from statistics import fmean

import numpy as np

from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.model.reading import validated
from app.scheduling.model.wording import listed
from app.scheduling.problem import DAY_MINUTES, Site, Slot
from app.services.sheets.kinds.order_columns import SLOT_NAMES
from app.services.sheets.names import Names, likeness_of
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.columns import Column, SheetLayout, key_of, phrases
from app.services.sheets.reading.dates import date_part, time_part
from app.services.sheets.reading.faults import option
from app.services.sheets.reading.limits import check_size
from app.services.sheets.reading.table import Record, Table

HOUR_COLUMN = Column("hour", cell_types.MINUTE_OF_DAY, aliases=("hour of day",))
TIME_ALIASES = ("time", "starts at", "date", "date time", "date hour", "timestamp")
TIME_SYNONYMS = phrases("day, date and hour, date and time, date hour and minute, date hour minute")
_PAGES = phrases("page, page path, page path and screen class, page path query string, landing page")  # GA4's.
_VIEWS = phrases(
    "total ad requests, ad requests, requests, total code served count, screen page views, total impressions, "
    "impressions, sessions"
)
LAYOUT = SheetLayout(
    "traffic",
    [
        Column("slot", cell_types.NAMES, required=True, aliases=("slots", "slot id"), synonyms=(*SLOT_NAMES, *_PAGES)),
        Column("time", cell_types.MOMENT, required=True, aliases=TIME_ALIASES, synonyms=TIME_SYNONYMS),
        HOUR_COLUMN,
        Column("views", cell_types.VIEWS, required=True, aliases=("traffic", "page views"), synonyms=_VIEWS),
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
        if time_part(moment) not in ("", "T00:00", "T00:00:00"):
            advice = f"leave one out with {option('ignore')}"
            table.fault(record.row, "hour", f"cannot be added to {moment}, which has a time already; {advice}")
            return None
        hour, minute = divmod(record.values["hour"], 60)  # The cell was read as minutes since midnight.
        return f"{date_part(moment)}T{hour:02}:{minute:02}"
    return moment


def is_midnight(moment: str) -> bool:
    """Or a date alone."""
    time = time_part(moment)
    return not time or time.startswith("T00:00")


def slots_with_traffic(table: Table, site: Site, slots: Mapping[str, Slot], options: ImportOptions) -> Iterator[Slot]:
    """The slots that the file names, with their new profiles. Faults go to the table's findings."""
    grid = Grid.of(site)
    _name_slots(table, slots, options)
    moments = {record.row: moment for record in table.records if (moment := moment_of(record, "time", table))}
    is_daily = "hour" not in table.headings and grid.minutes < DAY_MINUTES and all(map(is_midnight, moments.values()))
    if is_daily:
        moments = {row: date_part(moment) for row, moment in moments.items()}
    for name, views in _views_by_hour(table, moments, grid).items():
        _warn_of_gaps(name, views, grid, table)
        if is_daily:
            traffic = _from_daily_totals(slots[name], views, grid, table)
        else:
            traffic = _by_period(_mean_hours(name, views, grid, table), site.period_minutes)
        try:
            if traffic:
                yield validated(Slot, {**dict(slots[name]), "traffic": traffic})
        except FieldError as error:
            table.fault(None, "views", f"the traffic of the slot '{name}' {error.message}")


def _name_slots(table: Table, slots: Mapping[str, Slot], options: ImportOptions) -> None:
    """Puts ids in place of the records' names. A page stands for all of its slots."""
    names = Names("slot", dict.fromkeys(slots), options.match_slot, table.findings)
    pages = defaultdict(list)
    for slot in slots.values():
        pages[likeness_of(slot.page)].append(slot.id)
    is_by_page = key_of(table.headings["slot"]) in map(key_of, _PAGES)

    @cache
    def find(texts: tuple[str, ...]) -> tuple[list[str], list[str]]:
        found = []
        unknown = []
        for text in texts:
            slot_ids, not_slots = names.find_all([text])
            page_slots = pages.get(likeness_of(text), [])
            if page_slots:
                found += page_slots if not_slots or is_by_page else slot_ids
                continue
            if is_by_page and slot_ids:  # A page that is matched to one slot stands for all on that slot's page.
                slot_ids = pages[likeness_of(slots[slot_ids[0]].page)]
            found += slot_ids
            unknown += not_slots
        return found, unknown

    for row, values in table.records:
        values["slot"], unknown = find(tuple(values.get("slot", ())))
        for text in unknown:
            if ("slot", text) not in table.findings.unknown:
                message = names.note_unknown(text, may_skip=True)
                if not options.skip_unknown:
                    table.fault(row, "slot", message)
        if unknown and not values["slot"]:
            table.skipped.append(row)


def _views_by_hour(table: Table, moments: Mapping[int, str], grid: Grid) -> dict[str, dict[int, float]]:
    views: dict[str, dict[int, float]] = defaultdict(dict)
    check_size(rows=0, cells=sum(len(record.values["slot"]) for record in table.records))
    for row, values in table.records:
        if values.get("views", 0) < 0:
            table.fault(row, "views", "must be 0 or more")
        if row not in moments or "views" not in values:
            continue
        for name in dict.fromkeys(values["slot"]):
            hour = _hour_of(grid, moments[row])
            if hour in views[name]:
                table.findings.warn("added", f"Rows for the same slot and hour, such as row {row}, were added up.")
            views[name][hour] = views[name].get(hour, 0) + values["views"]
    table.findings.raise_faults()
    return views


def _warn_of_gaps(name: str, views: Mapping[int, float], grid: Grid, table: Table) -> None:
    days = {grid.local(hour).date() for hour in views}
    span = (max(days) - min(days)).days + 1
    if span > len(days):
        gaps = f"{span - len(days)} of {span} dates have no rows for '{name}'"
        table.findings.warn("gaps", f"{gaps}. They were left out, and not counted as 0 views.")


def _from_daily_totals(slot: Slot, views: Mapping[int, float], grid: Grid, table: Table) -> list[float]:
    """From each date's total. A day keeps the shape that the slot's profile gives it."""
    per_day = DAY_MINUTES // grid.minutes
    totals = defaultdict(list)
    for midnight, total in views.items():
        totals[grid.local(midnight).weekday()].append(total)
    shape = np.reshape(slot.traffic, (-1, per_day)) if isinstance(slot.traffic, list) else np.ones((1, per_day))
    shape = np.where(shape.any(axis=1, keepdims=True), shape, 1.0)  # A day with no traffic at all is made even.
    how = "by the rhythm that it had" if isinstance(slot.traffic, list) else "evenly"
    table.findings.warn("spread", f"The file has one figure a day. For '{slot.id}' each was spread over its day {how}.")
    is_week = len(totals) == 7
    means = [[fmean(totals[day])] for day in range(7)] if is_week else [[fmean(views.values())]]
    share_of_day = shape / shape.sum(axis=1, keepdims=True)
    traffic: list[float] = (share_of_day * means).round(2).ravel().tolist()
    return traffic


@lru_cache(maxsize=2**14)
def _hour_of(grid: Grid, moment: str) -> int:
    instant = grid.instant(moment)
    local = grid.local(instant)
    return instant - 60 * local.minute - local.second


@lru_cache(maxsize=2**10)
def _hours_of(grid: Grid, day: date) -> list[tuple[int, int]]:
    """The start of each hour of a local date, with its position in the week."""
    # By quarters of an hour, since some clocks change by less than a whole one.
    quarters = range(grid.midnight(day), grid.midnight(day + timedelta(days=1)), _HOUR // 4)
    local = ((instant, grid.local(instant)) for instant in quarters)
    return [(instant, 24 * day.weekday() + moment.hour) for instant, moment in local if not moment.minute]


def _mean_hours(name: str, views: Mapping[int, float], grid: Grid, table: Table) -> list[float]:
    """The mean of each hour of the week, or of the day where the rows do not cover a week.

    Analytics tools leave out the hours that had no views, so on a date that has rows, an hour with none counts as 0.
    """
    first, last = min(views), max(views)
    whole_days = grid.minutes == DAY_MINUTES and not any(grid.local(hour).hour for hour in views)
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
