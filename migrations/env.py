"""Runs the migrations in one transaction, one process at a time."""

from importlib import import_module

from alembic import context
from sqlalchemy import event, text

from app.infra.db.database import Database
from app.infra.db.schema import metadata
from app.infra.settings import load_settings

TABLE_OWNERS = (
    "store.accounts",
    "store.images",
    "store.inventory",
    "store.ledger",
    "store.orders",
    "store.timeline",
    "services.jobs",
    "services.planning",
    "services.reports",
    "services.sheets",
    "services.tracking",
)
_LOCK = 0x736C6F74  # Any number would do. This one spells "slot".


def run(db: Database) -> None:
    with db.writing() as tx:
        if not db.is_sqlite:
            tx.execute(text(f"SELECT pg_advisory_xact_lock({_LOCK})"))
            # The release before is at work in these tables. Giving way before Postgres would look for a deadlock
            # spares its requests, and `migrate` tries again.
            tx.execute(text("SET LOCAL lock_timeout = '300ms'"))
        context.configure(connection=tx.connection, target_metadata=metadata, render_as_batch=db.is_sqlite)
        context.run_migrations()


for owner in TABLE_OWNERS:
    import_module(f"app.{owner}.tables")

given = context.config.attributes.get("database")
url = given.engine.url.render_as_string(hide_password=False) if given else load_settings().database
database = Database(url, idle_seconds=None)
if database.is_sqlite:
    # SQLite alters a table by copying and dropping it, which with foreign keys on would delete its children.
    event.listen(database.engine, "connect", lambda connection, _: connection.execute("PRAGMA foreign_keys = OFF"))
try:
    run(database)
finally:
    database.close()
