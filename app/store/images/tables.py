from sqlalchemy import Column, Double, LargeBinary, Table, Text

from app.infra.db.schema import metadata, site_column

images = Table(
    "images",
    metadata,
    site_column(primary_key=True),
    Column("name", Text, primary_key=True),  # A digest of its content, its size in pixels, and its kind.
    Column("content", LargeBinary, nullable=False),
    Column("created_at", Double, nullable=False),
)
