"""What a quote tells a seller beyond yes or no."""

from tests.support.service import order

WEEK = {"start": "2030-01-08", "end": "2030-01-14"}
SLOTS = [{"id": "top", "traffic": 1000}, {"id": "side", "traffic": 1000}]


def test_a_sponsorship_moves_a_paced_promise_that_is_in_no_plan_yet(service):
    paced = order("paced", impressions=70_000, cpm=5, must_run=True, **WEEK)
    short = order("short", "side", impressions=50_000, cpm=5, must_run=True, start="2030-01-08", end="2030-01-08")
    service.book(paced, short, slots=SLOTS, rotate=True)
    [friday] = service.get("availability", slot="top", start="2030-01-11", end="2030-01-11")["items"]
    assert friday["promised"] > 0
    quote = service.post("quotes", order("draft", start="2030-01-11", end="2030-01-11"))
    assert (quote["answer"], quote["promises_short"]) == ("fits_by_moving", ["short"])
    assert {"order": "paced", "revenue_change": 0} in quote["moved"]
