"""An ad server's report as a sheet: one row for each line, slot and period, or for each day."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from datetime import date, timedelta
from functools import partial
from typing import NamedTuple

import numpy as np

from app.infra.db.database import Transaction
from app.scheduling.model.fields import FieldError
from app.scheduling.model.periods import Grid
from app.scheduling.model.reading import validated
from app.scheduling.problem import DAY_MINUTES, Site
from app.services.sheets.kinds.delivery_names import name_showings
from app.services.sheets.kinds.order_columns import LINE_NAMES, ORDER_NAMES, SLOT_NAMES
from app.services.sheets.kinds.traffic import HOUR_COLUMN, TIME_ALIASES, TIME_SYNONYMS, is_midnight, moment_of
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.columns import Column, SheetLayout, key_of, phrases
from app.services.sheets.reading.dates import date_part, time_part
from app.services.sheets.reading.limits import check_size
from app.services.sheets.reading.records import report
from app.services.sheets.reading.table import Table
from app.store.ledger.counts import Count, what_ran
from app.store.timeline.published import ShowingKey

_IMPRESSIONS = phrases("total impressions, total line item level impressions, delivered impressions, imps, impr")
LAYOUT = SheetLayout(
    "delivery",
    [
        Column(
            "order", cell_types.ID, required=True, aliases=("order id",), synonyms=ORDER_NAMES, unless=("line", "ref")
        ),
        Column("line", cell_types.ID, aliases=("line id", "line item id"), synonyms=LINE_NAMES),
        Column(
            "ref", cell_types.TEXT, is_extra=True, synonyms=phrases("ref, creative ref, creative id"), is_minor=True
        ),
        Column("slot", cell_types.ID, aliases=("slot id",), synonyms=SLOT_NAMES),
        Column("starts_at", cell_types.MOMENT, required=True, aliases=TIME_ALIASES, synonyms=TIME_SYNONYMS),
        HOUR_COLUMN,
        Column(
            "impressions", cell_types.WHOLE, required=True, aliases=("ad server impressions",), synonyms=_IMPRESSIONS
        ),
        Column(
            "clicks",
            cell_types.WHOLE,
            aliases=("ad server clicks",),
            synonyms=phrases("total clicks, total line item level clicks"),
        ),
    ],
)


class RowCount(NamedTuple):
    row: int  # The first that adds to it.
    counted: Count


class _RanShowing(NamedTuple):
    key: ShowingKey
    starts_at: int
    views: float  # As forecast.


def counts_in(tx: Transaction, table: Table, site: Site, options: ImportOptions) -> list[RowCount]:
    """The valid counts. The faults of the others go to the table's findings."""
    grid = Grid.of(site)
    moments = _moments(table, site)
    starts = [grid.instant(moment) for moment in set(moments.values())]
    last = grid.local(max(starts, default=0)).date() + timedelta(days=1)
    ran = what_ran(tx, site, min(starts, default=0), grid.midnight(last))
    # Rows that the file tells apart add up, though they come to name one showing.
    breakdowns = {
        row: (table.unread.get(row), *map(values.get, ("order", "line", "ref", "slot")))
        for row, values in table.records
    }
    counts = []
    for row, values in name_showings(tx, table, site, ran, options):
        if row in moments and row not in table.rejected:
            fields = {name: value for name, value in values.items() if name in Count.model_fields}
            try:
                counts.append(RowCount(row, validated(Count, {**fields, "starts_at": moments[row]})))
            except FieldError as error:
                report(error, table, partial(_locate_in_row, row))
    counts = _added_up(counts, breakdowns, table)
    return counts if grid.minutes == DAY_MINUTES else list(_by_period(counts, ran, grid, table))


def locate_in_batch(counts: Sequence[RowCount], path: list[str]) -> tuple[int, str]:
    position, column = path[:2]
    return counts[int(position)].row, column


def _locate_in_row(row: int, path: list[str]) -> tuple[int, str]:
    return row, path[0]


def _moments(table: Table, site: Site) -> dict[int, str]:
    """By row. A day's total has its date alone."""
    moments = {record.row: moment for record in table.records if (moment := moment_of(record, "starts_at", table))}
    if site.period_minutes == DAY_MINUTES or "hour" in table.headings or not all(map(is_midnight, moments.values())):
        return moments
    if len({date_part(moment) for moment in moments.values()}) > 1:
        return {row: date_part(moment) for row, moment in moments.items()}
    # One midnight alone is what an hourly report sends once a day.
    is_headed_as_date = key_of(table.headings["starts_at"]).endswith(("date", "day"))
    if is_headed_as_date and any(time_part(moment) for moment in moments.values()):
        advice = "For a whole day, write the date with no time."
        table.findings.warn("midnight", f"The counts were read as those of the period that begins at 00:00. {advice}")
    return moments


def _added_up(counts: Sequence[RowCount], breakdowns: Mapping[int, object], table: Table) -> list[RowCount]:
    """One count for each showing. Rows add up if their `breakdowns` differ, and are repeats if not."""
    showings: dict[tuple[str | None, ...], dict[object, RowCount]] = defaultdict(dict)
    for each in counts:
        row, count = each
        by_breakdown = showings[count.order, count.line, count.slot, count.starts_at]
        first = by_breakdown.setdefault(breakdowns[row], each)
        if first.counted != count:
            table.fault(row, "impressions", f"row {first.row} has another count for the same showing; add them up")
        elif first.row != row:
            table.findings.warn("twice", f"Row {row} repeats row {first.row}. A repeat counts once.")
    added = []
    for by_breakdown in showings.values():
        first, *others = by_breakdown.values()
        if not others:
            added.append(first)
            continue
        table.findings.warn("added", f"Rows for one showing, such as {first.row} and {others[0].row}, were added up.")
        sums = {
            "impressions": sum(each.counted.impressions for each in by_breakdown.values()),
            "clicks": sum(each.counted.clicks for each in by_breakdown.values()),
        }
        try:
            added.append(RowCount(first.row, validated(Count, first.counted.model_dump() | sums)))
        except FieldError as error:
            report(error, table, partial(_locate_in_row, first.row))
    return added


def _by_period(
    counts: Sequence[RowCount], ran: Mapping[str, Mapping[tuple[ShowingKey, int], float]], grid: Grid, table: Table
) -> Iterator[RowCount]:
    """A day's total goes to that day's showings, in proportion to their forecast views."""
    days: dict[tuple[str, date], list[_RanShowing]] = defaultdict(list)
    for name in {count.order for _, count in counts if not time_part(count.starts_at)}:
        for (key, start), views in ran.get(name, {}).items():
            days[name, grid.local(start).date()].append(_RanShowing(key, start, views))
    cells_made = 0
    for row, count in counts:
        if time_part(count.starts_at):
            yield RowCount(row, count)
            continue
        table.findings.warn("spread", f"A day's total, as in row {row}, was spread over that day's showings.")
        showings = [
            showing
            for showing in days.get((count.order, date.fromisoformat(count.starts_at)), [])
            if count.line in (None, showing.key.line) and count.slot in (None, showing.key.slot)
        ]
        if not showings:
            yield RowCount(row, count.model_copy(update={"starts_at": f"{count.starts_at}T00:00"}))
        elif len({showing.key.line for showing in showings}) > 1:
            table.fault(row, "line", "is needed, since several of the order's lines ran on that day")
        else:
            cells_made += len(showings) * len(Count.model_fields)
            check_size(rows=0, cells=cells_made)
            for part in _split_count(count, showings, grid):
                yield RowCount(row, part)


def _split_count(count: Count, showings: Sequence[_RanShowing], grid: Grid) -> Iterator[Count]:
    weights = [showing.views for showing in showings]
    parts = zip(showings, _apportion(count.impressions, weights), _apportion(count.clicks, weights), strict=True)
    for showing, impressions, clicks in parts:
        changes = {
            "line": showing.key.line,
            "slot": showing.key.slot,
            "starts_at": grid.local(showing.starts_at).isoformat(timespec="minutes"),
            "impressions": impressions,
            "clicks": clicks,
        }
        yield count.model_copy(update=changes)


def _apportion(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers that add up to the total."""
    so_far = np.cumsum([0, *weights])
    parts: list[int] = np.diff(np.round(total * (so_far / so_far[-1])).astype(np.int64)).tolist()
    return parts
