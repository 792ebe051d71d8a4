from sqlalchemy import Column, Table, Text

from app.infra.db.schema import metadata, site_column

# How the last file with these headings was imported.
column_maps = Table(
    "column_maps",
    metadata,
    site_column(primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("headings", Text, primary_key=True),  # Their digest.
    Column("document", Text, nullable=False),
)
