from sqlalchemy import BigInteger, Column, LargeBinary, Table

from app.infra.db.schema import metadata, site_column

reservations = Table(
    "reservations",
    metadata,
    site_column(primary_key=True),
    Column("publications", BigInteger, nullable=False),  # The site's count. A worker of revision 0001 leaves it behind.
    Column("reservation", LargeBinary, nullable=False),
)
