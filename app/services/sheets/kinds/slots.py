"""Slots as a sheet: one row a slot."""

from collections.abc import Iterator, Mapping
from functools import partial

from app.scheduling.model.consistency import check_slot
from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import validated
from app.scheduling.problem import Creative, Site, Slot
from app.services.sheets.kinds.order_columns import SLOT_NAMES
from app.services.sheets.names import Names, NewIds, id_of, is_id
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading import cell_types
from app.services.sheets.reading.columns import Column, SheetLayout, phrases
from app.services.sheets.reading.faults import quoted
from app.services.sheets.reading.records import Values, creative_columns, kept, nest, report, unnest
from app.services.sheets.reading.table import Table

LAYOUT = SheetLayout(
    "slots",
    [
        Column("slot", cell_types.ID, required=True, aliases=("slot id", "id"), synonyms=SLOT_NAMES),
        Column("page", cell_types.ID, aliases=("page id",)),
        Column("capacity", cell_types.WHOLE),
        Column("price", cell_types.MONEY, aliases=("list price",)),
        Column("traffic", cell_types.VIEWS_PROFILE),
        *creative_columns("house", "fallback_"),
        Column(
            "pixel_sizes",
            cell_types.PIXEL_SIZES,
            is_extra=True,
            synonyms=phrases("sizes, size, ad unit sizes, ad size"),
        ),
    ],
)
_FALLBACK = {f"fallback_{name}": name for name in Creative.model_fields}


def slot_record(slot: Slot) -> Values:
    values = slot.model_dump(mode="json", exclude_none=True)
    unnest(values, "fallback", "fallback_")
    return {"slot": values.pop("id"), **values}


def slots_in(
    table: Table, site: Site, stored: Mapping[str, Slot], options: ImportOptions
) -> Iterator[tuple[Slot, int]]:
    """The valid slots, each with its row. The faults of the others go to the table's findings."""
    rows: dict[str, int] = {}
    known = Names("slot", dict.fromkeys(stored), options.match_slot, table.findings)
    new = NewIds(table.findings)
    _unite_pages(table, stored)
    for row, values in table.records:
        if (text := values.get("slot")) is None:
            continue
        # A text that is an id already is not guessed to be another slot's.
        stored_id = known.matched(text) if is_id(text) else known.find(text)
        try:
            name = stored_id or new.of(text)
        except ValueError as error:
            table.fault(row, "slot", str(error))
            continue
        values["slot"] = name
        if rows.setdefault(name, row) != row:
            table.fault(row, "slot", f"{quoted(name)} is in row {rows[name]} too")
        old = kept(slot_record(stored[name]), table) if name in stored else {}
        fields = old | values
        fields["id"] = fields.pop("slot")
        nest(fields, "fallback", _FALLBACK)
        try:
            slot = validated(Slot, fields)
            check_slot(site, slot)
        except FieldError as error:
            report(error, table, partial(_locate, row))
        else:
            yield slot, row


def _unite_pages(table: Table, stored: Mapping[str, Slot]) -> None:
    """`Home` and `home` as two pages would let competitors share a view. Pages that the site has stay apart."""
    pages = {slot.page for slot in stored.values()}
    spellings = {page.casefold(): page for page in sorted(pages)}
    for _, values in table.records:
        if (text := values.get("page")) and text not in pages:
            page = spellings.setdefault(id_of(text).casefold(), id_of(text))
            values["page"] = page
            if page != text:
                table.findings.warn("page", f"The page {quoted(text)} was read as '{page}'.")


def _locate(row: int, path: list[str]) -> tuple[int, str]:
    return row, {"id": "slot", "fallback": "_".join(path)}.get(path[0], path[0])
