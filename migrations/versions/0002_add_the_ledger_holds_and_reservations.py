"""Add the ledger, holds and reservations

It only adds, and what it adds may be null, so processes of revision 0001 work on. It moves no data: the ledger is
posted from the spans, amendments and counts, whichever release wrote them.
"""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.create_table(
        "balances",
        sa.Column("site_id", sa.Text(), nullable=False),
        sa.Column("order_number", sa.BigInteger(), nullable=False),
        sa.Column("date", sa.Integer(), nullable=False),
        sa.Column("balance", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_balances_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("site_id", "order_number", "date", name=op.f("pk_balances")),
    )
    op.create_table(
        "entries",
        sa.Column("site_id", sa.Text(), nullable=False),
        sa.Column("date", sa.Integer(), nullable=False),
        sa.Column("order_number", sa.BigInteger(), nullable=False),
        sa.Column("position", sa.Integer(), nullable=False),
        sa.Column("order_id", sa.Text(), nullable=False),
        sa.Column("advertiser", sa.Text(), nullable=True),
        sa.Column("line_id", sa.Text(), nullable=False),
        sa.Column("slot_id", sa.Text(), nullable=False),
        sa.Column("audience", sa.Text(), nullable=False),
        sa.Column("showings", sa.Double(), nullable=False),
        sa.Column("impressions", sa.Double(), nullable=False),
        sa.Column("estimated_impressions", sa.Double(), nullable=False),
        sa.Column("unmatched_impressions", sa.Double(), nullable=False),
        sa.Column("clicks", sa.Double(), nullable=False),
        sa.Column("revenue", sa.Double(), nullable=False),
        sa.Column("fees", sa.Double(), nullable=False),
        sa.Column("estimated_revenue", sa.Double(), nullable=False),
        sa.Column("used", sa.Double(), nullable=False),
        sa.Column("filled", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_entries_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("site_id", "date", "order_number", "position", name=op.f("pk_entries")),
    )
    with op.batch_alter_table("entries", schema=None) as batch_op:
        batch_op.create_index(
            batch_op.f("ix_entries_site_id_order_number_date"), ["site_id", "order_number", "date"], unique=False
        )

    op.create_table(
        "former_settings",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), autoincrement=True, nullable=False),
        sa.Column("site_id", sa.Text(), nullable=False),
        sa.Column("slot_id", sa.Text(), nullable=True),
        sa.Column("until", sa.Double(), nullable=False),
        sa.Column("value", sa.Text(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_former_settings_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_former_settings")),
        sqlite_autoincrement=True,
    )
    with op.batch_alter_table("former_settings", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_former_settings_site_id_until"), ["site_id", "until"], unique=False)

    op.create_table(
        "ledgers",
        sa.Column("site_id", sa.Text(), nullable=False),
        sa.Column("closed_until", sa.BigInteger(), nullable=False),
        sa.Column("due_at", sa.BigInteger(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_ledgers_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("site_id", name=op.f("pk_ledgers")),
    )
    op.create_table(
        "reservations",
        sa.Column("site_id", sa.Text(), nullable=False),
        sa.Column("publications", sa.BigInteger(), nullable=False),
        sa.Column("reservation", sa.LargeBinary(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_reservations_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("site_id", name=op.f("pk_reservations")),
    )
    with op.batch_alter_table("amendments", schema=None) as batch_op:
        batch_op.add_column(sa.Column("stopped_document", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("owed_from", sa.Double(), nullable=True))
        batch_op.add_column(sa.Column("checked", sa.Boolean(), nullable=True))
        batch_op.add_column(sa.Column("reach", sa.Text(), nullable=True))
        batch_op.create_index(batch_op.f("ix_amendments_site_id_since"), ["site_id", "since"], unique=False)

    with op.batch_alter_table("deliveries", schema=None) as batch_op:
        batch_op.add_column(sa.Column("posted_impressions", sa.BigInteger(), nullable=True))
        batch_op.add_column(sa.Column("posted_clicks", sa.BigInteger(), nullable=True))
        batch_op.create_index(
            "ix_deliveries_unposted",
            ["site_id", "starts_at"],
            unique=False,
            sqlite_where=sa.text(
                "(posted_impressions IS NULL OR posted_impressions <> impressions OR posted_clicks <> clicks)"
            ),
            postgresql_where=sa.text(
                "(posted_impressions IS NULL OR posted_impressions <> impressions OR posted_clicks <> clicks)"
            ),
        )

    with op.batch_alter_table("orders", schema=None) as batch_op:
        batch_op.add_column(sa.Column("owed_from", sa.Double(), nullable=True))
        batch_op.add_column(sa.Column("checked", sa.Boolean(), nullable=True))
        batch_op.add_column(sa.Column("reach", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("hold_until", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("hold_ends_at", sa.BigInteger(), nullable=True))
        batch_op.create_index(batch_op.f("ix_orders_hold_ends_at"), ["hold_ends_at"], unique=False)
        batch_op.create_index(batch_op.f("ix_orders_site_id_ends_at"), ["site_id", "ends_at"], unique=False)

    with op.batch_alter_table("plans", schema=None) as batch_op:
        batch_op.add_column(sa.Column("reservation", sa.LargeBinary(), nullable=True))

    with op.batch_alter_table("sites", schema=None) as batch_op:
        batch_op.add_column(sa.Column("covered_until", sa.BigInteger(), nullable=True))
        batch_op.add_column(sa.Column("audiences", sa.Text(), nullable=True))
        batch_op.add_column(sa.Column("changes", sa.BigInteger(), nullable=True))

    with op.batch_alter_table("spans", schema=None) as batch_op:
        batch_op.create_index(batch_op.f("ix_spans_site_id_ends_at"), ["site_id", "ends_at"], unique=False)
