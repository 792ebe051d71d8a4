import json

import pytest

from app.scheduling.model.fields import FieldError
from app.scheduling.model.reading import read_problem, starting_at
from tests.scheduling.tiny import problem_of

FILE = json.dumps(
    {
        "site": {"id": "site"},
        "horizon": {"start": "2030-01-07", "periods": 4},
        "slots": [{"id": "a", "price": 1}],
        "orders": [{"id": "x", "name": "Café", "lines": [{"slots": ["a"], "showings": 2}]}],
    },
    ensure_ascii=False,
)


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32"])
def test_it_reads_what_windows_tools_write(encoding):
    assert read_problem(FILE.encode(encoding)).orders[0].name == "Café"


@pytest.mark.parametrize(
    ("old", "new", "error"),
    [
        (FILE, "", "document: is not JSON"),
        (FILE, "[]", "document: must be an object"),
        (FILE, "[" * 100_000, "document: is nested too deeply"),
        ('"price": 1', '"price": ' + "9" * 5000, "document: has a number with too many digits"),
        ('"price": 1', '"price": 1, "price": 2', "price: is given twice"),
        ('"price": 1', '"price": NaN', "slots.0.price: must be between 0 and"),
        ('"price": 1', '"price": "1"', "slots.0.price: must be a number"),
        ('"price": 1', '"price": 0.0000001', "slots.0.price: must have at most six decimal places"),
        ('"price": 1', '"traffic": [1, -1]', "slots.0.traffic.1: must be greater than or equal to 0"),
        ('"price": 1', '"traffic": [1, 2]', "slots.0.traffic: has 2 values, and needs 24"),
        ('"price": 1', '"traffic": ' + "9" * 400, "slots.0.traffic: "),
        ('"price": 1', '"\\u001b[2J": 1', "slots.0.\\x1b[2J: is not a known field"),
        ('"id": "a", ', "", "slots.0.id: is required"),
        ('"id": "x"', '"id": "x y"', "orders.0.id: must be 1 to 64 letters"),
        ('"id": "x"', '"id": "x\\n"', "orders.0.id: must be 1 to 64 letters"),
        ('"Café"', '"\\ud800"', "orders.0.name: "),
        ('"name": "Café"', '"end": "2030-02-30"', "orders.0.end: "),
        ('["a"]', '["b"]', "orders.0.lines.0.slots: there is no slot 'b'"),
        ('"showings": 2', '"showings": true', "orders.0.lines.0.showings: must be a number"),
        ('"showings": 2', '"showings": {"min": 3, "max": 2}', "orders.0.lines.0.showings.max: 2 is below min 3"),
        ('"showings": 2', '"impressions": 2', "orders.0.lines.0.cpm: impressions and cpm go together"),
        ('"id": "site"', '"id": "site", "timezone": "Mars"', "site.timezone: must be an IANA time zone"),
    ],
    ids=lambda text: ascii(text[:24]),
)
def test_a_fault_names_its_field(old, new, error):
    with pytest.raises(FieldError) as raised:
        read_problem(FILE.replace(old, new).encode())
    assert str(raised.value).startswith(error)


def test_a_code_page_is_refused_with_advice():
    with pytest.raises(FieldError, match="save it as UTF-8"):
        read_problem(FILE.encode("cp1252"))


def test_now_is_the_running_period_even_in_a_repeated_hour():
    problem = problem_of(start="now", site={"timezone": "Europe/Berlin"})
    assert starting_at(problem, 1_919_295_000).horizon.start == "2030-10-27T02:00:00+01:00"
