from app.services.sheets.templates import template


def test_a_price_list_changes_prices_and_nothing_else(office):
    prices = "Slot;Price\nhome-top;27,50 €\nhome-rail;0,05\nnew;3\nTotal;30,55\n"
    (fault,) = office.faults("slots", prices)
    assert (fault.row, fault.column) == (2, "Slot")
    assert "differs in 'price'" in fault.message
    assert "new" not in office.slots
    result = office.load("slots", prices, replace=True)
    assert (result.created, result.changed, result.unchanged) == (["new"], ["home-top"], ["home-rail"])
    slot = office.slots["home-top"]
    assert (slot.price, slot.page, slot.traffic) == (27.5, "home", 4000)


def test_errors_name_their_cells_and_undo_the_rows_before(office):
    text = "slot,price,traffic,fallback_click_url\nhome-top,1,9,\na,1,1;2;3,\nb,1,,ftp://example.com\nb,1,,\n"
    faults = office.faults("slots", text, replace=True)
    assert [fault[:2] for fault in faults] == [(3, "traffic"), (4, "fallback_click_url"), (5, "slot")]
    assert office.slots["home-top"].price == 25


def test_traffic_that_an_order_needs_cannot_be_cleared(office):
    office.load("orders", template("orders", "csv").content)
    (fault,) = office.faults("slots", "slot,traffic\nhome-rail,\n", replace=True)
    assert fault[:2] == (2, "traffic")
    assert "bikes-jan" in fault.message
