from concurrent.futures import ThreadPoolExecutor

import pytest

from tests.support.service import SITE, order


def test_an_order_reads_back_as_it_was_written(each_service):
    name = 'Café "☕" <b>\\ %'
    written = order("007", start="2030-11-03", end="2030-11-03", name=name, fee=123456789.123456, showings=3)
    each_service.book(written, timezone="America/New_York")
    read = each_service.get("orders/007")
    assert {field: read[field] for field in written if field != "lines"} | {"lines": written["lines"]} == written
    assert (read["state"], read["lines"][0]["id"], read["lines"][0]["showings"]) == ("active", "1", 3)
    assert each_service.put("orders/007", read, status=200) == read


def test_a_batch_is_all_or_nothing_and_may_be_sent_again(each_service):
    service = each_service
    service.book()
    assert service.post("orders", [order("a"), order("b", "nowhere")], status=422)["field"] == "1.lines.0.slots"
    assert service.get("orders")["total"] == 0
    made = service.post("orders", [order("a"), order("b")], status=201)
    assert service.post("orders", [order("a"), order("b")], status=200) == made
    assert service.post("orders", [order("c"), order("a", fee=1)], status=409)["field"] == "1.id"
    assert service.post("orders", order("a", fee=1), status=409)["field"] == "id"
    assert service.get("orders")["items"] == made


def test_a_late_retry_undoes_no_later_change(service):
    service.book(order("a"))
    service.put("orders/a", order("a", fee=5))
    service.post("orders/a/pause")
    again = service.post("orders", order("a"), status=200)
    assert (again["fee"], again["state"]) == (5, "paused")


@pytest.mark.parametrize(
    ("bad", "field"),
    [
        (order("a", end=None), "end"),
        (order("a", start="2030-02-01"), "end"),
        (order("a", colour="red"), "colour"),
        (order("a", name="nul\0"), "name"),
        (order("a", dayparts=[{"from": "09:30"}]), "dayparts.0.from"),
        (order("a", impressions=5, cpm=1), "lines.0.impressions"),
        (order("a", showings=2**31), "lines.0.showings"),
        (order("a", creative={"click_url": "javascript:alert(1)"}), "lines.0.creative.click_url"),
    ],
)
def test_a_bad_order_is_refused_by_its_field(service, bad, field):
    service.book()
    assert service.post("orders", bad, status=422)["field"] == field
    assert service.put("orders/a", bad, status=422)["field"] == field
    assert service.post("orders", [order("z"), bad], status=422)["field"] == f"1.{field}"


def test_of_two_edits_from_one_reading_only_one_is_taken(each_service):
    each_service.book(order("a"))
    tag = {"if-match": each_service.client.get(f"{SITE}/orders/a").headers["etag"]}
    with ThreadPoolExecutor(4) as pool:
        edits = [order("a", fee=fee) for fee in (1, 2, 3, 4)]
        answers = list(
            pool.map(lambda edit: each_service.client.put(f"{SITE}/orders/a", json=edit, headers=tag), edits)
        )
    assert sorted(answer.status_code for answer in answers) == [200, 412, 412, 412]
    [winner] = (answer for answer in answers if answer.is_success)
    each_service.call("DELETE", "orders/a", headers=tag, status=412)
    each_service.call("DELETE", "orders/a", headers={"if-match": winner.headers["etag"]}, status=204)
    each_service.put("orders/a", order("a"), headers={"if-match": "*"}, status=412)


def test_the_tag_of_a_new_order_is_the_one_that_it_is_read_with(service):
    service.book()
    made = service.client.post(f"{SITE}/orders", json=order("a", price={"top": 1.50}))
    assert service.client.get(made.headers["location"]).headers["etag"] == made.headers["etag"]


def test_lists_are_paged_in_arrival_order_and_searched_as_plain_text(each_service):
    service, ids = each_service, [f"o{n}" for n in (5, 3, 9, 1, 7)]
    service.book(*map(order, ids), order("x", advertiser="Straße Bikes", name="100% off"))
    first = service.get("orders", limit=4)
    service.call("DELETE", "orders/o5")
    rest = service.get("orders", limit=4, cursor=first["next_cursor"])
    assert [each["id"] for each in first["items"] + rest["items"]] == [*ids, "x"]
    assert (first["total"], rest["next_cursor"]) == (6, None)
    for search, total in (("bikes STRASSE", 1), ("%", 1), ("_", 0), ("'", 0)):
        assert service.get("orders", search=search)["total"] == total
    assert service.get("orders", search="\0", status=422)["field"] == "search"


def test_a_pause_can_be_undone_and_a_cancellation_cannot(service):
    service.book(order("a"), order("b"))
    assert service.post("orders/a/pause")["state"] == "paused"
    assert service.put("orders/a", order("a", fee=1))["state"] == "paused"
    assert [each["id"] for each in service.get("orders", state="paused")["items"]] == ["a"]
    assert service.post("orders/a/resume")["state"] == "active"
    assert service.put("orders/a", order("a", fee=2, state="cancelled"))["state"] == "cancelled"
    service.post("orders/a/cancel", status=200)
    service.post("orders/a/resume", status=409)
    service.put("orders/a", order("a", fee=3), status=409)
