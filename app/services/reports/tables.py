from sqlalchemy import Column, Double, Table, Text

from app.infra.db.schema import metadata, number_column, site_column

report_links = Table(
    "report_links",
    metadata,
    number_column(),
    site_column(),
    Column("id", Text, nullable=False, unique=True),
    Column("advertiser", Text, nullable=False),
    Column("secret_hash", Text, nullable=False, unique=True),
    Column("created_at", Double, nullable=False),
    Column("revoked_at", Double),
)
