from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Table, Text, UniqueConstraint

from app.infra.db.schema import metadata, number_column, site_column

# Plans name an order by its `number`, which is never reused: an id that is deleted and booked again has no past.
orders = Table(
    "orders",
    metadata,
    number_column(),
    site_column(),
    Column("id", Text, nullable=False),
    Column("document", Text, nullable=False),
    Column("state", Text, nullable=False),
    Column("submitted", Text, nullable=False),  # Digest of its first content, so that a late retry is recognised.
    Column("terms", Text, nullable=False),  # Digest of the fields that a plan depends on.
    Column("version", BigInteger, nullable=False),
    Column("search", Text, nullable=False),
    Column("ends_at", BigInteger, nullable=False),
    Column("created_at", Double, nullable=False),
    # Of its first version. Null in rows that revision 0001 wrote.
    Column("owed_from", Double),  # No plan could give it a period that began before this.
    Column("checked", Boolean),  # It came through the check of a booking.
    Column("reach", Text),  # See `Version.reach`.
    Column("hold_until", Text),
    Column("hold_ends_at", BigInteger, index=True),  # The same as an instant, until the hold has ended either way.
    UniqueConstraint("site_id", "id"),
    Index(None, "site_id", "ends_at"),
    Index(None, "site_id", "number"),
    sqlite_autoincrement=True,
)

# From `since` until its next amendment, an order ran only where `document` lets it, and with none not at all.
# Its first version is kept as an amendment since 0, once it has run or is changed.
amendments = Table(
    "amendments",
    metadata,
    number_column(),
    site_column(),
    Column("order_number", BigInteger, nullable=False),
    Column("since", Double, nullable=False),
    Column("document", Text),
    Column("stopped_document", Text),  # In its place while the order does not run.
    Column("owed_from", Double),
    Column("checked", Boolean),
    Column("reach", Text),
    Index(None, "site_id", "since"),
    Index(None, "site_id", "order_number"),
    sqlite_autoincrement=True,
)

# From `since` until `until`, a line is off the page whatever is published.
withdrawals = Table(
    "withdrawals",
    metadata,
    number_column(),
    site_column(),
    Column("order_number", BigInteger, nullable=False),
    Column("line_id", Text, nullable=False),
    Column("slot_id", Text),  # Null for all.
    Column("cause", Text, nullable=False),
    Column("since", Double, nullable=False),
    Column("until", Double, nullable=False),
    Index(None, "site_id", "until"),
    Index(None, "site_id", "order_number"),
    sqlite_autoincrement=True,
)
