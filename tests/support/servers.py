"""Throwaway Postgres and Redis servers on loopback, which a test may stop, kill, pause and start again."""

import contextlib
import itertools
import os
import pwd
import random
import shutil
import signal
import socket
import subprocess
import tempfile
import time
from pathlib import Path

import psutil
import psycopg
import redis


class MissingProgram(Exception):
    pass


def program(name):
    if not (found := shutil.which(name) or shutil.which(name, path="/usr/sbin")):
        raise MissingProgram(f"{name} is not installed")
    return found


def free_port():
    """Below the ephemeral range, so that no outgoing connection takes the port while its server is down."""
    while True:
        port = random.SystemRandom().randrange(15000, 32000)
        with socket.socket() as probe, contextlib.suppress(OSError):
            probe.bind(("127.0.0.1", port))
            return port


def wait_until(condition, what="the condition", seconds=60):
    """Return the first true result of `condition()`."""
    deadline = time.monotonic() + seconds
    while not (result := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError(f"waited {seconds} s for {what}")
        time.sleep(0.05)
    return result


class Server:
    """A process with a port and a folder of its own, both of which outlive a restart."""

    stop_signal = signal.SIGTERM

    def __init__(self, parent=None):
        self.port = free_port()
        # Not under pytest's tmp_path, which other users may not enter.
        self.folder = Path(tempfile.mkdtemp(prefix=f"slotwise-{type(self).__name__.lower()}-", dir=parent))
        self.log = self.folder / "server.log"
        self.process = None
        self.popen_options = {}

    def __enter__(self):
        try:
            self.start()
        except BaseException:
            self.__exit__()
            raise
        return self

    def __exit__(self, *_):
        self.stop()
        shutil.rmtree(self.folder, ignore_errors=True)

    def command(self):
        raise NotImplementedError

    def answers(self):
        with socket.socket() as probe:
            return not probe.connect_ex(("127.0.0.1", self.port))

    def give_up_root(self):
        """Postgres and PgBouncer refuse to run as root."""
        if os.geteuid() == 0:
            nobody = pwd.getpwnam("nobody")
            os.chown(self.folder, nobody.pw_uid, nobody.pw_gid)
            self.popen_options = {"user": nobody.pw_uid, "group": nobody.pw_gid, "extra_groups": []}

    @property
    def running(self):
        return self.process is not None and self.process.poll() is None

    def start(self):
        if self.running:
            return
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(
                self.command(), cwd=self.folder, stdin=subprocess.DEVNULL, stdout=log, stderr=log, **self.popen_options
            )
        wait_until(lambda: not self.running or self.answers(), f"{type(self).__name__} to answer")
        if not self.running:
            raise RuntimeError(f"{type(self).__name__} did not start:\n{self.log.read_text(errors='replace')}")

    def stop(self):
        if not self.running:
            return
        self.resume()
        self.process.send_signal(self.stop_signal)
        try:
            self.process.wait(30)
        except subprocess.TimeoutExpired:
            self.kill()

    def restart(self):
        self.stop()
        self.start()

    def kill(self):
        """As `kill -9` of the server and all its children."""
        if not self.running:
            return
        family = self._signal_family(signal.SIGKILL)
        self.process.wait()
        wait_until(lambda: not any(map(is_alive, family)), "the killed processes to go")

    def pause(self):
        """Leave the port open but silent."""
        self._signal_family(signal.SIGSTOP)

    def resume(self):
        self._signal_family(signal.SIGCONT)

    def _signal_family(self, number):
        """Postgres's children lead their own process groups. The parent is held still so that it forks no new one."""
        parent = psutil.Process(self.process.pid)
        parent.suspend()
        family = [*parent.children(recursive=True), parent]
        for member in family:
            with contextlib.suppress(psutil.NoSuchProcess):
                member.send_signal(number)
        return family


def is_alive(process):
    try:
        return process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


class Postgres(Server):
    stop_signal = signal.SIGINT  # SIGTERM would wait for every client to leave

    def __init__(self, parent=None):
        self.programs = _postgres_programs()
        super().__init__(parent)
        self.numbers = itertools.count(1)
        self.give_up_root()
        name, *options = self.make_data()
        command = [self.programs / name, *options]
        subprocess.run(command, cwd=self.folder, check=True, stdout=subprocess.DEVNULL, **self.popen_options)

    def make_data(self):
        return ["initdb", "--pgdata=data", "--username=slotwise", "--auth=trust", "--encoding=UTF8", "--locale=C", "-N"]

    def command(self):
        # Without fsync a killed server still loses nothing; only a crash of the machine would.
        settings = ["listen_addresses=127.0.0.1", "unix_socket_directories=", "fsync=off", "shared_buffers=32MB"]
        return [self.programs / "postgres", "-D", "data", "-p", str(self.port), *(f"--{each}" for each in settings)]

    def answers(self):
        try:
            self.execute("SELECT 1")
        except psycopg.OperationalError:
            return False
        return True

    def url(self, database="postgres"):
        return f"postgresql://slotwise@127.0.0.1:{self.port}/{database}"

    def execute(self, statement):
        """Returns the first value of its answer, if it has one."""
        with psycopg.connect(self.url(), autocommit=True, connect_timeout=5) as connection:
            cursor = connection.execute(statement)
            return cursor.fetchone()[0] if cursor.description else None

    def create_database(self, template="template0"):
        """Return a new database's name. A migrated `template`, with nobody connected, spares migrating again."""
        name = f"test_{next(self.numbers)}"
        self.execute(f"CREATE DATABASE {name} TEMPLATE {template}")
        return name

    @contextlib.contextmanager
    def database(self, template="template0"):
        """The URL of a new database, which is dropped afterwards."""
        name = self.create_database(template)
        try:
            yield self.url(name)
        finally:
            self.execute(f"DROP DATABASE {name} WITH (FORCE)")


def _postgres_programs():
    """Debian and Red Hat keep the server's programs off PATH."""
    if initdb := shutil.which("initdb"):
        return Path(initdb).resolve().parent
    installed = [*Path("/usr/lib/postgresql").glob("*/bin/initdb"), *Path("/usr").glob("pgsql-*/bin/initdb")]
    if not installed:
        raise MissingProgram("Postgres is not installed: no initdb on PATH or under /usr/lib/postgresql")
    return max(installed).parent


class Redis(Server):
    """Keeps nothing on disk, so a restart empties it."""

    def __init__(self):
        self.program = program("redis-server")
        super().__init__()

    def command(self):
        return [self.program, "--bind", "127.0.0.1", "--port", str(self.port), "--save", "", "--appendonly", "no"]

    def answers(self):
        if not super().answers():
            return False
        with self.client() as client:
            return client.ping()

    def url(self):
        return f"redis://127.0.0.1:{self.port}/0"

    def client(self):
        return redis.Redis.from_url(self.url(), socket_timeout=10)

    def empty(self):
        with self.client() as client:
            client.flushall()
