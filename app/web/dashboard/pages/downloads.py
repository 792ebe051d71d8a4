"""The API's exports and templates, for a browser that has a session and no key."""

from collections.abc import Callable
from functools import partial
from typing import Literal

from fastapi import Response

from app.services.reports.statement import StatementQuery
from app.services.sheets import exports
from app.services.sheets.options import Format, Kind
from app.services.sheets.templates import template
from app.services.sheets.writing import Download
from app.web.dashboard.order_list import Chosen, chosen_orders
from app.web.dashboard.pages.plans import own_plan
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}")
Export = Literal["orders", "slots", "order-report", "slot-report", "statement"]
_OF_SLOTS: dict[Export, Callable[..., Download]] = {
    "slots": exports.export_slots,
    "slot-report": exports.export_slot_report,
}
_OF_ORDERS: dict[Export, Callable[..., Download]] = {
    "orders": exports.export_orders,
    "order-report": exports.export_order_report,
    "statement": partial(exports.export_statement, query=StatementQuery(by="date,advertiser,order")),
}


@router.get("/exports/{name}")
def download_export(visit: Viewer, name: Export, choice: Chosen, format: Format = "csv") -> Response:
    with visit.reading() as tx:
        if name in _OF_SLOTS:
            return attachment(_OF_SLOTS[name](tx, visit.site.id, format))
        only = chosen_orders(tx, visit.site, choice) if choice.query else None
        return attachment(_OF_ORDERS[name](tx, visit.site.id, format, only=only))


@router.get("/plans/{id}/export")
def download_plan(visit: Viewer, id: Name, format: Format = "csv") -> Response:
    with visit.db.reading() as tx:
        return attachment(exports.export_plan(tx, own_plan(tx, visit, id).id, format))


@router.get("/templates/{kind}")
def download_template(visit: Viewer, kind: Kind, format: Format = "csv") -> Response:
    return attachment(template(kind, format))


def attachment(file: Download) -> Response:
    return Response(file.content, 200, file.headers, file.media_type)
