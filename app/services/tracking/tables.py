from sqlalchemy import BigInteger, Column, Double, Integer, LargeBinary, Table, Text

from app.infra.db.schema import metadata, site_column

# The tickets that have been counted, by the second in which they were issued: eight bytes of each one's signature.
seen = Table(
    "seen",
    metadata,
    site_column(primary_key=True),
    Column("issued_at", BigInteger, primary_key=True),
    Column("kind", Text, primary_key=True),
    Column("tickets", LargeBinary, nullable=False),
)

# Each API process numbers its batches, so one that is sent again is known.
writers = Table(
    "writers",
    metadata,
    site_column(primary_key=True),
    Column("name", Text, primary_key=True),
    Column("batch", BigInteger, nullable=False),
    Column("wrote_at", Double, nullable=False),
)

left_out = Table(
    "left_out",
    metadata,
    site_column(primary_key=True),
    Column("date", Integer, primary_key=True),
    Column("reason", Text, primary_key=True),
    Column("requests", BigInteger, nullable=False),
)

# When a site that counts is next looked at for drift, and next learns.
reviews = Table(
    "reviews",
    metadata,
    site_column(primary_key=True),
    Column("drift_due_at", Double, nullable=False),
    Column("learning_due_at", Double, nullable=False),
)
