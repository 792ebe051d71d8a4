"""`make openapi` writes docs/openapi.json again, unless the API has changed in a way that breaks its clients."""

import json
from pathlib import Path
from tempfile import TemporaryDirectory

from app.infra.settings import Settings
from app.main import create_app
from tests.compatibility.breaks import breaks

COMMITTED = Path(__file__).parents[2] / "docs/openapi.json"


def current():
    with TemporaryDirectory() as folder:
        return json.loads(json.dumps(create_app(Settings(database_url=f"sqlite:///{folder}/unused.db")).openapi()))


if __name__ == "__main__":
    document = current()
    if found := COMMITTED.exists() and breaks(json.loads(COMMITTED.read_text()), document):
        raise SystemExit("\n".join(["These changes would break clients:", *found]))
    COMMITTED.write_text(json.dumps(document, indent=1) + "\n")
