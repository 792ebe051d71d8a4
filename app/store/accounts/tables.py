from sqlalchemy import JSON, Column, Double, Index, Table, Text

from app.infra.db.schema import metadata, number_column

# Neither table has a foreign key to `sites`: a key may be made before its site, and the log outlives both.
keys = Table(
    "keys",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("name", Text, nullable=False),
    Column("role", Text, nullable=False),
    Column("site_id", Text),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)

audit = Table(
    "audit",
    metadata,
    number_column(),
    Column("at", Double, nullable=False),
    Column("actor", Text, nullable=False),
    Column("key_id", Text),
    Column("site_id", Text),
    Column("action", Text, nullable=False),
    Column("subjects", JSON, nullable=False),
    Index(None, "site_id", "number"),
    sqlite_autoincrement=True,
)

# `key_id` has no foreign key, since the key of the settings has no row.
sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", Text, primary_key=True),
    Column("key_id", Text, nullable=False),
    Column("seal", Text),  # Only for the key of the settings: see sessions.py.
    Column("expires_at", Double, nullable=False),
)
