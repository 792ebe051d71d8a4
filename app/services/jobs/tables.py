from sqlalchemy import JSON, Boolean, Column, Double, Index, Integer, Table, Text

from app.infra.db.schema import metadata, number_column, site_column

jobs = Table(
    "jobs",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    site_column(),
    Column("state", Text, nullable=False),
    Column("request", Text, nullable=False),
    Column("publish", Boolean, nullable=False),
    Column("actor", Text, nullable=False),
    Column("key_id", Text),
    Column("attempt", Integer, nullable=False),  # The token: a worker writes only while this is the one it claimed.
    Column("failures", Integer, nullable=False),  # Attempts whose worker or solver died.
    Column("stale_plans", Integer, nullable=False),  # Attempts that ended well, but too late to publish.
    Column("lease_until", Double),
    Column("sent_at", Double),  # For earlier releases, which send a job to Redis at once if this is null.
    Column("series", JSON, nullable=False),
    Column("note", Text),
    Column("plan_id", Text),
    Column("error", Text),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    Index(None, "site_id", "number"),
    Index(None, "state"),
    sqlite_autoincrement=True,
)

workers = Table(
    "workers",
    metadata,
    Column("name", Text, primary_key=True),
    Column("seen_at", Double, nullable=False),
)
