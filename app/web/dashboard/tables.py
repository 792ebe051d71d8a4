from sqlalchemy import Column, Double, Table, Text

from app.infra.db.schema import metadata, site_column

# `key_id` has no foreign key, since the key of the settings has no row.
sessions = Table(
    "sessions",
    metadata,
    Column("token_hash", Text, primary_key=True),
    Column("key_id", Text, nullable=False),
    Column("seal", Text),
    Column("expires_at", Double, nullable=False),
)

# How the last file with these headings was imported.
column_maps = Table(
    "column_maps",
    metadata,
    site_column(primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("headings", Text, primary_key=True),  # Their digest.
    Column("document", Text, nullable=False),
)
