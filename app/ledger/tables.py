from sqlalchemy import BigInteger, Column, Index, Table, Text

from app.db.schema import metadata, site_column

deliveries = Table(
    "deliveries",
    metadata,
    site_column(primary_key=True),
    Column("order_number", BigInteger, primary_key=True),
    Column("line_id", Text, primary_key=True),
    Column("slot_id", Text, primary_key=True),
    Column("starts_at", BigInteger, primary_key=True),
    Column("impressions", BigInteger, nullable=False),
    Column("clicks", BigInteger, nullable=False),
    Index(None, "site_id", "starts_at"),
)
