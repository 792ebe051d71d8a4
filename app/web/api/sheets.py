from datetime import date
from typing import Annotated, Any

from fastapi import APIRouter, Query, Response

from app.services.sheets import exports
from app.services.sheets.options import Format, ImportOptions, Kind
from app.services.sheets.service import ImportResult, import_sheet
from app.services.sheets.templates import LAYOUTS, template
from app.services.sheets.writing import MEDIA_TYPES, Download
from app.store.ledger.closing import reading_ledger
from app.store.timeline.service import get_summary
from app.web.dependencies import Body, Db, Name, Reader, Reporter, Writer
from app.web.queries import Asked

router = APIRouter(prefix="/v1", tags=["spreadsheets"])
_FILE = {name.partition(";")[0]: {"schema": {"type": "string", "format": "binary"}} for name in MEDIA_TYPES.values()}
_DOWNLOAD: dict[str, Any] = {"response_class": Response, "responses": {200: {"content": _FILE}}}


def _add_import_route(kind: Kind) -> None:
    @router.post(
        f"/sites/{{site}}/{kind}/import",
        name=f"import_{kind}",
        description=f"The bytes of a CSV, XLSX, XLS or ODS file, such as `/v1/templates/{kind}`. All or nothing.",
        responses={201: {"model": ImportResult, "description": "Something new was stored."}},
        openapi_extra={"requestBody": {"required": True, "content": _FILE}},
    )
    def import_file(
        key: Writer, db: Db, body: Body, site: Name, options: Annotated[ImportOptions, Query()], response: Response
    ) -> ImportResult:
        result = import_sheet(db, key.actor, site, kind, body, options)
        response.status_code = 201 if result.created and not result.dry_run else 200
        return result


for _kind in LAYOUTS:
    _add_import_route(_kind)


@router.get("/templates/{kind}", **_DOWNLOAD)
def get_template(key: Reader, kind: Kind, format: Format = "csv") -> Response:
    """An example file to fill in."""
    return attachment(template(kind, format))


@router.get("/sites/{site}/exports/orders", **_DOWNLOAD)
def export_orders(key: Reader, db: Db, site: Name, format: Format = "csv") -> Response:
    """One row a line. It can be imported again."""
    with db.reading() as tx:
        return attachment(exports.export_orders(tx, site, format))


@router.get("/sites/{site}/exports/slots", **_DOWNLOAD)
def export_slots(key: Reader, db: Db, site: Name, format: Format = "csv") -> Response:
    """With their traffic. It can be imported again."""
    with db.reading() as tx:
        return attachment(exports.export_slots(tx, site, format))


@router.get("/sites/{site}/exports/order-report", **_DOWNLOAD)
def export_order_report(key: Reporter, db: Db, site: Name, format: Format = "csv") -> Response:
    """Booked, delivered, planned and at-risk figures, one row a line."""
    with db.reading() as tx:
        return attachment(exports.export_order_report(tx, site, format))


@router.get("/sites/{site}/exports/slot-report", **_DOWNLOAD)
def export_slot_report(
    key: Reporter, db: Db, site: Name, format: Format = "csv", start: date | None = None, end: date | None = None
) -> Response:
    """Fill and revenue for each slot and local day, `end` included. By default for a week from today."""
    with db.reading() as tx:
        return attachment(exports.export_slot_report(tx, site, format, start, end))


@router.get("/sites/{site}/exports/statement", **_DOWNLOAD)
def export_statement(key: Reporter, db: Db, site: Name, query: Asked, format: Format = "csv") -> Response:
    """All the items of `reports/statement`, one a row."""
    with reading_ledger(db, site) as tx:
        return attachment(exports.export_statement(tx, site, format, query))


@router.get("/plans/{id}/export", **_DOWNLOAD)
def export_plan(key: Reader, db: Db, id: Name, format: Format = "csv") -> Response:
    """One row a showing."""
    with db.reading() as tx:
        key.check_site(get_summary(tx, id).site)
        return attachment(exports.export_plan(tx, id, format))


def attachment(file: Download) -> Response:
    return Response(file.content, media_type=file.media_type, headers=file.headers)
