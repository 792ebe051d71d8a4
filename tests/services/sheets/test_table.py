"""A file as people save it gives the same records as a clean one, or an error that says why not."""

import io
import zipfile
from datetime import date, datetime

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from app.infra.errors import Invalid, TooLarge
from app.scheduling.problem import Site
from app.services.sheets.kinds.order_columns import LAYOUT
from app.services.sheets.options import ImportOptions
from app.services.sheets.reading import limits, workbook
from app.services.sheets.reading.faults import SheetError
from app.services.sheets.reading.table import read_table
from tests.services.sheets import office

HEADER = "order,advertiser,end,slots,impressions,cpm\n"
BODY = "007,Café Müller,2030-01-13,top,20000,6.5\nb,Total,2030-02-03,top,1500,1234.5\n"
CLEAN = HEADER + BODY
RECORDS = [
    {
        "order": "007",
        "advertiser": "Café Müller",
        "end": "2030-01-13",
        "slots": ["top"],
        "impressions": 20000,
        "cpm": 6.5,
    },
    {"order": "b", "advertiser": "Total", "end": "2030-02-03", "slots": ["top"], "impressions": 1500, "cpm": 1234.5},
]
ROWS = [
    HEADER.strip().split(","),
    ["007", "Café Müller", date(2030, 1, 13), "top", 20000, 6.5],
    ["b", "Total", date(2030, 2, 3), "top", 1500, 1234.5],
]
GERMAN = """Buchungen Januar;;;;;
;;;;;
 ORDER ID;Advertiser;End Date;Slots;Impressions;CPM (€)
007;Café Müller;13.01.2030;top;20.000;6,50 €
;;;;;
b;Total;03.02.2030;top;1.500;1.234,50 €
Summe;;;;21.500;
"""


def read(content, timezone="UTC", **options):
    data = content.encode() if isinstance(content, str) else content
    table = read_table(data, LAYOUT, Site(id="site", currency="EUR", timezone=timezone), ImportOptions(**options))
    table.findings.raise_faults()
    return table


def values(content, **options):
    return [record.values for record in read(content, **options).records]


def refusal(content, **options):
    with pytest.raises(SheetError) as caught:
        read(content, **options)
    return caught.value.faults[0]


def rezipped(data, name, change):
    content = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as new:
        for entry in old.namelist():
            new.writestr(entry, change(old.read(entry)) if name in entry else old.read(entry))
    return content.getvalue()


SAME = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "UTF-16 with tabs": CLEAN.replace(",", "\t").encode("utf-16"),
    "UTF-16 with no mark": CLEAN.encode("utf-16-be"),
    "German Excel": GERMAN.replace("\n", "\r\n").encode("cp1252"),
    "old Mac line ends": CLEAN.replace("\n", "\r"),
    "sep line": "sep=;\n" + CLEAN.replace(",", ";"),
    "separate accents and no-break space": CLEAN.replace("é ", "e\u0301\xa0"),
    "id kept as text": CLEAN.replace("007", '="007"'),
    "report headings": CLEAN.replace("order", "Dimension.ORDER_ID") + "Total,,,,21500,\n",
    "pages of a report": "# Export\n" + HEADER + BODY.replace("\n", "\n" + HEADER),
    "workbook": office.workbook(ROWS),
    "workbook with title and total": office.workbook(
        [["Orders"], [], *ROWS, ["Grand total", *[None] * 3, "=SUM(E4:E5)"]]
    ),
}


@pytest.mark.parametrize("name", SAME)
def test_the_same_records(name):
    assert values(SAME[name]) == RECORDS


@pytest.mark.parametrize(
    ("text", "page", "timezone"),
    [
        ("Dvořák a Černý", "cp1250", "Europe/Prague"),
        ("Ромашка", "cp1251", "Europe/Moscow"),
        ("株式会社ABC", "cp932", "Asia/Tokyo"),
        ("Café", "cp1252", "Asia/Tokyo"),
    ],
)
def test_a_code_page_follows_the_site_and_is_named(text, page, timezone):
    table = read(CLEAN.replace("Café Müller", text).encode(page), timezone)
    assert table.records[0].values["advertiser"] == text
    assert page in table.findings.warnings[0]


def test_an_unclear_code_page_is_asked_for():
    data = CLEAN.replace("Café Müller", "Ромашка").encode("cp1251")
    assert "'encoding'" in refusal(data).message
    assert "cp1251 gives 'Ромашка'" in refusal(data).message
    assert values(data, encoding="cp1251")[0]["advertiser"] == "Ромашка"
    for encoding in ("base64", "punycode", "cp9999"):
        with pytest.raises(Invalid, match="not a text encoding"):
            read(data, encoding=encoding)


def test_a_row_that_is_cut_short_is_mentioned():
    assert not read(CLEAN).findings.warnings
    assert "Row 3 has fewer cells" in read(CLEAN.removesuffix(",1234.5\n")).findings.warnings[0]


def test_a_workbooks_escapes_give_whole_characters():
    table = read(office.workbook([["order", "slots", "name", "_xD800_"], ["a", "top", "_xD83D__xDE00_", 1]]))
    assert (table.records[0].values["name"], table.ignored) == ("\U0001f600", ["\ufffd"])


@pytest.mark.parametrize(
    ("content", "row", "column", "words"),
    [
        (b"", None, None, "is empty"),
        (HEADER, 1, None, "no rows"),
        (b"\xd0\xcf\x11\xe0", None, None, "has a password"),
        (office.workbook(ROWS)[:900], None, None, "damaged"),
        (CLEAN.encode("utf-8-sig") + b"\xe9,,,top", 4, None, "not utf-8"),
        (CLEAN.replace("Café Müller", "カゲガア").encode("cp932"), None, None, "cp932 gives 'カゲガア'"),
        (CLEAN.encode() + b"c,Caf\xe9,,top", 4, None, "not utf-8"),
        (CLEAN.replace("Total", '"Total'), 3, None, "quotation mark"),
        (CLEAN.replace("20000", "20,000"), 2, None, "more cells than the header"),
        (CLEAN.replace("slots", "where"), 1, None, "slots=HEADING"),
        (CLEAN.replace("cpm", "Net CPM"), 1, "Net CPM", "cpm=Net CPM"),
        (CLEAN.replace("impressions", "impresions"), 1, "impresions", "looks like 'impressions'"),
        (CLEAN.replace("advertiser", "CPM"), 1, "cpm", "both the column 'cpm'"),
        (CLEAN.replace("Total", "#REF!"), 3, "advertiser", "#REF!"),
        (office.workbook([*ROWS, ["c", None, None, "top", "=1+1"]]), 4, "impressions", "no saved result"),
        (office.workbook([*ROWS, [date(2030, 1, 2), None, None, "top"]]), 4, "order", "format the column as text"),
    ],
    ids=lambda value: value if isinstance(value, str) and len(value) < 30 else "",
)
def test_a_refusal_names_its_place_and_cause(content, row, column, words):
    fault = refusal(content)
    assert (fault.row, fault.column) == (row, column)
    assert words in fault.message


def test_columns_can_be_mapped_set_and_ignored():
    text = CLEAN.replace("cpm", "Net CPM").replace("slots", "Notes")
    table = read(text, map=["CPM=net cpm"], set=["slots=top"])
    assert [record.values for record in table.records] == RECORDS
    assert table.findings.warnings == ["These columns were not read: 'Notes'."]
    assert "cpm" not in values(text, ignore=["Net CPM"], set=["slots=top"])[0]
    assert "no heading 'Rate'" in refusal(CLEAN, map=["cpm=Rate"]).message
    with pytest.raises(Invalid, match="'tariff' is not one of the columns"):
        read(CLEAN, map=["tariff=cpm"])


def test_a_workbook_is_read_as_it_is_shown():
    def edit(sheet):
        sheet["A2"].number_format = "000"
        sheet.merge_cells("A2:A3")

    rows = [["order", "slots", "end"], [7, "top", date(2030, 1, 13)], [None, 12, datetime.fromisoformat("2030-01-13")]]
    assert values(office.workbook(rows, edit)) == [
        {"order": "007", "slots": ["top"], "end": "2030-01-13"},
        {"order": "007", "slots": ["12"], "end": "2030-01-13T00:00"},
    ]


def test_two_worksheets_of_orders_need_a_choice():
    def edit(sheet):
        sheet.parent.copy_worksheet(sheet).title = "February"
        sheet.parent["February"]["A2"] = "feb"

    data = office.workbook(ROWS, edit)
    assert "'sheet'" in refusal(data).message
    assert values(data, sheet="february")[0]["order"] == "feb"


def test_limits(monkeypatch):
    with pytest.raises(TooLarge, match="cells"):
        read(HEADER + "," * (limits.MOST_CELLS + 1))
    monkeypatch.setattr(workbook, "MOST_UNPACKED_BYTES", 2**20)
    with pytest.raises(TooLarge, match="unpacks to more than 1 MB"):
        read(rezipped(SAME["workbook"], "sheet1", lambda xml: xml + b" " * 2**20))
    monkeypatch.setattr(limits, "MOST_ROWS", 2)
    for content in (CLEAN, SAME["workbook"]):
        assert values(content) == RECORDS
    for content in (CLEAN + BODY, office.workbook(ROWS + ROWS[1:])):
        with pytest.raises(TooLarge, match="more than 2 rows"):
            read(content)


def spliced(data):
    change = st.tuples(
        st.integers(0, len(data)), st.integers(0, 9), st.binary(max_size=6) | st.sampled_from([b'"', b"\n"])
    )
    return change.map(lambda cut: data[: cut[0]] + cut[2] + data[cut[0] + cut[1] :])


_SHEET = zipfile.ZipFile(io.BytesIO(SAME["workbook"])).read("xl/worksheets/sheet1.xml")


@settings(max_examples=3 * settings.default.max_examples)
@given(
    st.binary(max_size=60)
    | spliced(SAME["German Excel"])
    | spliced(SAME["UTF-16 with tabs"])
    | spliced(SAME["workbook"])
    | spliced(_SHEET).map(lambda xml: rezipped(SAME["workbook"], "sheet1", lambda _: xml))
)
def test_a_damaged_file_gives_records_or_a_refusal(data):
    try:
        records = values(data)
    except SheetError as error:
        str(error).encode()
        return
    assert all(record["order"] and record["slots"] for record in records)
