"""A file's headings, and the choices with which the last file that had the same headings was imported."""

from itertools import islice
from typing import NamedTuple, TypeAlias

import orjson
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.db.documents import digest
from app.infra.errors import Invalid
from app.scheduling.problem import Site
from app.services.sheets.options import ImportOptions, Kind
from app.services.sheets.reading.columns import Headings, key_of
from app.services.sheets.reading.faults import Findings
from app.services.sheets.reading.header import MOST_COLUMNS, find_header, sheets_in
from app.services.sheets.reading.table import cells_below
from app.services.sheets.tables import column_maps
from app.services.sheets.templates import LAYOUTS

Choices: TypeAlias = dict[str, list[str]]  # What the user chose, by the name of the choice.

_ROWS_READ = 250


class Heading(NamedTuple):
    text: str
    recognised: str | None  # The column that it stands for if the user says nothing.


def read_headings(site: Site, kind: Kind, data: bytes, options: ImportOptions) -> list[Heading]:
    """Apart from the import, since they are needed most when that fails. Empty if the file cannot be read at all."""
    try:
        sheets = sheets_in(data, options, site.timezone, Findings())
        header = find_header(sheets, Headings(LAYOUTS[kind], options, site.currency), Findings())
        rows = [row for row in islice(header.sheet.rows(), _ROWS_READ) if row.number > header.row.number]
    except Invalid:
        return []
    cells = header.row.cells[:MOST_COLUMNS]
    placing = Headings(LAYOUTS[kind], ImportOptions(), site.currency).place(cells, cells_below(rows))
    column_at: dict[int, str] = {}
    for column, place in placing.places.items():
        column_at.setdefault(place, column.name)
    by_text = {}
    for place, cell in enumerate(cells):
        if cell is not None:
            text = " ".join(str(cell).split())
            by_text[text] = Heading(text, column_at.get(place))
    return list(by_text.values())


def digest_of(headings: list[Heading]) -> str:
    """The same whatever their order, letter case and punctuation."""
    return digest(" ".join(sorted(key_of(heading.text) for heading in headings)))


def save_choices(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading], choices: Choices) -> None:
    document = orjson.dumps(choices).decode()
    tx.upsert(column_maps, [{"site_id": site_id, "kind": kind, "headings": digest_of(headings), "document": document}])


def saved_choices(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading]) -> Choices:
    query = select(column_maps.c.document).where(
        column_maps.c.site_id == site_id, column_maps.c.kind == kind, column_maps.c.headings == digest_of(headings)
    )
    choices: Choices = orjson.loads(tx.execute(query).scalar() or "{}")
    return choices
