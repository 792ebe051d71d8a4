from typing import Annotated

from fastapi import APIRouter, Query, Response

from app.infra.db.paging import Page
from app.scheduling.model import fields as f
from app.store.accounts import audit, keys
from app.store.accounts.keys import Key, KeyRequest, NewKey
from app.web.bodies import parse
from app.web.dependencies import Admin, Body, Db, Name, Paged
from app.web.openapi import json_body

router = APIRouter(prefix="/v1", tags=["access"])


@router.post("/keys", status_code=201, openapi_extra=json_body(KeyRequest, {"name": "ad server", "role": "read"}))
def create_key(key: Admin, db: Db, body: Body, response: Response) -> NewKey:
    """An administrator who is limited to one site can make keys only for that site."""
    request = parse(KeyRequest, body)
    key.check_site(request.site)
    response.headers["cache-control"] = "no-store"
    with db.writing(key.actor) as tx:
        return keys.create_key(tx, request)


@router.get("/keys")
def list_keys(key: Admin, db: Db, paging: Paged) -> Page[Key]:
    with db.reading() as tx:
        return keys.list_keys(tx, key.site, paging)


@router.delete("/keys/{id}", status_code=204)
def revoke_key(key: Admin, db: Db, id: Name) -> None:
    """The key stops working at once. It stays in the list, since the audit log names it."""
    with db.writing(key.actor) as tx:
        key.check_site(keys.get_key(tx, id).site)
        keys.revoke_key(tx, id)


@router.get("/audit")
def list_audit_log(
    key: Admin, db: Db, paging: Paged, site: Annotated[f.Id | None, Query()] = None
) -> Page[audit.AuditEntry]:
    """Which key changed or published what, newest first."""
    key.check_site(site or key.site)
    with db.reading() as tx:
        return audit.list_entries(tx, site or key.site, paging)
