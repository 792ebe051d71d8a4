from sqlalchemy import BigInteger, Boolean, Column, Double, Index, Table, Text, UniqueConstraint, false

from app.infra.db.schema import metadata, number_column, site_column

sites = Table(
    "sites",
    metadata,
    number_column(),
    Column("id", Text, nullable=False, unique=True),
    Column("document", Text, nullable=False),
    Column("move_cost", Double),  # Not in the document, which a release that lacks it must still be able to read.
    Column("audiences", Text),
    Column("revision", BigInteger, nullable=False),  # Rises whenever a lookup's answer may have changed.
    Column("publications", BigInteger, nullable=False),  # How many there have been.
    # The first and the last change that no published plan has seen.
    Column("first_change_at", Double),
    Column("last_change_at", Double),
    Column("last_job_at", Double),  # When the book was read for the last published plan with the default horizon.
    Column("covered_until", BigInteger),  # Where that plan ends. Any plan after it may not have seen every change.
    Column("changes", BigInteger),  # A count, since two changes can come at one instant.
    Column("secret", Text),  # Signs its beacons, links and previews.
    Column("counting_spans", Text),  # See `counting_spans`.
    Column("audiences_since", Double),  # When the rules that place a visitor in an audience last changed.
    # Copies of the settings by which sites are searched. For releases that lack these columns, the triggers of
    # revision 0006 fill them. SQLite drops those if a migration rebuilds this table.
    Column("replans", Boolean, nullable=False, server_default=false()),
    Column("counting", Boolean, nullable=False, server_default=false()),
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


# What a slot's capacity, or with no slot the site's currency, was until a change or a deletion.
former_settings = Table(
    "former_settings",
    metadata,
    number_column(),
    site_column(),
    Column("slot_id", Text),
    Column("until", Double, nullable=False),
    Column("value", Text, nullable=False),
    Index(None, "site_id", "until"),
    sqlite_autoincrement=True,
)
