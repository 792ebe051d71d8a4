import pytest

from tests.support.service import HOUR, MONDAY, SITE, order
from tests.web.dashboard.user import ROOT, User

SLOTS = [{"id": "top", "price": 1, "traffic": 100}, {"id": "rail", "capacity": 900, "traffic": [1.125] * 24}]
NEW = {"id": "new", "end": ["2030-01-07", ""], "lines.0.slots": "top", "action": "save"}
NEW |= {"lines.0.goal": "showings", "lines.0.showings.min": "2"}
CREATIVE = {"image_url": "https://example.com/a.png?x=1&y=2", "alt": " Two\nlines ", "width": 300, "ref": "007"}
EVERYTHING = {
    "id": "all",
    "name": "'=Name",
    "category": "cars",
    "start": "2030-01-07T05:00:00+03:00",
    "end": "2030-01-09",
    "dayparts": [{"days": ["fri", "mon"], "from": "16:00", "to": "01:00"}],
    "fee": 1.234,
    "must_run": True,
    "priority": 2.5,
    "competition": {"rival": -0.125},
    "lines": [
        {"id": "a", "slots": ["rail", "top"], "showings": {"min": 3, "max": 3}, "price": {"rail": 0.000001}},
        {"id": "b", "slots": ["top"], "share": 1 / 3, "price": 0, "max_per_day": 0, "involvement": [0.5] * 24},
        {"id": "c", "slots": ["rail"], "size": 250, "impressions": 20000, "cpm": 6.5, "creative": CREATIVE},
        {"id": "d", "slots": ["top"], "showings": 0, "min_per_slot": 2, "appeal": 1e-7},
        {"id": "e", "slots": ["top"], "showings": {}},
    ],
}


def test_editing_one_field_of_an_order_changes_no_other(service, user):
    service.book(EVERYTHING, slots=SLOTS, timezone="Europe/Berlin")
    before = service.get("orders/all")
    assert "The order is saved" in user.submit("orders/all/edit", {"advertiser": "New", "action": "save"}).words
    assert service.get("orders/all") == before | {"advertiser": "New"}


def test_editing_one_field_of_a_slot_or_a_site_changes_no_other(service, user):
    service.book(slots=[SLOTS[1] | {"fallback": CREATIVE}], replan={"every_minutes": 5, "algorithm": "milp"})
    slot, site = service.get("slots/rail"), service.get(SITE)
    user.submit("slots/rail", {"price": "0,05"})
    asked = user.submit("settings", {"currency": "eur"})
    assert "a price of $800 becomes €800" in asked.words
    assert service.get(SITE) == site
    user.submit("settings", page=asked)
    assert service.get("slots/rail") == slot | {"price": 0.05}
    assert service.get(SITE) == site | {"currency": "EUR"}


@pytest.mark.parametrize(
    ("typed", "stored"),
    [
        ({"lines.0.showings.max": "2", "lines.0.price": "$12.50"}, {"showings": 2, "price": 12.5}),
        (
            {"lines.0.goal": "share", "lines.0.share": "7 %", "lines.0.price": "top=3"},
            {"share": 0.07, "price": {"top": 3}},
        ),
        (
            {"lines.0.goal": "impressions", "lines.0.impressions": "20,000", "lines.0.cpm": "6,5"},
            {"impressions": 20000, "cpm": 6.5},
        ),
    ],
)
def test_goals_and_prices_are_read_as_people_type_them(service, user, typed, stored):
    service.book(slots=SLOTS)
    assert user.submit("new-order", NEW | typed).path == f"{ROOT}/orders/new"
    assert service.get("orders/new")["lines"][0].items() >= stored.items()


def test_each_error_stands_beside_its_field_and_what_was_typed_is_kept(service, user):
    service.book(order("taken"), slots=SLOTS)
    cases = [
        {"id": "a b", "fee": "1,234", "lines.0.size": "0", "dayparts": "sometimes", "lines.0.showings.max": "1.5"},
        {"end": ["", ""], "lines.0.slots": [], "lines.0.showings.min": "x", "name": "\x00"},
        {"lines.0.creative.click_url": "javascript:alert(1)", "lines.0.appeal": "1e999"},
        {"lines.0.showings.max": "1"},
        {"lines.0.price": "rail=3"},
        {"dayparts": "mon 10:30-11:00"},
        {"id": "taken"},
    ]
    for wrong in cases:
        page = user.submit("new-order", NEW | {"advertiser": "Kept"} | wrong)
        assert (page.status, page.errors.keys()) == (422, wrong.keys())
        assert page.inputs["advertiser"] == ["Kept"]
        assert all(page.inputs[name] == [text] for name, text in wrong.items() if isinstance(text, str))
    assert user.submit("new-order", NEW | {"lines.0.goal": "share"}).errors == {"lines.0.share": "Is required."}
    assert service.get("orders")["total"] == 1


def test_lines_are_added_and_removed_without_saving(service, user):
    service.book(slots=SLOTS)
    page = user.submit("new-order", NEW | {"action": "add-line"})
    page = user.submit(
        "new-order",
        {"lines.1.slots": "rail", "lines.1.goal": "showings", "lines.1.showings.max": "9", "action": "remove-line:0"},
        page,
    )
    assert service.get("orders")["total"] == 0
    user.submit("new-order", {"action": "save"}, page)
    [line] = service.get("orders/new")["lines"]
    assert (line["id"], line["slots"], line["showings"]) == ("2", ["rail"], {"min": 0, "max": 9})


def test_another_persons_change_is_not_overwritten_unawares(service, user):
    service.book(order("a"))
    opened = user.open("orders/a/edit")
    service.put("orders/a", order("a", name="Theirs"))
    warned = user.submit("orders/a/edit", {"name": "Mine", "action": "save"}, opened)
    assert "Someone has changed this" in warned.words
    assert service.get("orders/a")["name"] == "Theirs"
    user.submit("orders/a/edit", {"action": "save"}, warned)
    assert service.get("orders/a")["name"] == "Mine"


def test_a_key_that_reads_may_quote(service):
    service.book(order("a", must_run=True))
    service.solve(MONDAY)
    reader = User(service).signed_in(service.key("read"))
    assert "It does not fit" in reader.submit("new-order", NEW | {"id": "", "action": "quote"}).words
    assert "id" in reader.submit("new-order", NEW | {"id": "a", "action": "quote"}).errors


def test_a_change_to_an_order_that_has_begun_is_quoted(service, user):
    service.book(order("a"))
    service.solve(MONDAY)
    service.clock.advance(HOUR)
    assert "23 showings found; it asks for at least 23" in user.submit("orders/a/edit", {"action": "quote"}).words


def test_an_order_is_booked_as_a_hold_and_confirmed_and_one_with_no_room_is_not_stored(service, user):
    service.book()
    terms = {"start": "2030-01-08", "end": "2030-01-08", "lines.0.goal": "showings", "lines.0.showings.min": "20"}
    held = user.submit("new-order", {"id": "a", **terms, "hold_until": "2030-01-07", "action": "book"})
    assert "Held until" in held.words
    assert "It does not fit" in user.submit("new-order", {"id": "b", **terms, "action": "book"}).words
    assert [(each["id"], each["must_run"]) for each in service.get("orders")["items"]] == [("a", True)]
    user.post("orders/a/confirm")
    assert "hold_until" not in service.get("orders/a")


def test_a_line_that_is_added_never_takes_the_id_of_one_that_has_run(service, user):
    service.book(order("a") | {"lines": [{"slots": ["top"], "showings": 1}, {"slots": ["top"], "showings": 2}]})
    service.solve(MONDAY)
    service.clock.advance(4 * HOUR)
    service.put("orders/a", order("a", showings=1))
    assert "Line 2, since removed" in user.open("orders/a").words
    assert user.submit("orders/a/edit", {"action": "add-line"}).inputs["lines.1.id"] == ["3"]


def test_a_new_site_never_replaces_one(service, user):
    service.book(currency="EUR")
    assert user.submit("/sites", {"id": "news"}).errors == {"id": "There is already a site with the id 'news'."}
    assert user.submit("/sites", {"id": "x", "timezone": "Berlin"}).errors.keys() == {"timezone"}
    assert service.get(SITE)["currency"] == "EUR"


def test_a_slot_in_use_is_not_deleted(service, user):
    service.book(order("a"))
    assert user.submit("new-slot", {"id": "spare", "traffic": "1; 2"}).errors.keys() == {"traffic"}
    user.submit("new-slot", {"id": "spare"})
    assert "The order 'a' uses it" in user.post("slots/top/delete").words
    assert "The slot is deleted" in user.post("slots/spare/delete").words
    assert [slot["id"] for slot in service.get("slots")["items"]] == ["top"]


def test_a_job_takes_its_options_or_says_which_is_wrong(service, user):
    service.book(order("a"))
    asked = {"algorithm": "milp", "horizon.start": ["2030-01-07", "01:00"], "horizon.periods": "5"}
    assert user.submit("jobs", asked | {"time_limit": "0"}).errors.keys() == {"time_limit"}
    assert user.submit("jobs", asked | {"horizon.start": ["2030-01-07", "01:30"]}).errors.keys() == {"horizon.start"}
    user.submit("jobs", asked)
    [job] = service.get("jobs")["items"]
    assert (job["request"]["horizon"], job["request"]["publish"]) == (
        {"start": "2030-01-07T01:00", "periods": 5},
        False,
    )


def test_an_import_saves_only_what_was_previewed(service, user):
    service.book()

    def send(price, **fields):
        return user.post(
            "import", fields, files={"file": ("a.csv", f"order,slots,end,showings,price\na,top,2030-01-07,1,{price}")}
        )

    [stamp] = [given["value"] for _, given in send(5).tags if given.get("name") == "confirm"]
    assert "Nothing is saved yet" in send(6, confirm=stamp).words
    assert service.get("orders")["total"] == 0
    assert "Imported 1 row" in send(5, confirm=stamp).words
    assert service.get("orders/a")["lines"][0]["price"] == 5


def test_bad_addresses_and_bodies_get_a_page_that_says_so(service, user):
    service.book()
    for path in (
        "orders/none",
        "orders/%00",
        "orders?search=%00",
        "inventory?start=9999-12-31",
        "jobs?after=x",
        "a/b/c",
    ):
        page = user.open(path)
        assert (page.status, "There is nothing here" in page.words) == (404, True), path
    for kind in ("multipart/form-data", "multipart/form-data; boundary=x", "application/json"):
        assert user.client.post(f"{ROOT}/import", content=b"\xff--", headers={"content-type": kind}).status_code == 422


def test_rotation_audiences_blackouts_and_a_lines_own_hours_are_entered_and_kept(service, user):
    service.book(slots=SLOTS)
    service.put("audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}])
    user.submit("settings", {"rotate": "on"})
    assert service.get(SITE)["rotate"] is True
    typed = {"lines.0.audiences": ["mobile", "other"], "lines.0.pacing": "any", "lines.0.dayparts": "06:00-12:00"}
    user.submit("new-order", NEW | typed | {"blackouts": "2030-01-05", "lines.0.start": ["2030-01-07", "08:00"]})
    before = service.get("orders/new")
    assert before["blackouts"] == [{"start": "2030-01-05", "end": "2030-01-05"}]
    expected = {"audiences": ["mobile", "other"], "pacing": "any", "start": "2030-01-07T08:00"}
    assert before["lines"][0].items() >= expected.items()
    user.submit("orders/new/edit", {"advertiser": "New", "action": "save"})
    assert service.get("orders/new") == before | {"advertiser": "New"}
    assert user.submit("orders/new/edit", {"lines.0.rotate": "no", "action": "save"}).errors.keys() == {
        "lines.0.rotate"
    }
