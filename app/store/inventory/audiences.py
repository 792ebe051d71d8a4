"""A site's audiences, and all that an order can buy."""

from typing import NamedTuple

from pydantic import RootModel
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.problem import Audience, Audiences, Slot
from app.store.accounts import audit
from app.store.inventory.slots import all_slots
from app.store.inventory.tables import sites


class AudienceList(RootModel[Audiences]):
    """A visitor belongs to the first that they match, and otherwise to `other`."""


class Inventory(NamedTuple):
    slots: dict[str, Slot]
    audiences: list[Audience]


def all_audiences(tx: Transaction, site_id: str) -> list[Audience]:
    stored = tx.execute(select(sites.c.audiences).where(sites.c.id == site_id)).scalar()
    return AudienceList.model_validate_json(stored).root if stored else []


def read_inventory(tx: Transaction, site_id: str) -> Inventory:
    return Inventory(all_slots(tx, site_id), all_audiences(tx, site_id))


def update_audiences(tx: Transaction, site_id: str, audiences: AudienceList) -> None:
    stored = audiences.model_dump_json() if audiences.root else None
    tx.execute(sites.update().where(sites.c.id == site_id).values(audiences=stored))
    audit.record(tx, site_id, "audiences.change", [audience.id for audience in audiences.root])


def audiences_since(tx: Transaction, site_id: str) -> float:
    """Views from before this were placed in audiences by other rules, so they say nothing of today's weights."""
    return tx.execute(select(sites.c.audiences_since).where(sites.c.id == site_id)).scalar() or 0


def restart_audiences(tx: Transaction, site_id: str) -> None:
    """Sets `audiences_since` to now."""
    tx.execute(sites.update().where(sites.c.id == site_id).values(audiences_since=tx.now))
