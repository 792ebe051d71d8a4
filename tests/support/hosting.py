"""What real hosts put around the service: PgBouncer, nginx, a Redis with TLS, a standby and a small disk."""

import os
import shutil
import subprocess
import tempfile
from contextlib import contextmanager
from pathlib import Path

from tests.support.servers import MissingProgram, Postgres, Redis, Server, program


def certificate(folder):
    """For 127.0.0.1, signed by itself. The one file holds its key too."""
    path = folder / "certificate.pem"
    subject = ["-subj", "/CN=test", "-addext", "subjectAltName=IP:127.0.0.1"]
    key = ["-newkey", "ec", "-pkeyopt", "ec_paramgen_curve:prime256v1", "-nodes", "-keyout", path]
    subprocess.run([program("openssl"), "req", "-x509", *key, *subject, "-out", path], check=True, capture_output=True)
    return path


class TlsRedis(Redis):
    PASSWORD = "p@ss/word"

    def __init__(self):
        super().__init__()
        self.certificate = certificate(self.folder)

    def command(self):
        files = ["--tls-cert-file", self.certificate, "--tls-key-file", self.certificate, "--tls-auth-clients", "no"]
        return [*super().command(), "--port", "0", "--tls-port", str(self.port), *files, "--requirepass", self.PASSWORD]

    def url(self):
        return f"rediss://:p%40ss%2Fword@127.0.0.1:{self.port}?ssl_ca_certs={self.certificate}"


class PgBouncer(Server):
    """In transaction mode, and with each transaction on another session than the last, where it can."""

    def __init__(self, postgres):
        self.program = program("pgbouncer")
        super().__init__()
        self.give_up_root()
        (self.folder / "users").write_text('"slotwise" ""\n')
        (self.folder / "pgbouncer.ini").write_text(f"""
            [databases]
            * = host=127.0.0.1 port={postgres.port}
            [pgbouncer]
            listen_addr = 127.0.0.1
            listen_port = {self.port}
            unix_socket_dir =
            auth_type = trust
            auth_file = users
            pool_mode = transaction
            default_pool_size = 4
            server_round_robin = 1
        """)

    def command(self):
        return [self.program, "pgbouncer.ini"]


class Nginx(Server):
    """Before the API processes on these ports. `location` has further directives, and may use the cache `answers`."""

    def __init__(self, ports, location="", *, tls=False):
        self.program = program("nginx")
        super().__init__()
        self.give_up_root()
        self.url, self.certificate = f"http{'s' * tls}://127.0.0.1:{self.port}", certificate(self.folder)
        self.certificate.chmod(0o644)
        servers = "".join(f"server 127.0.0.1:{port} max_fails=0;" for port in ports)
        folders = "".join(f"{kind}_temp_path {kind};" for kind in ("client_body", "proxy", "fastcgi", "uwsgi", "scgi"))
        (self.folder / "nginx.conf").write_text(f"""
            daemon off; pid nginx.pid; error_log stderr; events {{}}
            http {{
                access_log off; {folders} proxy_cache_path cache keys_zone=answers:1m;
                upstream slotwise {{ {servers} }}
                server {{
                    listen 127.0.0.1:{self.port} {"ssl" * tls};
                    ssl_certificate {self.certificate}; ssl_certificate_key {self.certificate};
                    location / {{ proxy_pass http://slotwise; proxy_set_header Host $http_host; {location} }}
                }}
            }}
        """)

    def command(self):
        return [self.program, "-p", self.folder, "-e", "stderr", "-c", "nginx.conf"]


class Standby(Postgres):
    def __init__(self, primary):
        self.primary = primary
        super().__init__()

    def make_data(self):
        return ["pg_basebackup", "--pgdata=data", "-R", "--checkpoint=fast", "--no-sync", "-d", self.primary.url()]

    def promote(self):
        self.execute("SELECT pg_promote()")


@contextmanager
def small_disk(megabytes):
    """A file system of its own, in memory."""
    as_root = [] if os.geteuid() == 0 else [program("sudo"), "--non-interactive"]
    with tempfile.TemporaryDirectory(prefix="slotwise-disk-") as folder:
        mount = [*as_root, program("mount"), "-t", "tmpfs", "-o", f"size={megabytes}m,mode=1777", "tmpfs", folder]
        if subprocess.run(mount, capture_output=True).returncode:
            raise MissingProgram("This user may not mount a tmpfs")
        try:
            yield Path(folder)
        finally:
            subprocess.run([*as_root, "umount", "--lazy", folder], check=True)


@contextmanager
def filled(disk):
    with (disk / "filler").open("wb") as filler:
        os.posix_fallocate(filler.fileno(), 0, shutil.disk_usage(disk).free)
    yield
    (disk / "filler").unlink()
