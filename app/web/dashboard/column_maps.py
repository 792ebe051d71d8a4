"""A file's headings, what the user has said of them, and what was said of the last file that had the same."""

from itertools import islice
from typing import NamedTuple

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
from app.services.sheets.templates import LAYOUTS
from app.web.dashboard.forms import Form
from app.web.dashboard.tables import column_maps

# The inputs that are remembered. `replace` is not, since it should be meant each time.
_REMEMBERED = (
    "heading",
    "column",
    "slot_name",
    "slot_id",
    "order_name",
    "order_id",
    "set",
    "decimal",
    "dates",
    "skip_unknown",
)
_ROWS_READ = 250


class Heading(NamedTuple):
    text: str
    recognised: str | None  # The column that it stands for if the user says nothing.


def read_headings(site: Site, kind: Kind, data: bytes, options: ImportOptions) -> list[Heading]:
    """Apart from the import, since they are needed most when that fails."""
    try:
        sheets = sheets_in(data, options, site.timezone, Findings())
        header = find_header(sheets, Headings(LAYOUTS[kind], options, site.currency), Findings())
        rows = [row for row in islice(header.sheet.rows(), _ROWS_READ) if row.number > header.row.number]
    except Invalid:
        return []
    cells = header.row.cells[:MOST_COLUMNS]
    placing = Headings(LAYOUTS[kind], ImportOptions(), site.currency).place(cells, cells_below(rows))
    names = {place: column.name for column, place in reversed(placing.places.items())}
    found = (Heading(" ".join(str(cell).split()), names.get(n)) for n, cell in enumerate(cells) if cell is not None)
    return list({heading.text: heading for heading in found}.values())


def digest_of(headings: list[Heading]) -> str:
    return digest(" ".join(sorted(key_of(heading.text) for heading in headings)))


def remember(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading], form: Form) -> None:
    document = orjson.dumps({name: form.values.get(name, []) for name in _REMEMBERED}).decode()
    tx.upsert(column_maps, [{"site_id": site_id, "kind": kind, "headings": digest_of(headings), "document": document}])


def recall(tx: Transaction, site_id: str, kind: Kind, headings: list[Heading], form: Form) -> bool:
    """Fills in the inputs that are still empty. Returns whether there was anything to fill in."""
    c = column_maps.c
    query = select(c.document).where(c.site_id == site_id, c.kind == kind, c.headings == digest_of(headings))
    stored: dict[str, list[str]] = orjson.loads(tx.execute(query).scalar() or "{}")
    paired = {"column": "heading", "slot_id": "slot_name", "order_id": "order_name"}
    names = [
        name for name in stored.keys() - paired.values() if any(stored[name]) and not any(form.values.get(name, ()))
    ]
    form.values |= {each: stored[each] for name in names for each in (name, paired.get(name, name))}
    return bool(names)
