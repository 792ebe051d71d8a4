"""Add columns for the settings by which sites are searched

Earlier releases go on writing sites during an upgrade, and write only the document. So triggers fill the columns from
it. Generated columns would do the same, but SQLite lacks them before 3.31, and may lack JSON functions before 3.38.

Every release writes a document with no spaces, and leaves out a `replan` of null. A quote inside a JSON string is
escaped, so no value can pass for either of the texts that are looked for.
"""

import sqlalchemy as sa
from alembic import op

revision = "0006"
down_revision = "0005"

_MARKS = {"replans": '"replan":', "counting": '"counting":true'}


def upgrade() -> None:
    for column in _MARKS:
        op.add_column("sites", sa.Column(column, sa.Boolean(), nullable=False, server_default=sa.false()))
    connection = op.get_bind()
    statements = _for_sqlite() if connection.dialect.name == "sqlite" else _for_postgres()
    for statement in statements:
        connection.exec_driver_sql(statement)  # `op.execute` would take `:true` for a parameter.
    connection.exec_driver_sql("UPDATE sites SET document = document")  # Fires them for the stored sites.


def _for_sqlite() -> list[str]:
    values = ", ".join(f"{column} = instr(NEW.document, '{mark}') > 0" for column, mark in _MARKS.items())
    body = f"BEGIN UPDATE sites SET {values} WHERE number = NEW.number; END"
    return [
        f"CREATE TRIGGER sites_searched_settings_insert AFTER INSERT ON sites {body}",
        f"CREATE TRIGGER sites_searched_settings_update AFTER UPDATE OF document ON sites {body}",
    ]


def _for_postgres() -> list[str]:
    values = " ".join(f"NEW.{column} := strpos(NEW.document, '{mark}') > 0;" for column, mark in _MARKS.items())
    body = f"BEGIN {values} RETURN NEW; END"
    events = "BEFORE INSERT OR UPDATE OF document ON sites"
    return [
        f"CREATE FUNCTION sites_searched_settings() RETURNS trigger LANGUAGE plpgsql AS $$ {body} $$",
        f"CREATE TRIGGER sites_searched_settings {events} FOR EACH ROW EXECUTE FUNCTION sites_searched_settings()",
    ]
