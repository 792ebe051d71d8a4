from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Integer, Table, Text, text

from app.infra.db.schema import metadata, site_column

# Any process may write a count, and one of revision 0001 knows nothing of the ledger. So a count itself shows whether
# its closed day has been posted with it.
UNPOSTED = "(posted_impressions IS NULL OR posted_impressions <> impressions OR posted_clicks <> clicks)"
UNPOSTED_OWN = "(NOT is_posted)"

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
    Column("posted_impressions", BigInteger),
    Column("posted_clicks", BigInteger),
    Index(None, "site_id", "starts_at"),
    Index(
        "ix_deliveries_unposted", "site_id", "starts_at", sqlite_where=text(UNPOSTED), postgresql_where=text(UNPOSTED)
    ),
)

# What Slotwise has counted itself. Where a showing has a reported count too, that stands.
counts = Table(
    "counts",
    metadata,
    site_column(primary_key=True),
    Column("starts_at", BigInteger, primary_key=True),
    Column("order_number", BigInteger, primary_key=True),
    Column("line_id", Text, primary_key=True),
    Column("slot_id", Text, primary_key=True),
    Column("audience", Text, primary_key=True),
    Column("impressions", BigInteger, nullable=False),
    Column("clicks", BigInteger, nullable=False),
    Column("is_posted", Boolean, nullable=False),
    Index(
        "ix_counts_unposted",
        "site_id",
        "starts_at",
        sqlite_where=text(UNPOSTED_OWN),
        postgresql_where=text(UNPOSTED_OWN),
    ),
)

# Each slot's views, with an ad or without.
views = Table(
    "views",
    metadata,
    site_column(primary_key=True),
    Column("slot_id", Text, primary_key=True),
    Column("starts_at", BigInteger, primary_key=True),
    Column("audience", Text, primary_key=True),
    Column("views", BigInteger, nullable=False),
)

# What each line lacks of its goal, so that a second's counts need not read the ledger to see who has reached it.
countdowns = Table(
    "countdowns",
    metadata,
    site_column(primary_key=True),
    Column("order_number", BigInteger, primary_key=True),
    Column("line_id", Text, primary_key=True),
    Column("impressions", BigInteger, nullable=False),
)

# The days before `closed_until`, a local midnight, are in the two tables below.
ledgers = Table(
    "ledgers",
    metadata,
    site_column(primary_key=True),
    Column("closed_until", BigInteger, nullable=False),
    Column("due_at", BigInteger, nullable=False),  # When there will be more to close.
)

# An order's account at the end of each closed day on which it moved. A corrected count is posted on from there.
balances = Table(
    "balances",
    metadata,
    site_column(primary_key=True),
    Column("order_number", BigInteger, primary_key=True),
    Column("date", Integer, primary_key=True),  # As `date.toordinal()`.
    Column("balance", Text, nullable=False),
)

# Each figure is a whole number of millionths, so that sums are exact. A double holds those up to 9e15, and past that
# rounds where an integer would overflow.
FIGURES = (
    "showings",
    "impressions",  # As counted, or else as forecast.
    "estimated_impressions",
    "unmatched_impressions",
    "clicks",
    "revenue",
    "fees",
    "estimated_revenue",
    "used",  # Size x showings.
    "filled",  # Periods in which the slot had any ad, each put down to its first.
)

entries = Table(
    "entries",
    metadata,
    site_column(primary_key=True),
    Column("date", Integer, primary_key=True),
    Column("order_number", BigInteger, primary_key=True),
    Column("position", Integer, primary_key=True),  # Among the order's entries of that day.
    Column("order_id", Text, nullable=False),
    Column("advertiser", Text),
    Column("line_id", Text, nullable=False),
    Column("slot_id", Text, nullable=False),
    Column("audience", Text, nullable=False),
    *(Column(name, Double, nullable=False) for name in FIGURES),
    Index(None, "site_id", "order_number", "date"),
)
