"""API keys. A secret is 256 random bits, so a plain SHA-256 is enough to store it."""

import secrets
from datetime import datetime
from hashlib import sha256
from typing import Annotated, Literal, get_args

from pydantic import BaseModel, Field
from sqlalchemy import select

from app.infra.db.database import Actor, AnyRow, Database, Transaction
from app.infra.db.paging import FIRST_PAGE, Page, Paging, page_of
from app.infra.db.schema import new_id
from app.infra.errors import Forbidden, NotFound, Unauthorized
from app.infra.settings import Settings
from app.scheduling.model import fields as f
from app.scheduling.model.periods import utc
from app.store.accounts import audit
from app.store.accounts.tables import keys

Role = Literal["read", "write", "admin"]
ROLES: tuple[Role, ...] = get_args(Role)


class KeyRequest(f.Model):
    name: Annotated[f.Text, Field(min_length=1)]
    role: Role = "read"
    site: f.Id | None = Field(default=None, description="The only site that it may reach. By default, all.")


class Key(BaseModel):
    id: str
    name: str
    role: Role
    site: str | None = None
    created_at: datetime | None = None
    revoked_at: datetime | None = None

    @property
    def actor(self) -> Actor:
        return Actor(self.name, self.id)

    def has(self, role: Role) -> bool:
        return ROLES.index(self.role) >= ROLES.index(role)

    def check_role(self, role: Role) -> None:
        if not self.has(role):
            raise Forbidden(f"This needs a key with the role '{role}'; this one has '{self.role}'.")

    def check_site(self, site_id: str | None) -> None:
        """None stands for all sites."""
        if self.site is not None and self.site != site_id:
            raise Forbidden(f"This key is limited to the site '{self.site}'.")


class NewKey(Key):
    secret: str = Field(description="The key itself. It is not stored, and is never shown again.")


SETTINGS_KEY = Key(id="settings", name="SLOTWISE_API_KEY", role="admin")


def authenticate(db: Database, settings: Settings, secret: str) -> Key:
    hashed = hash_of(secret)
    if settings.api_key and secrets.compare_digest(hashed, hash_of(settings.api_key.get_secret_value())):
        return SETTINGS_KEY
    with db.reading() as tx:
        row = tx.execute(select(keys).where(keys.c.secret_hash == hashed, keys.c.revoked_at.is_(None))).first()
    if row is None:
        raise Unauthorized("this key is unknown or revoked", field="Authorization")
    return _key(row)


def create_key(tx: Transaction, request: KeyRequest) -> NewKey:
    key_id = new_id("key")
    secret = f"sw_{secrets.token_urlsafe(32)}"
    row = {"id": key_id, "name": request.name, "role": request.role, "site_id": request.site, "created_at": tx.now}
    tx.insert(keys, [{**row, "secret_hash": hash_of(secret)}])
    audit.record(tx, request.site, "key.create", [key_id])
    return NewKey(**dict(get_key(tx, key_id)), secret=secret)


def create_first_key(tx: Transaction) -> NewKey | None:
    """An administrator's key, if there has never been any key."""
    if tx.execute(select(keys.c.id).limit(1)).first():
        return None
    return create_key(tx, KeyRequest(name="first administrator", role="admin"))


def get_key(tx: Transaction, key_id: str) -> Key:
    row = tx.execute(select(keys).where(keys.c.id == key_id)).first()
    if row is None:
        raise NotFound(f"there is no key '{key_id}'", field="key")
    return _key(row)


def list_keys(tx: Transaction, site_id: str | None = None, paging: Paging = FIRST_PAGE) -> Page[Key]:
    query = select(keys) if site_id is None else select(keys).where(keys.c.site_id == site_id)
    return page_of(tx, query, paging, _key)


def revoke_key(tx: Transaction, key_id: str) -> Key:
    key = get_key(tx, key_id)
    if key.revoked_at is None:
        tx.execute(keys.update().where(keys.c.id == key_id).values(revoked_at=tx.now))
        audit.record(tx, key.site, "key.revoke", [key_id])
    return get_key(tx, key_id)


def hash_of(secret: str) -> str:
    return sha256(secret.encode(errors="replace")).hexdigest()


def _key(row: AnyRow) -> Key:
    revoked_at = None if row.revoked_at is None else utc(row.revoked_at)
    return Key(
        id=row.id, name=row.name, role=row.role, site=row.site_id, created_at=utc(row.created_at), revoked_at=revoked_at
    )
