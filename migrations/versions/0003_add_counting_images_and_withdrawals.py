"""Add counting, images and withdrawals

It only adds, and what it adds to a table may be null, so processes of revision 0001 work on.
"""

from typing import Any

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"

_WHOLE, _TEXT = sa.BigInteger(), sa.Text()


def _site_table(name: str, key: dict[str, Any], others: dict[str, Any]) -> None:
    op.create_table(
        name,
        *(sa.Column(column, kind, nullable=False) for column, kind in {"site_id": _TEXT, **key, **others}.items()),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f(f"fk_{name}_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("site_id", *key, name=op.f(f"pk_{name}")),
    )


def upgrade() -> None:
    _site_table(
        "counts",
        {"starts_at": _WHOLE, "order_number": _WHOLE, "line_id": _TEXT, "slot_id": _TEXT, "audience": _TEXT},
        {"impressions": _WHOLE, "clicks": _WHOLE, "is_posted": sa.Boolean()},
    )
    unposted = sa.text("(NOT is_posted)")
    op.create_index(
        "ix_counts_unposted", "counts", ["site_id", "starts_at"], sqlite_where=unposted, postgresql_where=unposted
    )
    _site_table("views", {"slot_id": _TEXT, "starts_at": _WHOLE, "audience": _TEXT}, {"views": _WHOLE})
    _site_table("countdowns", {"order_number": _WHOLE, "line_id": _TEXT}, {"impressions": _WHOLE})
    _site_table("seen", {"issued_at": _WHOLE, "kind": _TEXT}, {"tickets": sa.LargeBinary()})
    _site_table("writers", {"name": _TEXT}, {"batch": _WHOLE, "wrote_at": sa.Double()})
    _site_table("left_out", {"date": sa.Integer(), "reason": _TEXT}, {"requests": _WHOLE})
    _site_table("reviews", {}, {"drift_due_at": sa.Double(), "learning_due_at": sa.Double()})
    _site_table("images", {"name": _TEXT}, {"content": sa.LargeBinary(), "created_at": sa.Double()})
    op.create_table(
        "withdrawals",
        sa.Column("number", sa.BigInteger().with_variant(sa.Integer(), "sqlite"), autoincrement=True, nullable=False),
        sa.Column("site_id", _TEXT, nullable=False),
        sa.Column("order_number", _WHOLE, nullable=False),
        sa.Column("line_id", _TEXT, nullable=False),
        sa.Column("slot_id", _TEXT, nullable=True),
        sa.Column("cause", _TEXT, nullable=False),
        sa.Column("since", sa.Double(), nullable=False),
        sa.Column("until", sa.Double(), nullable=False),
        sa.ForeignKeyConstraint(["site_id"], ["sites.id"], name=op.f("fk_withdrawals_site_id"), ondelete="CASCADE"),
        sa.PrimaryKeyConstraint("number", name=op.f("pk_withdrawals")),
        sqlite_autoincrement=True,
    )
    for column in ("until", "order_number"):
        op.create_index(op.f(f"ix_withdrawals_site_id_{column}"), "withdrawals", ["site_id", column])
    for column, kind in ("secret", _TEXT), ("counting_spans", _TEXT), ("audiences_since", sa.Double()):
        op.add_column("sites", sa.Column(column, kind, nullable=True))
