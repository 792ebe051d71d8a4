import csv
import io
import json
from decimal import Decimal
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from openpyxl import load_workbook

from app.infra.db.database import Database
from app.infra.db.migrate import migrate
from app.scheduling.problem import WEEKDAYS, Problem
from app.services.editing.orders import add_orders, set_state
from app.services.editing.slots import add_slots
from app.services.sheets.exports import export_orders, export_slots
from app.services.sheets.reading.faults import SheetConflict
from app.services.sheets.templates import template
from app.store.orders.book import BookedOrder
from tests.services.sheets.office import Office

FORMATS = ["csv", "xlsx"]
HEADER = "order,line,slots,end,showings,price\n"
ONE = HEADER + "a,1,home-top,2030-01-13,5,30\n"


@pytest.mark.parametrize("format", FORMATS)
def test_the_template_imports_once(office, format):
    data = template("orders", format).content
    assert office.load("orders", data, dry_run=True).created == ["bikes-jan", "007"]
    assert not office.orders
    result = office.load("orders", data)
    assert (result.rows, result.created, result.warnings) == (3, ["bikes-jan", "007"], [])
    top, rail = office.orders["bikes-jan"].lines
    assert (top.showings.min, top.showings.max, rail.impressions, rail.cpm) == (4, 8, 20_000, Decimal("6.5"))
    cinema = office.orders["007"]
    assert (cinema.start, cinema.end, cinema.fee, cinema.must_run) == ("2030-01-14T16:00", "2030-01-20", 1500, True)
    assert office.load("orders", data).unchanged == ["bikes-jan", "007"]


def test_every_error_is_listed_and_nothing_is_stored(office):
    rows = [
        "b,1,nowhere,2030-01-13,5,30",
        "c,1,home-top,2030-01-13,five,-1",
        "a,1,home-top,2030-01-14,5,30",
        ",1,home-top,2030-01-13,5,30",
        "d,1,home-top,2030-01-13,,30",
        "e,1,home-top,,5,30",
        "f,1,home-top,never,5,30",
    ]
    faults = office.faults("orders", ONE.replace("price", "Price") + "\n".join(rows))
    assert {(fault.row, fault.column) for fault in faults} == {
        *[(3, "slots"), (4, "showings"), (4, "Price"), (5, "line")],
        *[(6, "order"), (7, "showings"), (8, "end"), (9, "end")],
    }
    assert len(faults) == 8
    assert not office.orders


def test_an_orders_fields_may_stand_on_any_of_its_rows_and_count_once(office):
    text = "order,slots,showings,end,fee\na,home-top,4-8,,100\nb,home-top,1,2030-01-13,\na,sport-top,2,2030-01-20,100"
    office.load("orders", text)
    order = office.orders["a"]
    assert (order.end, order.fee, [line.id for line in order.lines]) == ("2030-01-20", 100, ["1", "2"])
    assert order.lines[0].showings.max == 8


def test_changing_an_order_needs_replace_and_keeps_what_the_file_does_not_mention(office):
    office.load("orders", template("orders", "csv").content)
    office.write(set_state, "007", "paused")
    change = "order,slots,share,max_per_day\n007,home-top,50%,\n"
    with pytest.raises(SheetConflict, match="'replace'"):
        office.load("orders", change)
    assert office.load("orders", change, replace=True).changed == ["007"]
    order = office.orders["007"]
    (line,) = order.lines
    assert (order.fee, order.state, line.price) == (1500, "paused", Decimal("27.5"))
    assert (line.slots, line.share, line.showings, line.max_per_day) == (["home-top"], 0.5, None, None)


def test_an_old_file_sent_again_undoes_no_edit(office):
    office.load("orders", ONE)
    office.load("orders", ONE.replace("30\n", "40\n"), replace=True)
    assert office.load("orders", ONE).unchanged == ["a"]
    assert office.orders["a"].lines[0].price == 40


def test_on_postgres(postgres_url):
    db = Database(postgres_url)
    migrate(db)
    office = Office(db)
    assert office.faults("orders", ONE + "b\0,1,home-top,2030-01-13,5,30")[0][:2] == (3, "order")
    assert office.load("orders", ONE, dry_run=True).created == office.load("orders", ONE).created == ["a"]
    db.close()


def test_exported_text_is_never_a_formula(office):
    names = ["=1+1", "+1", "-1", "@SUM(A1)", "\t=1+1", "\r=1+1"]
    line = {"slots": ["home-top"], "showings": 1}
    batch = [BookedOrder(id=str(n), name=name, end="2030-01-13", lines=[line]) for n, name in enumerate(names)]
    office.write(add_orders, batch)
    rows = csv.DictReader(io.StringIO(office.read(export_orders, "csv").content.decode("utf-8-sig")))
    assert [row["name"][0] for row in rows] == ["'"] * len(names)
    cells = load_workbook(io.BytesIO(office.read(export_orders, "xlsx").content)).active["D"][1:]
    assert {cell.data_type for cell in cells} == {"s"}
    assert [cell.value for cell in cells[:4]] == names[:4]


@pytest.mark.parametrize("format", FORMATS)
def test_a_site_moves_whole_by_its_exports(sqlite, format):
    problem = Problem.model_validate(json.loads((Path(__file__).parents[3] / "examples/news-week.json").read_text()))
    old, new = (Office(sqlite, slots=False, **problem.site.model_dump(exclude={"id"})) for _ in range(2))
    old.write(add_slots, problem.slots)
    old.write(add_orders, [order.model_copy(update={"end": "2030-01-13"}) for order in problem.orders])
    new.load("slots", old.read(export_slots, format).content)
    new.load("orders", old.read(export_orders, format).content)
    assert (new.slots, list(new.orders.values())) == (old.slots, list(old.orders.values()))


AWKWARD = ["007", "1e5", "Total", "true", "1.125", "2030-01-07", "1-2"]
ids = st.sampled_from(AWKWARD) | st.from_regex(r"[A-Za-z0-9][A-Za-z0-9._:-]{0,5}", fullmatch=True)
pieces = st.sampled_from([*AWKWARD, *"='\"-@ ,;\n\r\t\xa0\x01", "#N/A", "N/A", "_x000D_", "e\u0301", '="a"', "# "])
texts = st.lists(pieces | st.characters(codec="utf-8", exclude_characters="\0"), max_size=4).map("".join)
money = st.sampled_from([Decimal("1.125"), Decimal(1000)]) | st.decimals(0, 10**9, places=6)
counts = st.integers(0, 10**9)
exponents = st.floats(-10, 10)
goals = st.one_of(
    st.fixed_dictionaries(
        {"showings": counts | st.fixed_dictionaries({}, optional={"min": st.just(2), "max": st.just(9)})}
    ),
    st.fixed_dictionaries({"share": st.floats(0, 1, exclude_min=True)}),
    st.fixed_dictionaries({"impressions": st.integers(1, 10**13), "cpm": money}),
)
line_terms = st.fixed_dictionaries(
    {"slots": st.sampled_from([["home-top"], ["home-rail", "home-top"]])},
    optional={
        "size": st.integers(1, 5000),
        "price": money | st.fixed_dictionaries({"home-top": money}),
        "min_per_slot": counts,
        "max_per_day": counts,
        "appeal": st.floats(1e-9, 1e6),
        "involvement": exponents | exponents.map(lambda value: [value, 1.125] * 12),
        "creative": st.fixed_dictionaries({"alt": texts}, optional={"ref": texts, "width": st.just(728)}),
    },
)
hours = st.integers(0, 24).map("{:02}:00".format)
days = st.lists(st.sampled_from(WEEKDAYS), min_size=1, max_size=7)
orders = st.fixed_dictionaries(
    {
        "id": ids,
        "end": st.sampled_from(["2030-02-03", "2030-02-03T00:00", "2030-02-03T16:00:00", "2030-02-03T16:00+01:00"]),
        "lines": st.dictionaries(ids, st.tuples(goals, line_terms), min_size=1, max_size=2).map(
            lambda lines: [{"id": name, **goal, **terms} for name, (goal, terms) in lines.items()]
        ),
    },
    optional={
        **dict.fromkeys(["advertiser", "name", "category"], texts),
        "start": st.sampled_from(["2030-01-02", "2030-01-02T09:30Z", "2030-01-02T09:30"]),
        "dayparts": st.lists(st.fixed_dictionaries({"days": days, "from": hours, "to": hours}), max_size=2),
        "fee": money,
        "must_run": st.booleans(),
        "priority": st.floats(1e-9, 1e6),
        "competition": st.dictionaries(ids, st.floats(-10, 0), max_size=2),
        "state": st.sampled_from(["paused", "cancelled"]),
    },
).map(BookedOrder.model_validate)


@pytest.mark.parametrize("format", FORMATS)
@settings(max_examples=settings.default.max_examples // 2)
@given(batch=st.lists(orders, min_size=1, max_size=3, unique_by=lambda order: order.id))
def test_exporting_and_importing_gives_the_same_orders(sqlite, format, batch):
    old, new = Office(sqlite), Office(sqlite)
    old.write(add_orders, batch)
    data = old.read(export_orders, format).content
    new.load("orders", data)
    assert list(new.orders.values()) == list(old.orders.values())
    assert old.load("orders", data).unchanged == [order.id for order in batch]
