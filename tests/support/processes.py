"""The service as real processes on loopback: `slotwise serve` and Celery workers."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress
from itertools import count
from pathlib import Path

import httpx
import psutil
import pytest

from app.web.server import address_of, listen, make_server
from tests.support.servers import free_port, wait_until
from tests.support.service import KEY, bearer

ROOT = Path(__file__).parents[2]
SLOTWISE = [sys.executable, "-m", "app"]


class Process:
    def __init__(self, command, environment, log, cwd=ROOT):
        self.log = log
        with log.open("wb") as output:
            self.popen = subprocess.Popen(
                command, env=environment, cwd=cwd, stdin=subprocess.DEVNULL, stdout=output, stderr=output
            )

    @property
    def output(self):
        return self.log.read_text()

    def logged(self, event, **fields):
        """Its log lines with these values."""
        lines = (json.loads(line) for line in self.output.splitlines() if line.startswith("{") and line.endswith("}"))
        return [line for line in lines if {"event": event, **fields}.items() <= line.items()]

    def descendants(self):
        return psutil.Process(self.popen.pid).children(recursive=True)

    def wait_for(self, condition, what, seconds=120):
        def holds():
            assert self.popen.poll() is None, self.output
            with suppress(httpx.TransportError):
                return condition()

        return wait_until(holds, what, seconds)

    def stop(self):
        """SIGTERM, and its exit code."""
        self.popen.terminate()
        return self.popen.wait(60)

    def kill(self):
        self.popen.kill()
        self.popen.wait()

    def end(self):
        """Leaves nothing of it running, whatever state it is in."""
        if self.popen.poll() is None:
            for child in self.descendants():
                with suppress(psutil.NoSuchProcess):
                    child.kill()
            self.kill()


class Api(Process):
    def __init__(self, command, environment, log, cwd, port=None):
        self.port = port or free_port()
        super().__init__([*command, "--port", str(self.port)], environment, log, cwd)
        self.url = f"http://127.0.0.1:{self.port}"
        self.client = httpx.Client(base_url=self.url, headers=bearer(KEY), timeout=60, trust_env=False)

    def wait_for_job(self, job_id, *states, seconds=120):
        def reached():
            job = self.client.get(f"/v1/jobs/{job_id}").json()
            return job.get("state") in (states or ("succeeded", "failed", "cancelled")) and job

        self.wait_for(reached, "the job", seconds)
        return self.client.get(f"/v1/jobs/{job_id}").json()


class Deployment:
    """Starts processes with the same settings, which are the keys of `settings` without `SLOTWISE_`."""

    def __init__(self, folder, python=sys.executable, cwd=ROOT):
        self.python, self.cwd, self.variables = python, cwd, {"NO_PROXY": "*"}
        self.settings = {"DATA_DIR": folder / "data", "API_KEY": KEY, "WARM_UP": "false"}
        self.processes, self._logs = [], (folder / f"process-{n}.log" for n in count())

    def __enter__(self):
        return self

    def __exit__(self, *_):
        for process in self.processes:
            process.end()

    def print_logs(self):
        """To standard error, apart from the figures that tests print."""
        for process in self.processes:
            print(process.log.name, process.output[-5000:], file=sys.stderr)

    @property
    def environment(self):
        return os.environ | self.variables | {f"SLOTWISE_{name}": str(value) for name, value in self.settings.items()}

    def run(self, *arguments):
        command = [self.python, "-m", "app", *map(str, arguments)]
        return subprocess.run(command, env=self.environment, cwd=self.cwd, capture_output=True, text=True, timeout=500)

    def launch_api(self, *command, port=None):
        command = [self.python, "-m", "app", *(command or ["serve"])]
        self.processes.append(api := Api(command, self.environment, next(self._logs), self.cwd, port))
        return api

    def api(self, *command, port=None):
        api = self.launch_api(*command, port=port)
        api.wait_for(lambda: api.client.get("/readyz").is_success, "the API")
        return api

    def worker(self, *options):
        command = [self.python, "-m", "celery", "-A", "workers", "worker", *options]
        self.processes.append(worker := Process(command, self.environment, next(self._logs), self.cwd))
        return worker


@pytest.fixture
def deployment(tmp_path):
    """Embedded, until the test sets DATABASE_URL and REDIS_URL."""
    with Deployment(tmp_path) as deployment:
        yield deployment
    deployment.print_logs()


@contextmanager
def on_loopback(app):
    """Serves an application that is already started, such as `service.app`, from a thread. Gives its address."""
    server = make_server(app)
    server.config.lifespan = "off"
    with listen("127.0.0.1", 0) as listener:
        thread = threading.Thread(target=server.run, args=([listener],), daemon=True)
        address = address_of(listener)
        thread.start()
        try:
            wait_until(lambda: server.started, "the server")
            yield address
        finally:
            server.should_exit = True
            thread.join(30)
