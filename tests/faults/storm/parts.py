"""The parts that the storm strikes. Each fault is a method that harms its part for some seconds, and mends it."""

import signal
import struct
from contextlib import suppress
from pathlib import Path
from random import Random
from time import monotonic, sleep

import httpx

from tests.support.cluster import children
from tests.support.servers import free_port, wait_until


class ServiceProcess:
    """Started again whenever it has ended, as a supervisor would."""

    faults = ("kill", "restart", "pause", "pause")

    def __init__(self, deployment):
        self.deployment, self.process = deployment, None

    def start(self):
        def is_up():
            if self.process is None or self.process.popen.poll() is not None:
                self.process = self.launch()
            return self.answers()

        wait_until(is_up, f"{type(self).__name__} to start", 120)

    def kill(self, seconds):
        self.process.kill()
        self.start()

    def restart(self, seconds):
        assert self.process.stop() == 0, self.process.log
        self.start()

    def pause(self, seconds):
        self.process.popen.send_signal(signal.SIGSTOP)
        sleep(seconds)
        self.process.popen.send_signal(signal.SIGCONT)


class Api(ServiceProcess):
    def __init__(self, deployment):
        super().__init__(deployment)
        self.port = free_port()
        self.life = None  # A new one after each fault, and None during it.
        self.paused_seconds, self.kills = 0.0, {}

    @property
    def running_time(self):
        """A clock that stands still while it is paused."""
        return monotonic() - self.paused_seconds

    def launch(self):
        return self.deployment.launch_api(port=self.port)

    def answers(self):
        with suppress(httpx.TransportError):
            return self.process.client.get("/readyz").is_success

    def start(self):
        super().start()
        self.life = object()

    def kill(self, seconds):
        self.life = None
        self.process.kill()
        self.kills[self.process] = self.running_time
        self.start()

    def restart(self, seconds):
        self.life = None
        super().restart(seconds)

    def pause(self, seconds):
        self.life = None
        super().pause(seconds)
        self.paused_seconds += seconds
        self.life = object()


class Worker(ServiceProcess):
    faults = (*ServiceProcess.faults, "kill_solver", "pause_solver")

    def __init__(self, deployment, give_work):
        super().__init__(deployment)
        self.give_work = give_work

    def launch(self):
        return self.deployment.worker()

    def answers(self):
        return " ready." in self.process.output

    def kill_solver(self, seconds):
        self._solver().kill()

    def pause_solver(self, seconds):
        (solver := self._solver()).suspend()
        sleep(seconds)
        with suppress(Exception):  # Its worker may have killed it for its silence.
            solver.resume()

    def _solver(self):
        """A worker has one from its first job that searches."""
        asked_at = 0

        def find():
            nonlocal asked_at
            if not (found := children(self.process, "app.infra.solver.child")) and monotonic() > asked_at + 1:
                asked_at = monotonic()
                self.give_work()
            return found

        return wait_until(find, "the worker to take a job", 120)[0]


class Store:
    """Postgres or Redis, and the link to it."""

    faults = ("kill", "restart", "pause", "cut_link", "stall_link")

    def __init__(self, server, link):
        self.server, self.link = server, link

    def kill(self, seconds):
        self._for(seconds, self.server.kill, self.server.start)

    def restart(self, seconds):
        self._for(seconds, self.server.stop, self.server.start)

    def pause(self, seconds):
        self._for(seconds, self.server.pause, self.server.resume)

    def cut_link(self, seconds):
        self._for(seconds, self.link.cut, self.link.mend)

    def stall_link(self, seconds):
        self._for(seconds, self.link.stall, self.link.mend)

    def _for(self, seconds, harm, mend):
        harm()
        sleep(seconds)
        mend()


class Clock:
    """Of every API process and worker. It steps both ways, within the ten minutes after the true time."""

    faults = ("step",)
    MOST_SECONDS = 600

    def __init__(self, deployment, folder):
        self.file = folder / "clock"
        self.file.write_bytes(struct.pack("d", 0))
        deployment.variables |= {
            "CLOCK_OFFSET_FILE": str(self.file),
            "PYTHONPATH": str(Path(__file__).with_name("stepped")),
        }

    def step(self, seconds):
        self.set_ahead(Random(seconds).uniform(0, self.MOST_SECONDS))

    def set_ahead(self, seconds=MOST_SECONDS):
        with self.file.open("r+b") as file:
            file.write(struct.pack("d", seconds))
