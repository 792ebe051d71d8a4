from sqlalchemy import Column, Double, Table, Text

from app.db.schema import metadata

# `key_id` has no foreign key, since the key of the settings has no row.
sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", Text, primary_key=True),
    Column("key_id", Text, nullable=False),
    Column("seal", Text),
    Column("expires_at", Double, nullable=False),
)
