"""The compose file's own commands, settings and health checks, run as processes with their addresses on loopback."""

import os
import re
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path
from types import SimpleNamespace

import httpx
import yaml

from app.infra.settings import Settings
from tests.support.processes import ROOT, Process
from tests.support.servers import free_port, wait_until
from tests.support.service import bearer

SERVICES = yaml.safe_load((ROOT / "docker-compose.yml").read_text())["services"]
SECRETS = {"POSTGRES_PASSWORD": "p@ss/w%rd:#?", "SLOTWISE_API_KEY": "a-key-from-the-env-file"}


def test_no_secret_has_a_default():
    settings = [pair for service in SERVICES.values() for pair in service.get("environment", {}).items()]
    secrets = [value for name, value in settings if "PASSWORD" in name or "KEY" in name]
    assert secrets
    assert all(re.fullmatch(r"\$\{\w+:\?.+\}", value) for value in secrets)


def test_the_manual_lists_exactly_the_settings_that_exist():
    listed = re.findall(r"^\| `SLOTWISE_(\w+)`", (ROOT / "docs/reference/settings.md").read_text(), re.MULTILINE)
    assert sorted(listed) == sorted(name.upper() for name in Settings.model_fields)


def test_each_setting_is_passed_on_from_the_env_file():
    for service, kept_back in ("api", {"data_dir"}), ("worker", {"data_dir", "api_key"}):
        for name in (f"SLOTWISE_{field.upper()}" for field in Settings.model_fields.keys() - kept_back):
            assert SERVICES[service]["environment"][name].startswith(f"${{{name}:")


def demand_password(postgres):
    settings = SERVICES["postgres"]["environment"]
    postgres.execute(f"CREATE DATABASE {settings['POSTGRES_DB']}")
    postgres.execute(f"ALTER ROLE {settings['POSTGRES_USER']} PASSWORD '{SECRETS['POSTGRES_PASSWORD']}'")
    rules = postgres.folder / "data/pg_hba.conf"
    rules.write_text(f"host {settings['POSTGRES_DB']} all 127.0.0.1/32 scram-sha-256\n{rules.read_text()}")
    postgres.restart()


def stand_in(service, addresses, folder):
    def local(text):
        text = re.sub(r"\$\{(\w+):\?[^}]*\}", lambda found: SECRETS[found[1]], text)
        text = re.sub(r"\$\{\w+:-([^}]*)\}", r"\1", text)
        return re.sub("|".join(map(re.escape, addresses)), lambda found: addresses[found[0]], text)

    environment = os.environ | {name: local(value) for name, value in service["environment"].items()}
    environment |= {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}", "NO_PROXY": "*"}
    environment |= {"SLOTWISE_DATA_DIR": str(folder / "unused"), "SLOTWISE_WARM_UP": "false"}
    check = [local(word) for word in service.get("healthcheck", {}).get("test", ())[1:]]
    return SimpleNamespace(
        command=[local(word) for word in service["command"]],
        environment=environment,
        is_healthy=lambda: subprocess.run(check, env=environment, capture_output=True).returncode == 0,
    )


def test_it_migrates_becomes_healthy_solves_and_serves(own_postgres, redis_server, redis_url, tmp_path):
    demand_password(own_postgres)
    port = str(free_port())
    addresses = {"0.0.0.0": "127.0.0.1", "8000": port}
    addresses |= {"postgres:5432": f"127.0.0.1:{own_postgres.port}", "redis:6379": f"127.0.0.1:{redis_server.port}"}
    migrate, api, worker = (stand_in(SERVICES[name], addresses, tmp_path) for name in ("migrate", "api", "worker"))
    subprocess.run(migrate.command, env=migrate.environment, cwd=tmp_path, check=True)
    with ExitStack() as stack:
        for name, service in {"api": api, "worker": worker}.items():
            assert not service.is_healthy()
            process = Process(service.command, service.environment, tmp_path / f"{name}.log")
            stack.callback(process.end)
            process.wait_for(service.is_healthy, f"the {name} to be healthy")
        url = f"http://127.0.0.1:{port}"
        send = ["slotwise", "send", ROOT / "examples/ten-orders.json", "--algorithm", "milp", "--url", url]
        subprocess.run(send, env=api.environment, check=True, timeout=120)
        client = httpx.Client(base_url=url, headers=bearer(SECRETS["SLOTWISE_API_KEY"]), trust_env=False)
        (plan,) = stack.enter_context(client).get("/v1/sites/ten-orders/plans").json()["items"]
        assert plan["value"] == 47
        lookup = "/v1/sites/ten-orders/pages/home/current?at=2030-01-05T12:00"
        wait_until(lambda: client.get(lookup).json()["plan_id"] == plan["id"], "the plan to be served")
    assert not (tmp_path / "unused").exists(), "the containers' file system is read-only"
