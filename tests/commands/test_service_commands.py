import json
import re
import sys

import pytest

from app.commands.main import main
from app.web.server import listen
from tests.support.processes import ROOT, on_loopback
from tests.support.service import KEY, SITE, bearer, order


@pytest.fixture
def slotwise(monkeypatch, capsys, tmp_path):
    """Runs the command in this process. Gives its exit code, output and errors."""
    monkeypatch.setenv("SLOTWISE_DATA_DIR", str(tmp_path))
    monkeypatch.setenv("NO_PROXY", "*")

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["slotwise", *map(str, arguments)])
        with pytest.raises(SystemExit) as stop:
            main()
        return stop.value.code, *capsys.readouterr()

    return run


def test_keys_are_made_listed_and_revoked(slotwise, service):
    _, secret, _ = slotwise("keys", "create", "[bold]Ops", "--role", "write", "--site", "news")
    headers = bearer(secret.strip())
    service.put(SITE, headers=headers)
    _, listed, _ = slotwise("keys", "list")
    assert re.search(r"\[bold\]Ops +write +news", listed)
    assert secret.strip() not in listed
    assert slotwise("keys", "revoke", re.search(r"key_\w+", listed)[0])[0] == 0
    service.put(SITE, headers=headers, status=401)
    assert slotwise("keys", "revoke", "nothing")[::2] == (1, "key: there is no key 'nothing'\n")


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("SLOTWISE_API_KEY", "too-short"),
        ("SLOTWISE_DATABASE_URL", "mysql://ops:hunter2@127.0.0.1/ads"),
        ("SLOTWISE_DATABASE_URL", "postgresql://ops:hunter2@127.0.0.1:port/ads"),
        ("SLOTWISE_REDIS_URL", "127.0.0.1:6379"),
        ("SLOTWISE_DATA_DIR", f"{__file__}/data"),
    ],
)
def test_a_bad_setting_is_named_and_no_secret_is_shown(slotwise, monkeypatch, name, value):
    monkeypatch.setenv(name, value)
    code, _, errors = slotwise("migrate")
    assert (code, errors.split(":")[0], errors.count("\n")) == (2, name, 1)
    assert not re.search("hunter2|too-short", errors)


def test_a_file_that_is_no_database_is_said_to_be(slotwise, tmp_path):
    (tmp_path / "slotwise.db").write_text("A spreadsheet, perhaps. " * 99)
    assert slotwise("migrate") == (1, "", "SLOTWISE_DATA_DIR: cannot use the database: file is not a database\n")


def test_a_busy_port_gets_a_plain_message(slotwise):
    with listen("127.0.0.1", 0) as taken:
        code, _, errors = slotwise("serve", "--port", taken.getsockname()[1])
    assert code == 1
    assert "already in use" in errors


def test_send_names_what_is_wrong_and_replaces_only_when_told(slotwise, service, tmp_path):
    service.book(order("a"), replan={"every_minutes": 60})
    file = tmp_path / "problem.json"
    problem = {"site": {"id": "news"}, "horizon": {"start": "now", "periods": 2}, "slots": [{"id": "top", "price": 1}]}
    file.write_text(json.dumps({**problem, "orders": [order("a", fee=5)]}))
    with on_loopback(service.app) as url:
        send = ("send", file, "--url", url, "--no-wait", "--key")
        assert slotwise(*send, "wrong")[2] == "Authorization: this key is unknown or revoked\n"
        assert slotwise(*send, KEY)[2].startswith("orders.0.id: the order 'a' exists with other content; --replace")
        assert slotwise(*send, KEY, "--replace")[0] == 0
    assert (service.get("orders/a")["fee"], service.get("jobs")["total"]) == (5, 1)
    assert service.get(SITE)["replan"]["every_minutes"] == 60
    assert slotwise(*send, KEY)[2].startswith("--url: cannot reach")
    assert slotwise("send", ROOT / "examples/ten-orders.json")[2].startswith("--key")


def test_the_first_start_shows_a_key_that_works(deployment):
    del deployment.settings["API_KEY"]
    api = deployment.api()
    [secret] = re.findall(r"sw_\S+", api.output)
    assert api.client.put(SITE, headers=bearer(secret)).status_code == 201


def test_the_demo_serves_an_ad_now_with_its_picture_and_keeps_nothing(deployment):
    demo = deployment.api("demo", "--algorithm", "first-come")
    demo.wait_for(lambda: "The plan is published" in demo.output, "the demo")
    [ad] = demo.client.get(re.search(r"curl (\S+)", demo.output)[1]).json()["ads"]
    assert demo.client.get(ad["creative"]["image_url"]).headers["content-type"] == "image/svg+xml"
    assert KEY in demo.output
    entered = demo.client.get(re.search(r"Dashboard +(\S+)", demo.output)[1], follow_redirects=True)
    assert entered.url.path == "/sites/daily-news"
    assert demo.stop() == 0
    assert not deployment.settings["DATA_DIR"].exists()
