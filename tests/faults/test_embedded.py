"""Faults in the embedded mode, and in the solver, which both modes run alike."""

import pytest

from tests.support.cluster import await_search, children, published_once, solver_of, submit_long_job
from tests.support.servers import is_alive, wait_until


def test_a_job_outlives_its_solver_its_worker_and_the_whole_service(deployment):
    deployment.settings["LEASE_SECONDS"] = 3
    api = deployment.api()
    site, job_id = submit_long_job(api, 3)
    await_search(api, job_id)
    solver_of(api).kill()

    await_search(api, job_id, attempt=2)
    solver, [worker] = solver_of(api), children(api, "app.services.jobs.embedded")
    worker.kill()
    wait_until(lambda: not is_alive(solver), "the solver to end")

    await_search(api, job_id, attempt=3)
    family = api.descendants()
    api.kill()
    wait_until(lambda: not any(map(is_alive, family)), "the worker and the solver to end")
    assert published_once(deployment.api(), site, job_id)


@pytest.mark.soak
def test_a_job_whose_solver_dies_every_time_fails_with_the_reason(deployment):
    api = deployment.api()
    _, job_id = submit_long_job(api, 600)
    for attempt in (1, 2, 3):
        await_search(api, job_id, attempt)
        solver_of(api).kill()
    job = api.wait_for_job(job_id)
    assert (job["state"], job["plan_id"]) == ("failed", None)
    assert "tried 3 times. The last time: The solver process was killed by signal 9" in job["error"]


@pytest.mark.soak
def test_a_job_that_passes_the_memory_cap_fails_with_the_reason(deployment):
    deployment.settings["SOLVER_MEMORY_MB"] = 64
    api = deployment.api()
    job = api.wait_for_job(submit_long_job(api, 600)[1])
    assert (job["state"], job["attempts"]) == ("failed", 1)
    assert "memory cap of 64 MB" in job["error"]
    assert not children(api, "app.infra.solver.child")
