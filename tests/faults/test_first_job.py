"""The first solves after an install, while the kernels are not yet compiled."""

import json
import os
import subprocess
import sys

import pytest

from app.scheduling.engine.without_kernels import WARNING
from benchmarks.service.commands import compilers, stop_compiling
from benchmarks.solver.problems import problem_file
from tests.support.cluster import new_site, ok, submit

COMMAND = [sys.executable, "-m", "app"]


@pytest.fixture
def empty_cache(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    yield tmp_path / "cache"
    stop_compiling(tmp_path / "cache")


def solved(name, seconds):
    """Through pipes, which a compiler that held one would keep open."""
    arguments, problem = ["solve", "-", "--out", "-", "--time-limit", str(seconds)], json.dumps(problem_file(name, 1))
    return json.loads(
        subprocess.run([*COMMAND, *arguments], input=problem, capture_output=True, text=True, check=True).stdout
    )


def test_a_solve_does_without_the_kernels_and_starts_one_compiler(empty_cache):
    plan = solved("ten-orders.json", 30)
    assert (plan["status"], plan["value"], plan["warnings"]) == ("optimal", 47, [WARNING])
    (compiler,) = compilers(empty_cache)
    assert os.getsid(compiler.pid) == compiler.pid
    compiler.suspend()
    for name in "publisher 20 2 3", "targeted 20 2 3":
        plan = solved(name, 5)
        assert plan["first_come_value"] < plan["value"] <= plan["bound"] < 1.3 * plan["value"]
        assert WARNING in plan["warnings"]
    assert compilers(empty_cache) == [compiler]


@pytest.mark.soak
def test_the_first_job_does_not_wait_and_a_later_one_has_the_kernels(empty_cache, deployment):
    api = deployment.api()
    site = new_site(api, period_minutes=1)

    def warnings():
        job = api.wait_for_job(submit(api, site, algorithm="auto", time_limit=5))
        assert (job["state"], job["attempts"], job["note"]) == ("succeeded", 1, None)
        return ok(api.client.get(f"/v1/plans/{job['plan_id']}"))["warnings"]

    assert warnings() == [WARNING]
    subprocess.run([*COMMAND, "compile"], check=True)
    assert warnings() == []
    for pattern in "*.nbi", "*.nbc":  # As a power cut may leave them.
        next(empty_cache.rglob(f"market.sweep{pattern}")).write_bytes(b"")
        assert solved("ten-orders.json", 30)["warnings"] == [WARNING]
        subprocess.run([*COMMAND, "compile"], check=True)
        assert solved("ten-orders.json", 30)["warnings"] == []
