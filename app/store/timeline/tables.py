from sqlalchemy import BigInteger, Column, Double, Index, LargeBinary, Table, Text

from app.infra.db.schema import metadata, number_column, site_column

plans = Table(
    "plans",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    site_column(),
    Column("job_id", Text),
    Column("starts_at", BigInteger, nullable=False),
    Column("ends_at", BigInteger, nullable=False),
    Column("created_at", Double, nullable=False),
    Column("published_at", Double),
    Column("publication", BigInteger),  # The site's count of publications when this one last went live.
    Column("summary", Text, nullable=False),  # The few figures that a list shows.
    Column("document", Text, nullable=False),  # The plan file without its assignments.
    Column("basis", Text, nullable=False),
    Column("schedule", LargeBinary, nullable=False),
    Column("reservation", LargeBinary),  # What publishing it reserves after its horizon.
    Column("rates", LargeBinary),
    Index(None, "site_id", "number"),
    sqlite_autoincrement=True,
)

# The published timeline. A site's spans never overlap. Each has its own part of the schedule and no foreign key to
# its plan, so what was served is read without the rest of the plan, and outlives it.
spans = Table(
    "spans",
    metadata,
    site_column(primary_key=True),
    Column("starts_at", BigInteger, primary_key=True),
    Column("ends_at", BigInteger, nullable=False),
    Column("plan_id", Text, nullable=False),
    Column("horizon_start", BigInteger, nullable=False),
    Column("schedule", LargeBinary, nullable=False),
    Index(None, "site_id", "ends_at"),
)
