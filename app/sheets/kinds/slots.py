"""Slots as a sheet: one row a slot."""

from collections.abc import Iterator, Mapping
from functools import partial

from app.scheduling.model.consistency import check_slot
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import validated
from app.scheduling.problem import Creative, Site, Slot
from app.sheets.reading import forms
from app.sheets.reading.columns import Column, Layout
from app.sheets.reading.faults import quoted
from app.sheets.reading.records import Values, creative_columns, kept, nest, report, unnest
from app.sheets.reading.table import Table

LAYOUT = Layout(
    "slots",
    [
        Column("slot", forms.ID, required=True, aliases=("slot id", "id")),
        Column("page", forms.ID, aliases=("page id",)),
        Column("capacity", forms.WHOLE),
        Column("price", forms.MONEY, aliases=("list price",)),
        Column("traffic", forms.VIEWS_PROFILE),
        *creative_columns("house", "fallback_"),
        Column("pixel_sizes", forms.PIXEL_SIZES, is_extra=True),
    ],
)
_FALLBACK = {f"fallback_{name}": name for name in Creative.model_fields}


def slot_record(slot: Slot) -> Values:
    values = slot.model_dump(mode="json", exclude_none=True)
    unnest(values, "fallback", "fallback_")
    return {"slot": values.pop("id"), **values}


def slots_in(table: Table, site: Site, stored: Mapping[str, Slot]) -> Iterator[tuple[Slot, int]]:
    """The sound slots, each with its row. The faults of the others go to the table's findings."""
    rows: dict[str, int] = {}
    for row, values in table.records:
        if (name := values.get("slot")) is None:
            continue
        if rows.setdefault(name, row) != row:
            table.fault(row, "slot", f"{quoted(name)} is in row {rows[name]} too")
        fields = (kept(slot_record(stored[name]), table) if name in stored else {}) | values
        fields["id"] = fields.pop("slot")
        nest(fields, "fallback", _FALLBACK)
        try:
            slot = validated(Slot, fields)
            check_slot(site, slot)
        except FieldError as error:
            report(error, table, partial(_locate, row))
        else:
            yield slot, row


def _locate(row: int, path: list[str]) -> tuple[int, str]:
    return row, {"id": "slot", "fallback": "_".join(path)}.get(path[0], path[0])
