"""Reading a site's audiences, and all that an order can buy."""

from typing import NamedTuple

from pydantic import RootModel
from sqlalchemy import select

from app.infra.db.database import Transaction
from app.scheduling.problem import Audience, Audiences, Slot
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
