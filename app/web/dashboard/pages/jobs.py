"""Starting, watching and cancelling jobs."""

from contextlib import suppress
from typing import get_args

from fastapi import Response

from app.infra.db.paging import Paging
from app.infra.errors import Conflict
from app.scheduling.plan import AlgorithmName
from app.services.jobs import service
from app.services.jobs.presence import live_workers
from app.services.jobs.schemas import UNFINISHED, JobRequest
from app.services.sheets.reading import cell_types
from app.store.timeline.service import get_summary
from app.web.dashboard import inputs
from app.web.dashboard.charts import progress_chart
from app.web.dashboard.forms import Form, document_of
from app.web.dashboard.rendering import page_router
from app.web.dashboard.visits import Editor, Paged, SiteVisit, Viewer
from app.web.dependencies import Name

router = page_router("/sites/{site}/jobs")
_OPTIONS = {
    "objective": inputs.TEXT,
    "algorithm": inputs.TEXT,
    "time_limit": inputs.NUMBER,
    "seed": inputs.WHOLE,
    "publish": inputs.FLAG,
}


@router.get("")
def show_jobs(visit: Viewer, paging: Paged) -> Response:
    form = Form()
    form.fill(_OPTIONS, document_of(JobRequest(publish=False)))
    return _jobs_page(visit, form, paging)


@router.post("")
def start_job(visit: Editor, paging: Paged) -> Response:
    form = visit.form
    site = visit.site
    horizon = {"horizon.start": inputs.moment(site), "horizon.periods": inputs.WHOLE}
    document = form.read({**_OPTIONS, **horizon, "revenue_target": inputs.cell(cell_types.MONEY, site.currency)})
    if "horizon" in document:
        document["horizon"].setdefault("start", "now")
    if request := form.validate(JobRequest, {"publish": False} | document):
        with form.catching():
            with visit.db.writing(visit.key.actor) as tx:
                job = service.submit_job(tx, site.id, request)
            return visit.redirect(f"/jobs/{job.id}")
    return _jobs_page(visit, form, paging)


@router.get("/{id}")
def show_job(visit: Viewer, id: Name) -> Response:
    with visit.db.reading() as tx:
        job = service.get_job(tx, id)
        visit.check_owns(job.site, "job")
        points = service.get_series(tx, id).points
        plan = get_summary(tx, job.plan_id) if job.plan_id else None
    is_open = job.state in UNFINISHED
    chart = progress_chart(points, job.request.time_limit if is_open else 0)
    return visit.render("job.html", job=job, is_open=is_open, chart=chart, plan=plan)


@router.post("/{id}/cancel")
def cancel_job(visit: Editor, id: Name) -> Response:
    # If it has just finished, its page says so better than an error would.
    with suppress(Conflict), visit.db.writing(visit.key.actor) as tx:
        visit.check_owns(service.get_job(tx, id).site, "job")
        service.cancel_job(tx, id)
    return visit.redirect(f"/jobs/{id}")


def _jobs_page(visit: SiteVisit, form: Form, paging: Paging) -> Response:
    with visit.db.reading() as tx:
        page = service.list_jobs(tx, visit.site.id, paging)
        workers = live_workers(tx)
    is_open = any(job.state in UNFINISHED for job in page.items)
    context = {"page": page, "workers": workers, "is_open": is_open, "algorithms": get_args(AlgorithmName)}
    return visit.render_form("jobs.html", form, **context)
