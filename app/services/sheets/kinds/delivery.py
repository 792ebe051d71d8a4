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
from app.services.sheets.reading import forms
from app.services.sheets.reading.columns import Column, SheetLayout, key_of, phrases
from app.services.sheets.reading.limits import check_size
from app.services.sheets.reading.records import report
from app.services.sheets.reading.table import Table
from app.store.ledger.counts import Count, what_ran
from app.store.timeline.published import ShowingKey

_IMPRESSIONS = phrases("total impressions, total line item level impressions, delivered impressions, imps, impr")
LAYOUT = SheetLayout(
    "delivery",
    [
        Column("order", forms.ID, required=True, aliases=("order id",), synonyms=ORDER_NAMES, unless=("line", "ref")),
        Column("line", forms.ID, aliases=("line id", "line item id"), synonyms=LINE_NAMES),
        Column("ref", forms.TEXT, is_extra=True, synonyms=phrases("ref, creative ref, creative id"), is_minor=True),
        Column("slot", forms.ID, aliases=("slot id",), synonyms=SLOT_NAMES),
        Column("starts_at", forms.MOMENT, required=True, aliases=TIME_ALIASES, synonyms=TIME_SYNONYMS),
        HOUR_COLUMN,
        Column("impressions", forms.WHOLE, required=True, aliases=("ad server impressions",), synonyms=_IMPRESSIONS),
        Column(
            "clicks",
            forms.WHOLE,
            aliases=("ad server clicks",),
            synonyms=phrases("total clicks, total line item level clicks"),
        ),
    ],
)


class RowCount(NamedTuple):
    row: int  # The first that adds to it.
    tally: Count


def counts_in(tx: Transaction, table: Table, site: Site, options: ImportOptions) -> list[RowCount]:
    """The sound counts. The faults of the others go to the table's findings."""
    grid = Grid.of(site)
    moments = _moments(table, site)
    starts = [grid.instant(moment) for moment in set(moments.values())]
    last = grid.local(max(starts, default=0)).date() + timedelta(days=1)
    ran = what_ran(tx, site, min(starts, default=0), grid.midnight(last))
    # Rows that the file tells apart add up, though they come to name one showing.
    parts = {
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
    counts = _added_up(counts, parts, table)
    return counts if grid.minutes == DAY_MINUTES else list(_by_period(counts, ran, grid, table))


def locate_in_batch(counts: Sequence[RowCount], path: list[str]) -> tuple[int, str]:
    return counts[int(path[0])].row, path[1]


def _locate_in_row(row: int, path: list[str]) -> tuple[int, str]:
    return row, path[0]


def _moments(table: Table, site: Site) -> dict[int, str]:
    """By row. A day's total has its date alone."""
    moments = {record.row: moment for record in table.records if (moment := moment_of(record, "starts_at", table))}
    if site.period_minutes == DAY_MINUTES or "hour" in table.headings or not all(map(is_midnight, moments.values())):
        return moments
    if len({moment[:10] for moment in moments.values()}) > 1:
        return {row: moment[:10] for row, moment in moments.items()}
    # One midnight alone is what an hourly report sends once a day.
    if key_of(table.headings["starts_at"]).endswith(("date", "day")) and any(
        moment[10:] for moment in moments.values()
    ):
        advice = "For a whole day, write the date with no time."
        table.findings.warn("midnight", f"The counts were read as those of the period that begins at 00:00. {advice}")
    return moments


def _added_up(counts: Sequence[RowCount], parts: Mapping[int, object], table: Table) -> list[RowCount]:
    showings: dict[tuple[str | None, ...], dict[object, RowCount]] = defaultdict(dict)
    for each in counts:
        row, count = each
        first = showings[count.order, count.line, count.slot, count.starts_at].setdefault(parts[row], each)
        if first.tally != count:
            table.fault(row, "impressions", f"row {first.row} has another count for the same showing; add them up")
        elif first.row != row:
            table.findings.warn("twice", f"Row {row} repeats row {first.row}. A repeat counts once.")
    added = []
    for first, *others in (own.values() for own in showings.values()):
        if not others:
            added.append(first)
            continue
        table.findings.warn("added", f"Rows for one showing, such as {first.row} and {others[0].row}, were added up.")
        sums = {name: sum(getattr(each.tally, name) for each in (first, *others)) for name in ("impressions", "clicks")}
        try:
            added.append(RowCount(first.row, validated(Count, first.tally.model_dump() | sums)))
        except FieldError as error:
            report(error, table, partial(_locate_in_row, first.row))
    return added


def _by_period(
    counts: Sequence[RowCount], ran: Mapping[str, Mapping[tuple[ShowingKey, int], float]], grid: Grid, table: Table
) -> Iterator[RowCount]:
    """A day's total goes to that day's showings, in proportion to their forecast views."""
    days: dict[tuple[str, date], list[tuple[ShowingKey, int, float]]] = defaultdict(list)
    for name in {count.order for _, count in counts if not count.starts_at[10:]}:
        for (key, start), views in ran.get(name, {}).items():
            days[name, grid.local(start).date()].append((key, start, views))
    made = 0
    for row, count in counts:
        if count.starts_at[10:]:
            yield RowCount(row, count)
            continue
        table.findings.warn("spread", f"A day's total, as in row {row}, was spread over that day's showings.")
        own = days.get((count.order, date.fromisoformat(count.starts_at)), [])
        own = [each for each in own if count.line in (None, each[0].line) and count.slot in (None, each[0].slot)]
        if not own:
            yield RowCount(row, count.model_copy(update={"starts_at": f"{count.starts_at}T00:00"}))
        elif len({key.line for key, _, _ in own}) > 1:
            table.fault(row, "line", "is needed, since several of the order's lines ran on that day")
        else:
            check_size(rows=0, cells=(made := made + len(own) * len(Count.model_fields)))
            weights = [views for _, _, views in own]
            figures = zip(own, _shared(count.impressions, weights), _shared(count.clicks, weights), strict=True)
            for (key, start, _), impressions, clicks in figures:
                place = {
                    "line": key.line,
                    "slot": key.slot,
                    "starts_at": grid.local(start).isoformat(timespec="minutes"),
                }
                yield RowCount(row, count.model_copy(update=place | {"impressions": impressions, "clicks": clicks}))


def _shared(total: int, weights: Sequence[float]) -> list[int]:
    """Whole numbers that add up to the total."""
    so_far = np.cumsum([0, *weights])
    parts: list[int] = np.diff(np.round(total * (so_far / so_far[-1])).astype(np.int64)).tolist()
    return parts
