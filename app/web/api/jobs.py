from fastapi import APIRouter, Request, Response

from app.infra.db.paging import Page, page_of_list
from app.services.jobs import service
from app.services.jobs.presence import live_workers
from app.services.jobs.schemas import Job, JobRequest, JobState, Series, Worker
from app.web.bodies import parse
from app.web.dependencies import Body, Db, Lookups, Name, Paged, Reader, Writer
from app.web.openapi import json_body

router = APIRouter(prefix="/v1", tags=["jobs"])
JOB = {"horizon": {"start": "2030-01-07T00:00", "periods": 168}, "time_limit": 10}


@router.post("/sites/{site}/jobs", status_code=202, openapi_extra=json_body(JobRequest, JOB, required=False))
def submit_job(key: Writer, db: Db, body: Body, site: Name, request: Request, response: Response) -> Job:
    """Asks for a plan. Unless `publish` is false, it goes live when the job succeeds."""
    wanted = parse(JobRequest, body)
    with db.writing(key.actor) as tx:
        job = service.submit_job(tx, site, wanted)
    response.headers["location"] = request.url_for("get_job", id=job.id).path
    return job


@router.get("/sites/{site}/jobs")
def list_jobs(key: Reader, db: Db, site: Name, paging: Paged, state: JobState | None = None) -> Page[Job]:
    """Newest first."""
    with db.reading() as tx:
        return service.list_jobs(tx, site, paging, state)


@router.get("/jobs/{id}")
def get_job(key: Reader, db: Db, catalog: Lookups, id: Name) -> Job:
    with db.reading() as tx:
        job = service.get_job(tx, id)
    key.check_site(job.site)
    if job.state == "succeeded":
        catalog.catch_up()
    return job


@router.get("/jobs/{id}/progress")
def get_job_progress(key: Reader, db: Db, id: Name) -> Series:
    """The value and the bound over time, for a chart."""
    with db.reading() as tx:
        key.check_site(service.get_job(tx, id).site)
        return service.get_series(tx, id)


@router.post("/jobs/{id}/cancel")
def cancel_job(key: Writer, db: Db, id: Name) -> Job:
    """Nothing of a cancelled job is stored or published."""
    with db.writing(key.actor) as tx:
        key.check_site(service.get_job(tx, id).site)
        return service.cancel_job(tx, id)


@router.get("/workers")
def list_workers(key: Reader, db: Db, paging: Paged) -> Page[Worker]:
    """The workers that are alive."""
    with db.reading() as tx:
        return page_of_list(live_workers(tx), paging)
