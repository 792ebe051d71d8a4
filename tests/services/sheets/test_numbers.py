from decimal import Decimal

import pytest
from babel.numbers import format_currency, list_currencies
from hypothesis import given
from hypothesis import strategies as st

from app.services.sheets.reading.cell_types import digits_of
from app.services.sheets.reading.faults import Ambiguous, CellError, Findings
from app.services.sheets.reading.numbers import Numbers, currency_signs


def read(text, *others, chosen=None, currency="EUR", comma_separated=False, counts=False):
    numbers = Numbers(chosen, currency, comma_separated, lambda: [text, *others], Findings())
    return numbers.read(text, units=currency_signs(currency), counts=counts)


@pytest.mark.parametrize(
    "text",
    [
        "1234.5",
        "1234,5",
        "1,234.50",
        "1.234,5",
        "1 234,5",
        "1'234.5",
        "€1,234.5",
        "1.234,50 €",
        "EUR 1234.5",
        "1.2345E+03",
        "0.012345e5",
    ],
)
def test_spellings_of_one_number(text):
    assert read(text) == Decimal("1234.5")


@pytest.mark.parametrize(
    "text", ["NaN", "inf", "n/a", "about 5", "5k", "1,23,4", "12 34", "1.2.3", "--5", "(5)", "5%", "1e999", "9" * 5000]
)
def test_what_is_no_number_is_refused(text):
    with pytest.raises(CellError):
        read(text)


def test_an_exponent_leaves_no_doubt():
    assert read("1.900E+03", counts=True) == read("1,900E+03") == 1900


def test_another_currency_is_refused():
    with pytest.raises(CellError, match="not in EUR"):
        read("$12.50")


def test_an_open_number_is_settled_by_the_file_or_the_option_and_never_guessed():
    assert read("1,234", "6.5") == read("1.234", "6,5") == read("1,234", chosen="point") == 1234
    assert read("1,234", "6,5") == read("1,234", chosen="comma") == Decimal("1.234")
    for others in ([], ["6.5", "6,5"]):
        with pytest.raises(Ambiguous, match=r"1\.234 or 1234.*'decimal'"):
            read("1,234", *others)
    with pytest.raises(CellError, match="decimal point"):
        read("6,5", chosen="point")


def test_a_comma_separated_file_has_a_decimal_point():
    assert read("1.125", comma_separated=True) == Decimal("1.125")
    assert read("1,125", comma_separated=True) == 1125


@pytest.mark.parametrize("comma_separated", [False, True])
def test_a_count_never_loses_its_thousands(comma_separated):
    assert read("20.000", counts=True, comma_separated=comma_separated) == 20_000
    assert read("20,000", counts=True, comma_separated=comma_separated) == 20_000
    with pytest.raises(Ambiguous):
        read("20.000", "6.5", counts=True, comma_separated=comma_separated)


def test_every_currency_has_its_signs():
    assert all(code.casefold() in currency_signs(code) for code in list_currencies())


@given(
    st.decimals(0, 10**9, places=2),
    st.sampled_from(
        [
            *[("en_US", "USD"), ("de_DE", "EUR"), ("fr_FR", "EUR"), ("nl_NL", "EUR"), ("en_IN", "INR")],
            *[("pt_BR", "BRL"), ("sv_SE", "SEK"), ("pl_PL", "PLN"), ("en_CA", "CAD"), ("da_DK", "DKK")],
        ]
    ),
)
def test_money_reads_back_from_any_locale(amount, place):
    locale, currency = place
    assert read(format_currency(amount, currency, locale=locale), currency=currency) == amount


@given(st.floats(-1e10, 1e10), st.booleans())
def test_what_we_write_needs_no_option(number, counts):
    assert float(read(digits_of(number), "6,5", counts=counts)) == number


@given(st.text("0123456789.,-+eE '€%x", max_size=12))
def test_any_text_is_a_finite_number_or_a_cell_error(text):
    try:
        value = read(text)
    except CellError:
        return
    assert value.is_finite()
