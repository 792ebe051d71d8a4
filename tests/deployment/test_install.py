"""Slotwise works when installed on its own, away from the checkout. These tests download its dependencies."""

import os
import shutil
import subprocess
import sys

import httpx
import pytest

from tests.support.processes import ROOT, Process
from tests.support.servers import free_port, wait_until
from tests.support.service import KEY, bearer

pytestmark = [pytest.mark.soak, pytest.mark.timeout(1500)]


def built_wheel(folder):
    """From only the files that .dockerignore lets into the image's build, by way of a source distribution."""
    context = folder / "context"
    context.mkdir()
    for name in (line[1:] for line in (ROOT / ".dockerignore").read_text().splitlines() if line.startswith("!")):
        (shutil.copytree if (ROOT / name).is_dir() else shutil.copy)(ROOT / name, context / name)
    subprocess.run([sys.executable, "-m", "build", "--outdir", folder, context], check=True)
    return next(folder.glob("*.whl"))


@pytest.mark.parametrize(("source", "algorithm"), [("wheel", "auto"), ("git", "milp")])
def test_it_migrates_solves_and_serves(source, algorithm, postgres_url, redis_url, tmp_path, request):
    requirement = built_wheel(tmp_path) if source == "wheel" else f"git+{ROOT.as_uri()}"
    programs = tmp_path / "venv/bin"
    request.addfinalizer(lambda: shutil.rmtree(programs.parent))
    subprocess.run([sys.executable, "-m", "venv", programs.parent], check=True)
    subprocess.run(
        [programs / "pip", "install", "-q", "--no-compile", "-c", ROOT / "constraints.txt", requirement], check=True
    )
    port = free_port()
    environment = {"PATH": f"{programs}:{os.defpath}", "HOME": str(tmp_path), "SLOTWISE_API_KEY": KEY}
    environment |= {"SLOTWISE_URL": f"http://127.0.0.1:{port}", "SLOTWISE_WARM_UP": "false"}

    def slotwise(*arguments):
        done = subprocess.run(["slotwise", *arguments], env=environment, cwd=tmp_path, capture_output=True, text=True)
        assert done.returncode == 0, done.stderr
        return done.stdout

    problem = shutil.copy(ROOT / "examples/ten-orders.json", tmp_path)
    assert "slotwise.db" in slotwise("migrate")
    assert "47" in slotwise("solve", problem, "--algorithm", algorithm)
    environment |= {"SLOTWISE_DATABASE_URL": postgres_url, "SLOTWISE_REDIS_URL": redis_url}
    slotwise("migrate")
    for command in (["celery", "-A", "workers", "worker"], ["slotwise", "serve", "--port", str(port)]):
        process = Process(command, environment, tmp_path / f"{command[0]}.log", cwd=tmp_path)
        request.addfinalizer(process.end)
    with httpx.Client(base_url=environment["SLOTWISE_URL"], headers=bearer(KEY), trust_env=False) as client:
        process.wait_for(lambda: client.get("/readyz").is_success, "the API")
        slotwise("send", problem, "--algorithm", algorithm)
        (plan,) = client.get("/v1/sites/ten-orders/plans").json()["items"]
        assert (plan["value"], plan["status"]) == (47, "optimal")
        lookup = "/v1/sites/ten-orders/pages/home/current?at=2030-01-05T12:00"
        wait_until(lambda: client.get(lookup).json()["plan_id"] == plan["id"], "the plan to be served")
        assert client.get("/docs").is_success
        assert client.get("/", follow_redirects=True).status_code < 500
    assert slotwise("export", "plan", "--site", "ten-orders").count("\n") == 1 + 47
