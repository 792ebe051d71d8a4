"""Add report links and column maps

It only adds tables, so processes of revision 0001 work on.
"""

import sqlalchemy as sa
from alembic import op

revision = "0005"
down_revision = "0004"


def _of_site(table: str) -> sa.ForeignKeyConstraint:
    return sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f(f"fk_{table}_site_id"), ondelete="CASCADE")


def upgrade() -> None:
    op.create_table(
        "report_links",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), autoincrement=True, nullable=False),
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("site_id", "id", "advertiser", "secret_hash")),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("revoked_at", sa.Double(), nullable=True),
        _of_site("report_links"),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_report_links")),
        sa.UniqueConstraint("id", name=op.f("uq_report_links_id")),
        sa.UniqueConstraint("secret_hash", name=op.f("uq_report_links_secret_hash")),
    )
    op.create_table(
        "column_maps",
        *(sa.Column(name, sa.Text(), nullable=False) for name in ("site_id", "kind", "headings", "document")),
        _of_site("column_maps"),
        sa.PrimaryKeyConstraint("site_id", "kind", "headings", name=op.f("pk_column_maps")),
    )
