import csv
import io
import re

import pytest

from tests.support.service import DAY, HOUR, MONDAY, SITE, order
from tests.web.dashboard.user import ROOT, User

SLOTS = [{"id": "top", "page": "home", "price": 1, "traffic": 1000}, {"id": "side", "page": "home", "traffic": 1000}]
TERMS = {"name": "New one", "end": "2030-01-08", "lines.0.slots": "top", "action": "save"}


def table(response):
    return list(csv.DictReader(io.StringIO(response.raise_for_status().content.decode("utf-8-sig"))))


def links(page, part):
    return [given["href"] for tag, given in page.tags if tag == "a" and part in given["href"]]


def listed(user, query=""):
    return [link.rpartition("/")[2] for link in links(user.open(f"orders?{query}"), "/orders/")]


def test_what_rests_on_the_forecast_says_so(service, user):
    service.book(order("a", impressions=20_000, cpm=10, advertiser="A"), slots=SLOTS, rotate=True)
    service.solve(MONDAY)
    service.clock.advance(2 * HOUR)
    assert re.search(r"Delivered, estimated 1,667.*Earned \$16.67 \$16.67 of it estimated", user.open("orders/a").words)
    assert "$200.00 estimated" in user.open("orders").words
    assert "1,667 of them estimated" in user.open("reports").words


@pytest.mark.parametrize("name", ["orders", "order-report", "statement"])
def test_an_export_has_only_the_orders_that_are_listed(service, user, name):
    service.book(order("a", advertiser="Bikes"), order("b", "side", advertiser="Bank"), slots=SLOTS)
    service.solve(MONDAY)
    service.clock.advance(HOUR)
    [link] = links(user.open("orders?search=bikes"), f"/exports/{name}?search=bikes&format=csv")
    assert [row["order"] for row in table(user.client.get(link))] == ["a"]


@pytest.mark.parametrize(
    ("typed", "words"),
    [
        ({"lines.0.size": "728"}, "has the size 728, and its slots have room for 1"),
        ({"end": "2030-01-05"}, "its end has passed"),
        ({"dayparts": "sat"}, "no whole period"),
        (
            {"lines.0.goal": "showings", "lines.0.showings.min": "99"},
            "needs 99 showings, and its flight has room for 49",
        ),
    ],
)
def test_an_order_that_can_never_run_is_said_to_be_one_before_it_is_saved(service, user, typed, words):
    service.book(slots=SLOTS)
    typed = TERMS | {"lines.0.goal": "sponsorship"} | typed
    for action in ("book", "save"):
        page = user.submit("new-order", typed | {"action": action})
        assert re.search(f"This can never run: .*{words}", page.words)
        assert service.get("orders")["total"] == 0
    assert user.submit("new-order", {"action": "save"}, page).path == f"{ROOT}/orders/new-one"


def test_one_plan_is_live_and_what_cannot_be_done_says_so_beforehand(service, user):
    service.book(order("a", end="2030-01-08"), order("b", "side", end="2030-01-08"), slots=SLOTS)
    first = service.solve(MONDAY, 48)
    service.clock.advance(HOUR)
    service.solve()
    words = user.open("plans").words
    assert (words.count("Live"), words.count("Starts Mon 7 Jan, 01:00")) == (1, 1)
    assert "Yes, roll back" in user.open("plan").words
    service.post("orders/a/pause")
    for path in ("plan", f"plans/{first['id']}"):
        page = user.open(path)
        assert re.search("You cannot roll back to .*, because the order 'a' has been paused", page.words)
        assert "Yes, roll back" not in page.words


def test_a_new_promises_figures_add_up(service, user):
    service.book(order("a", "side", end="2030-01-31"), slots=SLOTS)
    service.solve(MONDAY, 24 * 20)
    service.post("orders", order("new", end="2030-01-31", impressions=100_000, cpm=5, must_run=True))
    found = re.search(
        r"Goal (\S+) Delivered (\S+) Planned (\S+) Left to later plans (\S+) Not planned yet (\S+)",
        user.open("orders/new").words,
    )
    goal, *parts = (int(figure.replace(",", "")) for figure in found.groups())
    assert goal == sum(parts) == 100_000


def test_a_changed_creative_is_said_to_be_live_and_a_changed_price_is_not(service, user):
    service.book(order("a"))
    assert "it is live already" in user.submit("orders/a/edit", {"lines.0.creative.alt": "New", "action": "save"}).words
    assert "The next plan" in user.submit("orders/a/edit", {"lines.0.price": "9", "action": "save"}).words


def test_the_first_days_fill_counts_no_hour_before_the_first_plan(service, user):
    service.book(order("a"))
    service.clock.advance(16 * HOUR)
    service.solve()
    assert "Mon 7 Jan 100% $8" in user.open("").words


def test_what_is_free_leads_to_a_quote_a_hold_and_a_booking(service, user):
    service.book(order("a", end="2030-01-09", share=0.25, must_run=True), slots=SLOTS, rotate=True)
    service.put("audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.4}])
    service.solve()
    assert "Free impressions 36,000" in user.open("sell?start=2030-01-08&end=2030-01-09&slots=top").words
    page = user.open("sell?start=2030-01-08&end=2030-01-09&slots=top&audience=mobile")
    assert re.search("Free impressions 14,400 .* Promised 4,800", page.words)
    [link] = links(page, "new-order")
    typed = {"advertiser": "Example Bank", "lines.0.impressions": "9000", "action": "quote"}
    quoted = user.submit("new-order", typed, user.open(link))
    assert "It fits" in quoted.words
    assert (
        "Held until Tue 8 Jan, 00:00" in user.submit("new-order", {"lines.0.cpm": "7", "action": "hold"}, quoted).words
    )
    assert listed(user, "standing=held") == ["example-bank"]
    assert "Its hold ends on Tue 8 Jan" in user.open("attention").words
    user.post("orders/example-bank/confirm")
    assert service.get("orders/example-bank")["lines"][0]["audiences"] == ["mobile"]
    service.solve()
    assert "Next shows on Tue 8 Jan, 00:00, in top" in user.open("orders/example-bank").words
    for query, field in ("end=2029-01-01", "end"), ("start=soon", "start"), ("audience=none", "audience"):
        assert user.open(f"sell?{query}").errors.keys() == {field}


def test_a_takeover_gets_a_line_for_each_slot_and_earns_its_flat_price(service, user):
    service.book(slots=[*SLOTS, {"id": "far"}])
    typed = TERMS | {"lines.0.goal": "takeover", "fee": "500", "action": "book"}
    assert user.submit("new-order", typed | {"lines.0.slots": ["top", "far"]}).errors.keys() == {"lines.0.slots"}
    split = user.submit("new-order", typed | {"lines.0.slots": ["top", "side"]})
    assert "Each slot now has a line of its own" in split.words
    user.submit("new-order", {"action": "book"}, split)
    assert service.solve()["value"] == 500
    assert service.showing("top", MONDAY) == service.showing("side", MONDAY) == ["new-one"]


def test_a_copy_has_the_same_terms_and_its_own_id_and_dates(service, user):
    several = {"creatives": [{"alt": "One"}, {"alt": "Two"}]}
    service.book(order("a", name="Bikes", fee=5, share=0.5, line=several, start="2030-01-07"))
    for name in ("bikes-copy", "bikes-copy-2"):
        user.submit("new-order", {"end": "2030-02-01", "action": "save"}, user.open("orders/a/copy"))
        copy = service.get(f"orders/{name}")
        assert (copy["lines"], copy["fee"], copy.get("start")) == (service.get("orders/a")["lines"], 5, None)


def test_orders_are_sorted_filtered_and_changed_together_or_not_at_all(service, user):
    orders = [
        order("b", price=9, advertiser="Z"),
        order("c", end="2030-01-08", advertiser="Y"),
        order("a", "side", price=2),
    ]
    service.book(*orders, slots=SLOTS)
    service.solve()
    assert [listed(user, f"sort={sort}") for sort in ("", "name", "advertiser", "revenue")] == [
        list(each) for each in ("acb", "abc", "cba", "bac")
    ]
    assert (listed(user, "standing=on_track"), listed(user, "standing=unplanned")) == (["a", "b"], ["c"])
    user.post("orders", {"orders": ["a", "b"], "action": "paused"})
    assert listed(user, "standing=paused") == ["a", "b"]
    user.post("orders", {"orders": ["a", "c"], "action": "end", "end": "2030-01-20"})
    assert [service.get(f"orders/{name}")["end"] for name in "abc"] == ["2030-01-20", "2030-01-07", "2030-01-20"]
    service.post("orders/c/cancel")
    assert "because of 'c'" in user.post("orders", {"orders": ["a", "c"], "action": "active"}).words
    assert service.get("orders/a")["state"] == "paused"


def test_an_advertisers_link_shows_their_own_report_until_it_is_revoked(each_service):
    service, user = each_service, User(each_service).signed_in(each_service.key("write"))
    service.book(
        order("a", advertiser="=Bikes", name="Spring"), order("b", "side", advertiser="Bank", price=7), slots=SLOTS
    )
    service.solve(MONDAY)
    service.clock.advance(DAY)
    service.post("delivery", [{"order": "a", "starts_at": "2030-01-07T03:00", "impressions": 800, "clicks": 4}])
    assert re.search(r"Bank 24,000\* 0 .* \$168.00 =Bikes 23,800\* 4 0.50% \$24.00", user.open("reports").words)
    link = re.search(r"/shared\?link=\S+", user.post("reports?advertiser==Bikes").words)[0]
    stranger = User(service)
    page = stranger.open(f"{link}&advertiser=Bank&order=b&site=other")
    assert ("Spring 23,800*" in page.words, "Bank" in page.response.text, links(page, "/sites")) == (True, False, [])
    [export] = links(page, "format=csv")
    assert {row["advertiser"] for row in table(stranger.client.get(f"{export}&advertiser=Bank"))} == {"'=Bikes"}
    assert stranger.open(f"{link}&start=2020-01-01").errors.keys() == {"end"}

    service.put("orders/a", order("a", advertiser="Bank", name="Secret plan"))
    assert "Secret" not in stranger.open(link).words
    [action] = [given["action"] for _, given in user.open("reports").tags if "/links/" in given.get("action", "")]
    user.post(action)
    assert [stranger.client.get(path).status_code for path in (link, export, "/shared")] == [404] * 3


def test_audiences_are_added_ordered_and_kept_while_an_order_needs_them(service, user):
    service.book()
    user.submit(
        "audiences", {"0.id": "On phones", "0.match": "device=mobile, tablet", "0.weight": "40%", "action": "save"}
    )
    page = user.submit("audiences", {"1.id": "de", "1.match": "country=de", "1.weight": "top=12.5", "action": "up:1"})
    user.submit("audiences", {"action": "save"}, page)
    assert service.get("audiences") == [
        {"id": "de", "match": {"country": ["de"]}, "weight": {"top": 0.125}},
        {"id": "on-phones", "match": {"device": ["mobile", "tablet"]}, "weight": 0.4},
    ]
    assert user.submit("audiences", {"1.weight": "95", "action": "save"}).errors.keys() == {"1.weight"}
    assert user.submit("audiences", {"0.match": "mobile", "action": "save"}).errors.keys() == {"0.match"}
    service.post("orders", order("a", line={"audiences": ["de"]}))
    assert user.submit("audiences", {"action": "save"}, user.submit("audiences", {"action": "remove:0"})).status == 422
    assert len(service.get("audiences")) == 2


def test_a_colleagues_key_is_shown_once_named_in_the_log_and_revoked(service, user):
    service.book(order("a"))
    secret = re.search(r"sw_\S+", user.submit("keys", {"name": "Sales desk", "role": "write"}).words)[0]
    assert secret not in user.open("keys").response.text
    colleague = User(service).signed_in(secret)
    colleague.post("orders/a/state/paused")
    assert "Sales desk Sun 6 Jan, 23:30 Pause order: a" in user.open("audit").words
    user.post(f"keys/{service.get('/v1/keys')['items'][0]['id']}/revoke")
    assert colleague.open("orders").path == "/sign-in"


def test_a_site_made_here_rotates_counts_and_replans(service, user):
    assert user.submit("/sites").errors.keys() == {"name"}
    assert user.submit("/sites", {"name": "News"}).path == ROOT
    site = service.get(SITE)
    assert (site["rotate"], site["counting"], site["replan"]["debounce_seconds"]) == (True, True, 2)
    user.submit("new-slot", {"name": "Home Top", "page": "Front page", "views_per_day": "4800"})
    assert service.get("slots/home-top").items() >= {"page": "front-page", "traffic": 200}.items()
    user.submit("slots/home-top", {"views_per_day": "2400"})
    assert service.get("slots/home-top")["traffic"] == 100
