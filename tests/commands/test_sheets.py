import sys

import pytest
from structlog.testing import capture_logs

from app.commands.main import main
from tests.support.processes import on_loopback
from tests.support.service import KEY, SITE


@pytest.fixture
def slotwise(service, monkeypatch, capsys, tmp_path):
    def run(line, *more):
        monkeypatch.setattr(sys, "argv", ["slotwise", *line.split(), *more])
        with pytest.raises(SystemExit) as ended:
            main()
        return ended.value.code, "".join(capsys.readouterr())

    monkeypatch.chdir(tmp_path)
    # The service shares this process, and its log would mix with the command's output.
    with capture_logs(), on_loopback(service.app) as url:
        service.put(SITE, {})
        for name, value in {"SLOTWISE_URL": url, "SLOTWISE_API_KEY": KEY, "NO_PROXY": "*"}.items():
            monkeypatch.setenv(name, value)
        yield run


def test_from_templates_to_an_exported_plan(slotwise, service):
    for kind in ("slots", "orders"):
        assert slotwise(f"template {kind} --out {kind}.xlsx") == (0, "")
        assert "nothing was saved" in slotwise(f"import {kind} {kind}.xlsx --site news --dry-run")[1]
        assert "created" in slotwise(f"import {kind} {kind}.xlsx --site news")[1]
    slotwise("export orders --site news --out again.csv")
    assert "2 unchanged: 'bikes-jan' and '007'" in slotwise("import orders again.csv --site news")[1]
    assert slotwise("export plan --site news") == (2, "--site: the site 'news' has no plan yet\n")
    plan = service.solve("2030-01-07T00:00", 168)
    assert slotwise("export plan --site news")[1].count("\n") == 1 + len(plan["assignments"]) > 1


def test_every_error_is_printed(slotwise, tmp_path):
    (tmp_path / "slots.csv").write_text("Place;Rate\n" + "".join(f"s{n};dear\n" for n in range(12)))
    code, output = slotwise("import slots slots.csv --site news --map slot=Place --map price=Rate")
    assert code == 2
    assert output.splitlines()[-2:] == ["row 13, column 'Rate': 'dear' is not a number", "Nothing was imported."]


@pytest.mark.parametrize(
    ("line", "field"),
    [
        ("import orders missing.csv --site news", "missing.csv"),
        ("export orders", "--site"),
        ("export orders --site a/b", "--site"),
        ("export orders --site news --start 2030-01-07", "--start"),
        ("template orders --out missing/orders.csv", "missing/orders.csv"),
    ],
)
def test_bad_input_is_named(slotwise, line, field):
    code, output = slotwise(line)
    assert code == 2
    assert output.startswith(f"{field}: ")
