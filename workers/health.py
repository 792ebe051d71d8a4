"""`python -m workers.health` exits with 0 if a worker on this host has reported to the database lately."""

import socket
from contextlib import closing

from app.infra.db.database import Database
from app.infra.errors import SlotwiseError
from app.infra.settings import load_settings
from app.services.jobs.presence import live_workers


def main() -> None:
    try:
        with closing(Database(load_settings().database)) as db, db.reading() as tx:
            names = [worker.name for worker in live_workers(tx)]
    except SlotwiseError as error:
        raise SystemExit(str(error)) from None
    if not any(f"@{socket.gethostname()}:" in name for name in names):
        raise SystemExit("No worker on this host has reported lately.")


if __name__ == "__main__":
    main()
