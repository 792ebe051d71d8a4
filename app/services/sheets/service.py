"""Importing a sheet: all of it or none."""

from collections.abc import Sequence
from contextlib import suppress

from pydantic import BaseModel, Field

from app.infra.db.database import Actor, Database
from app.infra.db.documents import let_go
from app.scheduling.model.wording import counted, listed
from app.services.sheets.kinds import slots as slot_sheet
from app.services.sheets.options import ImportOptions, Kind
from app.services.sheets.reading.columns import SheetLayout
from app.services.sheets.reading.faults import Findings, quoted
from app.services.sheets.reading.records import Values
from app.services.sheets.reading.table import read_table
from app.services.sheets.storing import PREVIEW_ROWS, STORE, Outcome
from app.services.sheets.templates import LAYOUTS
from app.services.sheets.writing import listing_of, text_of
from app.store.inventory.sites import get_site
from app.store.ledger.counts import Tallies

_NO_OPTIONS = ImportOptions()


class SheetPreview(BaseModel):
    """The first rows as they were understood, written as an export would write them."""

    columns: list[str]
    rows: list[list[str]]


class ImportResult(BaseModel):
    kind: Kind
    dry_run: bool
    rows: int = Field(description="How many rows of data the file has.")
    created: list[str] = Field(description="The ids of the new orders or slots.")
    changed: list[str]
    unchanged: list[str]
    counts: Tallies | None = Field(description="For delivery, whose rows have no ids.")
    unmatched_rows: list[int] = Field(default=[], description="For delivery: those that match no showing.")
    skipped_rows: list[int] = Field(default=[], description="Those that `skip_unknown` left out.")
    columns: dict[str, str] = Field(description="The heading under which each column was found.")
    ignored_columns: list[str]
    warnings: list[str] = Field(description="What was assumed or left out.")
    preview: SheetPreview


class _DryRun(Exception):
    """Leaves the transaction without a commit."""


def import_sheet(
    db: Database,
    actor: Actor,
    site_id: str,
    kind: Kind,
    data: bytes,
    options: ImportOptions = _NO_OPTIONS,
    findings: Findings | None = None,
) -> ImportResult:
    """Opens its own transactions, so that no lock is held while the file is parsed.

    A dry run does all that the import would, and rolls it back, so that the two cannot disagree. A caller that
    gives `findings` can read them after a refusal too.
    """
    with db.reading() as tx:
        site = get_site(tx, site_id)
    table = read_table(data, LAYOUTS[kind], site, options, findings)
    outcome = Outcome()
    with suppress(_DryRun), db.writing(actor) as tx:
        STORE[kind](tx, get_site(tx, site_id, lock=True), table, options, outcome)
        if options.dry_run:
            raise _DryRun
    if table.skipped:
        names = listed([quoted(name)[1:-1] for _, name in table.findings.unknown])  # `listed` adds its own quotes.
        which = f"{counted(len(table.skipped), 'row')}, from row {table.skipped[0]}"
        if names:
            which += f", for {names}"
        table.findings.warn("skipped", f"Left out as unknown: {which}.")
    rows = len(table.records)
    let_go(table.records)
    return ImportResult(
        kind=kind,
        dry_run=options.dry_run,
        rows=rows,
        created=outcome.created,
        changed=outcome.changed,
        unchanged=outcome.unchanged,
        counts=outcome.counts,
        unmatched_rows=outcome.unmatched_rows,
        skipped_rows=table.skipped,
        columns=table.headings,
        ignored_columns=table.ignored,
        warnings=table.findings.warnings,
        preview=_preview(slot_sheet.LAYOUT if kind == "traffic" else LAYOUTS[kind], outcome.shown),
    )


def _preview(layout: SheetLayout, records: Sequence[Values]) -> SheetPreview:
    listing = listing_of(layout, records[:PREVIEW_ROWS], used_only=True)
    return SheetPreview(columns=list(listing.columns), rows=[[text_of(cell) for cell in row] for row in listing.rows])
