"""Who is signed in. The browser holds a random token, and the database its hash and the id of the key behind it."""

import hmac
import secrets
from hashlib import sha256

from sqlalchemy import select

from app.infra.db.database import Transaction
from app.infra.settings import Settings
from app.store.accounts.keys import SETTINGS_KEY, Key, get_key
from app.web.dashboard.tables import sessions

SESSION_SECONDS = 7 * 86_400


def new_token() -> str:
    return secrets.token_urlsafe(32)


def open_session(tx: Transaction, settings: Settings, key: Key) -> str:
    token = new_token()
    tx.execute(sessions.delete().where(sessions.c.expires_at <= tx.now))
    seal = _seal(token, settings) if key.id == SETTINGS_KEY.id else None
    row = {"token_hash": _hash(token), "key_id": key.id, "seal": seal, "expires_at": tx.now + SESSION_SECONDS}
    tx.insert(sessions, [row])
    return token


def key_of_session(tx: Transaction, settings: Settings, token: str) -> Key | None:
    """The key is read afresh each time, so that a session ends with it."""
    query = select(sessions).where(sessions.c.token_hash == _hash(token), sessions.c.expires_at > tx.now)
    row = tx.execute(query).first()
    if row is None:
        return None
    if row.key_id == SETTINGS_KEY.id:
        return SETTINGS_KEY if hmac.compare_digest(row.seal, _seal(token, settings)) else None
    key = get_key(tx, row.key_id)
    return None if key.revoked_at else key


def close_session(tx: Transaction, token: str) -> None:
    tx.execute(sessions.delete().where(sessions.c.token_hash == _hash(token)))


def csrf_of(token: str) -> str:
    """What a form must send back. Another site can make a browser send its cookie, but cannot work this out."""
    return _signed(token, "form")


def _seal(token: str, settings: Settings) -> str:
    """The key of the settings is revoked by changing it, which breaks this. Without the token it tells nothing."""
    return _signed(token, f"key {settings.api_key.get_secret_value() if settings.api_key else ''}")


def _signed(token: str, message: str) -> str:
    return hmac.new(token.encode(errors="replace"), message.encode(), sha256).hexdigest()


def _hash(token: str) -> str:
    return sha256(token.encode(errors="replace")).hexdigest()
