"""A site, by default on an embedded database, with a clock that the benchmark moves and jobs that it runs itself."""

from collections.abc import Iterator, Sequence
from contextlib import closing, contextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.infra.logs import configure_logging
from app.infra.settings import Settings
from app.infra.solver.client import Solver
from app.scheduling.problem import Order, Site, Slot
from app.services.editing.orders import add_orders
from app.services.editing.sites import put_site
from app.services.editing.slots import add_slots
from app.services.jobs.runner import Runner
from app.services.jobs.schemas import JobRequest
from app.services.jobs.service import get_job, submit_job
from app.store.timeline.service import StoredPlan, get_plan


class LiveSite:
    def __init__(self, settings: Settings, solver: Solver, site: Site, now: float) -> None:
        self.settings, self.site, self.id, self.now, self._solver = settings, site, site.id, now, solver
        self.db = Database(settings.database, lambda: self.now)

    def book(self, orders: Sequence[Order]) -> None:
        with self.db.writing() as tx:
            add_orders(tx, self.id, orders)

    def work(self) -> None:
        """Runs the jobs that are waiting."""
        while Runner(self.db, self.settings).run_next(self._solver):
            pass

    def solve(self, **request: Any) -> StoredPlan:
        """Runs a job to its end, as a worker would."""
        with self.db.writing() as tx:
            job = submit_job(tx, self.id, JobRequest(**request))
        Runner(self.db, self.settings).run(job.id, self._solver)
        with self.db.reading() as tx:
            job = get_job(tx, job.id)
            if job.plan_id is None:
                raise RuntimeError(f"The job is {job.state}: {job.error or job.note}")
            return get_plan(tx, job.plan_id)


@contextmanager
def live_site(site: Site, slots: Sequence[Slot], now: float, database: str | None = None) -> Iterator[LiveSite]:
    with TemporaryDirectory() as folder, Solver() as solver:
        settings = Settings(
            data_dir=Path(folder), database_url=database, redis_url=None, log_level="warning", warm_up=False
        )
        live = LiveSite(settings, solver, site, now)
        with closing(live.db):
            migrate(live.db)
            with live.db.writing() as tx:
                put_site(tx, site)
                add_slots(tx, site.id, slots)
            yield live


def quiet_logs() -> None:
    configure_logging(Settings(log_level="warning"))


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]]) -> None:
    for row in (headings, ["---"] * len(headings), *rows):
        print("|", " | ".join(map(str, row)), "|")
