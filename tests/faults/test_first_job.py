"""The first job after an install, which has to wait for the kernels to compile."""

from datetime import datetime

import pytest

from tests.support.cluster import new_site, ok, submit


@pytest.mark.soak
def test_compiling_costs_a_job_neither_its_lease_nor_its_horizon(deployment, tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "kernels"))
    deployment.settings["LEASE_SECONDS"] = 5
    api = deployment.api()
    job_id = submit(api, new_site(api, period_minutes=1), algorithm="auto", time_limit=2)
    api.wait_for(lambda: ok(api.client.get(f"/v1/jobs/{job_id}"))["progress"]["compiling"], "the compiling")
    job = api.wait_for_job(job_id, seconds=500)
    assert (job["state"], job["attempts"], job["note"]) == ("succeeded", 1, None)
    plan = ok(api.client.get(f"/v1/plans/{job['plan_id']}"))
    assert (plan["status"], plan["warnings"]) == ("optimal", [])
    started, finished = (datetime.fromisoformat(job[name]) for name in ("started_at", "finished_at"))
    assert datetime.fromisoformat(plan["horizon"]["start"]) > finished
    print(f"The first job took {(finished - started).total_seconds():.0f} s")
