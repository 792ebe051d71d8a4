"""The API's exports and templates, for a browser that has a session and no key."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from fastapi import Response

from app.dashboard.pages.plans import own_plan
from app.dashboard.rendering import page_router
from app.dashboard.visits import Viewer
from app.db.database import Transaction
from app.reports.statement import StatementQuery
from app.sheets import exports
from app.sheets.options import Format, Kind
from app.sheets.templates import template
from app.sheets.writing import Download
from app.web.dependencies import Name

router = page_router("/sites/{site}")
Export = Literal["orders", "slots", "order-report", "slot-report", "statement"]
_EXPORTS: dict[Export, Callable[[Transaction, str, Format], Download]] = {
    "orders": exports.export_orders,
    "slots": exports.export_slots,
    "order-report": exports.export_order_report,
    "slot-report": exports.export_slot_report,
    "statement": partial(exports.export_statement, query=StatementQuery(by="date,advertiser,order")),
}


@router.get("/exports/{name}")
def download_export(visit: Viewer, name: Export, format: Format = "csv") -> Response:
    with visit.db.reading() as tx:
        return _attachment(_EXPORTS[name](tx, visit.site.id, format))


@router.get("/plans/{id}/export")
def download_plan(visit: Viewer, id: Name, format: Format = "csv") -> Response:
    with visit.db.reading() as tx:
        return _attachment(exports.export_plan(tx, own_plan(tx, visit, id).id, format))


@router.get("/templates/{kind}")
def download_template(visit: Viewer, kind: Kind, format: Format = "csv") -> Response:
    return _attachment(template(kind, format))


def _attachment(file: Download) -> Response:
    return Response(file.content, 200, file.headers, file.media_type)
