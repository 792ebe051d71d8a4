from datetime import date

import pytest
from babel.dates import format_date
from hypothesis import given
from hypothesis import strategies as st
from pydantic import TypeAdapter

from app.scheduling.model.fields import Moment
from app.services.sheets.reading.dates import Dates
from app.services.sheets.reading.dayparts import read_dayparts
from app.services.sheets.reading.faults import Ambiguous, CellError, Findings


def read(text, *others, chosen=None):
    return Dates(chosen, lambda: [text, *others], Findings()).read(text)


@pytest.mark.parametrize(
    "text",
    [
        *["2030-01-13", "2030/1/13", "13/01/2030", "1/13/2030", "13.01.2030", "13-Jan-30", "1/13/30", "20300113"],
        *["13 Jan 2030", "Sunday, January 13th, 2030", "13. Januar 2030", "2030年1月13日", "47496", 47496],
    ],
)
def test_spellings_of_one_date(text):
    assert read(text) == "2030-01-13"


@pytest.mark.parametrize(
    "text",
    ["2030-01-13 16:00", "1/13/2030 4:00 PM", "13.01.2030 16:00:00", "13 Jan 2030 4pm", "2030011316", "47496,6666667"],
)
def test_spellings_of_one_time(text):
    assert read(text) == "2030-01-13T16:00"


def test_offsets_and_the_end_of_a_day():
    assert read("2030-01-13 16:00 UTC") == "2030-01-13T16:00Z"
    assert read("13/01/2030 16:00 GMT+01:00") == "2030-01-13T16:00+01:00"
    assert read("2030-01-13 24:00") == "2030-01-14T00:00"


@pytest.mark.parametrize(
    "text",
    ["2030-02-30", "13/13/2030", "Jan 2030", "13/01", "soon", "1", "2030-01-13 16:00 IST", "1/1/1900", "2030-13-01"],
)
def test_what_is_no_date_is_refused(text):
    with pytest.raises(CellError):
        read(text)


def test_day_or_month_first_is_settled_by_another_row_or_the_option():
    with pytest.raises(Ambiguous, match=r"3 April 2030 or 4 March 2030.*option 'dates'"):
        read("03-04-2030", "05-06-2030", "2030-01-13", "13 Jan 2030")
    assert read("03-04-2030", "13-04-2030") == read("03-04-2030", chosen="day-first") == "2030-04-03"
    assert read("03-04-2030", "04-13-2030 16:00") == read("03-04-2030", chosen="month-first") == "2030-03-04"
    assert read("30-04-03", chosen="year-first") == read("2030/04/03", chosen="month-first") == "2030-04-03"
    with pytest.raises(CellError, match="not month-first"):
        read("13-04-2030", chosen="month-first")


@given(
    st.dates(date(2000, 1, 1), date(2099, 12, 31)),
    st.sampled_from(["en_US", "en_GB", "de_DE", "fr_FR", "es_ES", "it_IT", "nl_NL", "pt_BR", "ja_JP"]),
    st.sampled_from(["short", "medium", "long"]),
)
def test_a_date_reads_back_from_any_locale(day, locale, width):
    telling = format_date(date(2030, 1, 25), width, locale)
    assert read(format_date(day, width, locale), telling) == day.isoformat()


@given(st.text("0123456789-/.: TZ+apmJn", max_size=22))
def test_any_text_is_a_moment_of_the_contract_or_a_cell_error(text):
    try:
        moment = read(text)
    except CellError:
        return
    assert TypeAdapter(Moment).validate_python(moment) == moment


def test_dayparts():
    assert read_dayparts("Mon - Wed, Friday 4pm-1:00; sat-mon; weekend 9-24") == [
        {"days": ["mon", "tue", "wed", "fri"], "from": "16:00", "to": "01:00"},
        {"days": ["sat", "sun", "mon"], "from": "00:00", "to": "24:00"},
        {"days": ["sat", "sun"], "from": "09:00", "to": "24:00"},
    ]
    for text in ("evenings", "mon 16:00", "mon 25-26", "t 1-2", ",", "mon-"):
        with pytest.raises(CellError):
            read_dayparts(text)
