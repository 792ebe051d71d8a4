"""The dashboard has no tables. This registers two of others for `TABLE_OWNERS` in `migrations/env.py`."""

from app.services.sheets.tables import column_maps
from app.store.accounts.sessions import sessions

__all__ = ["column_maps", "sessions"]
