"""Which key changed or published what. An entry commits with the change that it records."""

from collections.abc import Sequence
from datetime import datetime

from pydantic import BaseModel, Field
from sqlalchemy import select

from app.infra.db.database import AnyRow, Transaction
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.scheduling.model.periods import utc
from app.store.accounts.tables import audit


class AuditEntry(BaseModel):
    at: datetime
    actor: str = Field(description="The key's name, or what acted without a key.")
    key_id: str | None
    site: str | None
    action: str = Field(examples=["order.pause", "plan.publish"])
    subjects: list[str] = Field(description="The ids of what was changed.")


def record(tx: Transaction, site_id: str | None, action: str, subjects: Sequence[str]) -> None:
    who = {"actor": tx.actor.name, "key_id": tx.actor.key_id}
    tx.insert(audit, [{"at": tx.now, **who, "site_id": site_id, "action": action, "subjects": list(subjects)}])


def list_entries(tx: Transaction, site_id: str | None = None, paging: Paging = FIRST_PAGE) -> Page[AuditEntry]:
    query = select(audit) if site_id is None else select(audit).where(audit.c.site_id == site_id)
    return page_of(tx, query, paging, _entry, newest_first=True)


def _entry(row: AnyRow) -> AuditEntry:
    return AuditEntry(
        at=utc(row.at), actor=row.actor, key_id=row.key_id, site=row.site_id, action=row.action, subjects=row.subjects
    )
