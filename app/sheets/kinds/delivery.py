"""An ad server's report as a sheet: one row for each line, slot and period."""

from collections.abc import Sequence
from functools import partial

from app.ledger.counts import Count
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import validated
from app.sheets.kinds.traffic import HOUR_COLUMN, TIME_ALIASES, moment_of
from app.sheets.reading import forms
from app.sheets.reading.columns import Column, Layout
from app.sheets.reading.records import report
from app.sheets.reading.table import Table

LAYOUT = Layout(
    "delivery",
    [
        Column("order", forms.ID, required=True, aliases=("order id",)),
        Column("line", forms.ID, aliases=("line id", "line item id")),
        Column("slot", forms.ID, aliases=("slot id",)),
        Column("starts_at", forms.MOMENT, required=True, aliases=TIME_ALIASES),
        HOUR_COLUMN,
        Column("impressions", forms.WHOLE, required=True, aliases=("ad server impressions",)),
        Column("clicks", forms.WHOLE, aliases=("ad server clicks",)),
    ],
)


def counts_in(table: Table) -> dict[int, Count]:
    """The sound counts, by row. The faults of the others go to the table's findings."""
    counts, first_rows = {}, dict[Count, int]()
    for record in table.records:
        moment = moment_of(record, "starts_at", table)
        if moment is None or record.row in table.rejected:
            continue
        fields = {name: value for name, value in record.values.items() if name != "hour"}
        try:
            count = counts[record.row] = validated(Count, {**fields, "starts_at": moment})
        except FieldError as error:
            report(error, table, partial(_locate_in_row, record.row))
            continue
        if first_rows.setdefault(count, record.row) != record.row:
            table.findings.warn("twice", f"Row {record.row} repeats row {first_rows[count]}. A repeat counts once.")
    return counts


def locate_in_batch(rows: Sequence[int], path: list[str]) -> tuple[int, str]:
    return rows[int(path[0])], path[1]


def _locate_in_row(row: int, path: list[str]) -> tuple[int, str]:
    return row, path[0]
