"""Lookups draw a turn and place the visitor, and every view that they give keeps the rules."""

import asyncio
import json
from collections import Counter
from math import sqrt
from random import Random

import pytest

from app.web.middleware.fast_lookups import FastLookups
from examples.select_ad import Selector
from tests.support.processes import on_loopback
from tests.support.service import HOUR, KEY, MONDAY, SITE, open_service, order

AUDIENCES = [
    {"id": "de-mobile", "match": {"country": ["de"], "device": ["mobile"]}, "weight": 0.3},
    {"id": "dach", "match": {"Country": ["DE", "at", "ch"]}, "weight": {"home": 0.5}},
]
VISITORS = {"de-mobile": "t.country=de&t.device=mobile", "dach": "t.country=AT&t.device=mobile", "other": "t.x=y"}
WEIGHTS = {"de-mobile": 0.3, "dach": 0.5, "other": 0.2}
CAPACITY = {"top": 1, "side": 1, "rail": 900}
PAGE = f"{SITE}/pages/home/current"


def publish(service, algorithm="auto"):
    service.put(SITE, {"rotate": True})
    service.put("audiences", AUDIENCES)
    service.post(
        "slots", [{"id": slot, "page": "home", "capacity": n, "traffic": 1000} for slot, n in CAPACITY.items()]
    )
    paired = [{"slots": [slot], "share": 0.2, "price": 5} for slot in ("top", "side")]
    orders = [
        {"id": "takeover", "end": "2030-01-07", "together": True, "lines": paired},
        order("ford", "top", "side", impressions=7000, cpm=9, category="Cars"),
        order("fiat", "side", "rail", impressions=9000, cpm=8, category=" cars"),
        order("german", "top", impressions=4000, cpm=12, line={"audiences": ["de-mobile", "dach"]}),
        order("phones", "rail", impressions=3000, cpm=15, size=600, line={"audiences": ["de-mobile"]}),
        order("rest", "rail", "side", share=0.5, price=1, line={"audiences": ["other"]}),
        order("tall", "rail", share=0.5, price=2, size=600),
        order("whole", "rail", showings=24, price=1, size=250),
    ]
    service.post("orders", orders)
    plan = service.solve(MONDAY, algorithm=algorithm, time_limit=2)
    assert all(each["accepted"] for each in plan["orders"])
    service.clock.advance(HOUR)
    return plan


def look_up(service, queries):
    """Straight through the application's own lookups, since an HTTP client would take a minute over so many."""
    runtime, bodies = service.runtime, []
    lookups = FastLookups(None, runtime.catalog, service.clock, runtime.settings)

    async def send(message):
        bodies.extend([message["body"]] if "body" in message else [])

    async def ask():
        for query in queries:
            scope = {"type": "http", "method": "GET", "path": PAGE, "query_string": query.encode(), "headers": []}
            await lookups(scope, None, send)

    asyncio.run(ask())
    return bodies


def check_view(slots, audience):
    orders = Counter(ad["order"] for slot in slots.values() for ad in slot["ads"])
    assert all(sum(ad["size"] for ad in slots[slot]["ads"]) <= most for slot, most in CAPACITY.items())
    assert orders.pop("takeover", 2) == 2
    assert max(orders.values()) == 1
    assert orders["ford"] + orders["fiat"] <= 1
    allowed = {"german": ("de-mobile", "dach"), "phones": ("de-mobile",), "rest": ("other",)}
    assert all(audience in audiences for name, audiences in allowed.items() if orders[name])


@pytest.mark.parametrize("algorithm", ["auto", "first-come"])
def test_100_000_views_match_the_plans_fractions_and_break_no_rule(service, algorithm):
    plan, count = publish(service, algorithm), 100_000
    planned = Counter({(each["slot"], each["order"]): 1 for each in plan["assignments"] if each["period"] == 0})
    for each in plan["rotations"]:
        reach = sum(WEIGHTS[name] for name in each.get("audiences", WEIGHTS))
        planned[each["slot"], each["order"]] += (each["period"] == 0) * (each["turns"][1] - each["turns"][0]) * reach
    audiences, seen = Random(1).choices(list(WEIGHTS), list(WEIGHTS.values()), k=count), Counter()
    for (audience, body), times in Counter(
        zip(audiences, look_up(service, map(VISITORS.get, audiences)), strict=True)
    ).items():
        slots = json.loads(body)["slots"]
        check_view(slots, audience)
        seen.update({(slot, ad["order"]): times for slot in slots for ad in slots[slot]["ads"]})
    assert len({name for _, name in seen}) == 8
    for key in planned.keys() | seen.keys():
        error = sqrt(max(planned[key] * (1 - planned[key]), 0) / count)
        assert seen[key] / count == pytest.approx(planned[key], abs=5.5 * error + 1e-9), key


def test_a_drawn_answer_is_never_cached_and_its_turn_gives_it_again(service):
    publish(service)
    answers = [service.client.get(f"{PAGE}?{VISITORS['dach']}") for _ in range(40)]
    assert len({answer.content for answer in answers}) > 2
    for answer in answers:
        assert answer.headers["cache-control"] == "no-store"
        assert "etag" not in answer.headers
        again = f"{PAGE}?{VISITORS['dach']}&turn={answer.headers['slotwise-turn']}"
        assert service.client.get(again).content == answer.content
        assert service.client.get(f"{again}&at=2030-01-07T00:10").json() == answer.json()
    for turn in ("1", "-0.1", "nan", "soon", ""):
        assert service.get(PAGE, turn=turn, status=422)["field"] == "turn"


def audience_seen(service, query, **headers):
    answers = (service.client.get(f"{PAGE}?{query}&turn={n / 40}", headers=headers) for n in range(40))
    orders = {ad["order"] for answer in answers for slot in answer.json()["slots"].values() for ad in slot["ads"]}
    [audience] = [name for name, own in (("de-mobile", "phones"), ("other", "rest")) if own in orders] or ["dach"]
    return audience


def test_a_visitor_belongs_to_the_first_audience_that_matches_and_with_an_odd_trait_to_other(service):
    publish(service)
    german = "t.country=de&t.device=mobile"
    expected = {
        "t.COUNTRY=De&t.device=Mobile": "de-mobile",
        "t.country=fr&t.country=de&t.device=mobile&t.topic=caf%C3%A9": "de-mobile",
        "t.country=de&t.device=desktop": "dach",
        "t.country=de": "dach",
        "t.device=mobile": "other",
        "country=de&t.&t.=&=&t.country": "other",
        f"{german}&t.topic={'x' * 5000}": "other",
        f"{german}&t.topic=%ff%fe": "other",
        f"{german}&t.topic=%00": "other",
        german + "&t.a=b" * 500: "other",
    }
    assert {query: audience_seen(service, query) for query in expected} == expected


def test_the_country_comes_from_the_proxys_header_only_where_that_is_set(service, shared_solver):
    publish(service)
    header = {"cf-ipcountry": "DE"}
    assert audience_seen(service, "t.device=mobile", **header) == "other"
    url = service.runtime.settings.database_url
    with open_service(url, shared_solver, service.clock, country_header="CF-IPCountry") as proxied:
        assert audience_seen(proxied, "t.device=mobile", **header) == "de-mobile"
        assert audience_seen(proxied, "t.device=mobile&t.country=ch", **header) == "dach"
        assert audience_seen(proxied, "t.device=mobile") == "other"


def test_the_example_selects_each_view_from_the_feed_as_a_lookup_does(service, monkeypatch):
    monkeypatch.setenv("no_proxy", "*")
    publish(service)
    with on_loopback(service.app) as url:
        selector = Selector(url, "news", KEY)
        assert selector.refresh() is None
    for n in range(120):
        query, turn = list(VISITORS.values())[n % 3], n / 120
        traits = {key[2:]: [value] for key, value in (pair.split("=") for pair in query.split("&"))}
        slots = service.client.get(f"{PAGE}?{query}&turn={turn}").json()["slots"]
        expected = {name: {"ads": slot["ads"], "fallback": slot["fallback"]} for name, slot in slots.items()}
        assert selector.select_page("home", service.clock(), traits, turn) == expected
        service.clock.advance(600)


def test_a_paused_takeover_and_a_line_that_has_lost_its_audience_stop_at_once(service):
    publish(service)
    service.post("orders/takeover/pause")
    service.put("orders/german", order("german", "top", impressions=4000, cpm=12, line={"audiences": ["de-mobile"]}))
    bodies = look_up(service, (f"{VISITORS['dach']}&turn={n / 200}" for n in range(200)))
    orders = {ad["order"] for body in bodies for slot in json.loads(body)["slots"].values() for ad in slot["ads"]}
    assert orders == {"ford", "fiat", "tall", "whole"}
