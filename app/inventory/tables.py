from sqlalchemy import BigInteger, Column, Double, Table, Text, UniqueConstraint

from app.db.schema import metadata, number_column, site_column

sites = Table(
    "sites",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    Column("document", Text, nullable=False),
    Column("revision", BigInteger, nullable=False),  # Rises whenever a lookup's answer may have changed.
    Column("publications", BigInteger, nullable=False),  # How many there have been.
    # The first and the last change that no publishing job has yet been queued for.
    Column("first_change_at", Double),
    Column("last_change_at", Double),
    Column("last_job_at", Double),
    sqlite_autoincrement=True,
)

slots = Table(
    "slots",
    metadata,
    number_column(),
    site_column(),
    Column("id", Text, nullable=False),
    Column("document", Text, nullable=False),
    Column("submitted", Text, nullable=False),  # Digest of its first content, so that a late retry is recognised.
    UniqueConstraint("site_id", "id"),
    sqlite_autoincrement=True,
)
