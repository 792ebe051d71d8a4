"""Add rates, and the cost of a move

Both columns may be null, so processes of revision 0001 work on.
"""

import sqlalchemy as sa
from alembic import op

revision = "0004"
down_revision = "0003"


def upgrade() -> None:
    op.add_column("plans", sa.Column("rates", sa.LargeBinary(), nullable=True))
    op.add_column("sites", sa.Column("move_cost", sa.Double(), nullable=True))
