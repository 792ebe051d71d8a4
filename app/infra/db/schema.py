"""What every table shares. Times are seconds since 1970 in UTC, since SQLite drops offsets."""

import secrets
from typing import Any

from sqlalchemy import BigInteger, Column, ForeignKey, Integer, MetaData, Text

metadata = MetaData(
    naming_convention={
        "pk": "pk_%(table_name)s",
        "fk": "fk_%(table_name)s_%(column_0_name)s",
        "uq": "uq_%(table_name)s_%(column_0_N_name)s",
        "ix": "ix_%(table_name)s_%(column_0_N_name)s",
    }
)


def number_column() -> Column[Any]:
    """Arrival order, by which lists are paged. SQLite counts up only in a column that it knows as INTEGER."""
    return Column("number", BigInteger().with_variant(Integer, "sqlite"), primary_key=True, autoincrement=True)


def site_column(*, primary_key: bool = False) -> Column[str]:
    return Column("site_id", Text, ForeignKey("sites.id", ondelete="CASCADE"), nullable=False, primary_key=primary_key)


def new_id(kind: str) -> str:
    return f"{kind}_{secrets.token_hex(8)}"
