"""Our own parsers of what strangers and spreadsheets send. Each gives a result or a refusal, whatever comes."""

import csv
import io
import json
from contextlib import suppress
from urllib.parse import quote, urlencode

import pytest
from hypothesis import given
from hypothesis import strategies as st

from app.infra.errors import Invalid
from app.infra.redis_address import RedisAddress
from app.scheduling.problem import OTHER, Audience
from app.services.serving.visitors import Matcher
from app.services.sheets.templates import LAYOUTS
from tests.services.tracking.visits import PERSON, ad_of, open_site, picture, totals
from tests.support.service import SITE

AUDIENCE = {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}
TEXT = st.text(st.characters(), max_size=12)
LEAVES = st.none() | st.booleans() | st.integers() | st.floats() | TEXT | st.sampled_from(["top", "side", 300, 250])
JSON = st.recursive(
    LEAVES, lambda each: st.lists(each, max_size=3) | st.dictionaries(TEXT, each, max_size=3), max_leaves=6
)
# Pieces of what cells hold, since random text gets no further than the first check.
PIECES = [
    *"0179-/.,:;=%$€ x",
    "2030",
    "01",
    "31",
    "24:00",
    "12:30 PM",
    "T",
    "Z",
    "+14:00",
    "CET",
    "Jan",
    " to ",
    "mon-fri",
]
PIECES += [
    "1e400",
    "9" * 30,
    "nan",
    "-1",
    "top",
    "bikes",
    "true",
    "300x250",
    "[{}]",
    "'",
    "\0",
    "²",
    "٣",
    "0000",
    "9999",
]
CELL = st.lists(st.sampled_from(PIECES), max_size=6).map("".join) | st.text(max_size=8)


def damaged(whole):
    """With a few stretches replaced."""

    def apply(edits):
        changed = whole
        for at, length, new in edits:
            changed = changed[:at] + new + changed[at + length :]
        return changed

    edit = st.tuples(st.integers(0, len(whole)), st.integers(0, 4), st.binary(max_size=4))
    return st.lists(edit, min_size=1, max_size=3).map(apply).filter(lambda changed: changed != whole)


def loosely(**fields):
    """An object whose fields may be missing, or anything."""
    return st.fixed_dictionaries(fields) | st.fixed_dictionaries(
        {}, optional={n: each | JSON for n, each in fields.items()}
    )


@pytest.fixture
def site(service):
    open_site(service, audiences=[AUDIENCE], openrtb=True, rotate=True)
    return service


def test_a_changed_ticket_or_image_name_is_never_taken(site):
    ad, preview = ad_of(site), site.post("orders/bikes/preview")["token"]
    image = site.post("images", content=picture())["image_url"]
    real = [
        (f"{base}/", last) for base, _, last in (each.rpartition("/") for each in (ad["beacon"], ad["link"], image))
    ]

    @given(st.sampled_from([*real, (f"{SITE}/pages/home/current?preview=", preview)]), st.data())
    def check(address, data):
        base, last = address
        changed = data.draw(damaged(last.encode()).filter(lambda text: text.strip(b"/") != last.encode()))
        site.clock.advance(0.1)
        status = site.client.get(base + quote(changed), headers=PERSON, follow_redirects=False).status_code
        assert status in (307, 403, 404, 405, 422)  # 307 is for a slash at the end.

    check()
    assert totals(site) == (0, 0)


def test_any_bid_request_gets_bids_or_a_refusal(site):
    side = st.sampled_from([300, 250, 0, -1, 2**70])
    size = loosely(w=side, h=side)
    imp = loosely(
        id=st.sampled_from(["top", "side"]), tagid=TEXT, banner=size | loosely(format=st.lists(size, max_size=2))
    )
    page = loosely(ext=loosely(data=st.dictionaries(st.just("device") | TEXT, JSON, max_size=3)))
    request = loosely(id=TEXT, imp=st.lists(imp, min_size=1, max_size=3), device=loosely(ua=TEXT), site=page)
    seen = set()

    @given(request.map(lambda each: json.dumps(each).encode()).flatmap(lambda body: st.just(body) | damaged(body)))
    def check(body):
        site.clock.advance(0.1)
        seen.add(status := site.client.post(f"{SITE}/openrtb", content=body, headers=PERSON).status_code)
        assert status in (200, 204, 422)

    check()
    assert len(seen) > 1


@given(damaged(urlencode({"t.device": "mobile", "turn": 0.5, "t.é": "%"}).encode()), st.none() | st.binary(max_size=4))
def test_any_query_gives_an_audience_and_a_turn_in_range(query, country):
    with suppress(Invalid):
        visitor = Matcher([Audience(**AUDIENCE)]).visitor(query, country)
        assert visitor.audience in ("mobile", OTHER)
        assert visitor.turn is None or 0 <= visitor.turn < 1


@given(damaged(b"rediss://user:p%40ss@[::1]:6380/3?socket_timeout=5.5&ssl_cert_reqs=none"))
def test_celery_is_given_the_redis_that_was_read(url):
    with suppress(ValueError):
        address = RedisAddress.parse(url.decode())
        assert RedisAddress.parse(address.bare_url)[:5] == address[:5]


@pytest.mark.parametrize("kind", LAYOUTS)
def test_any_cell_of_a_sheet_is_read_or_refused(site, kind):
    usual = {"order": "bikes", "slots": "top", "slot": "top", "end": "2030-01-09", "impressions": "100", "cpm": "2"}
    usual |= {"time": "2030-01-07", "views": "5", "starts_at": "2030-01-07T00:00"}
    names = [column.name for column in LAYOUTS[kind].columns]
    good, seen = {name: usual[name] for name in names if name in usual}, set()

    @given(st.dictionaries(st.sampled_from(names), CELL, max_size=3), st.booleans())
    def check(cells, has_good_row):
        sheet = io.StringIO()
        writer = csv.DictWriter(sheet, list(good | cells))
        writer.writeheader()
        writer.writerows([good | cells, *[good] * has_good_row])
        address = f"{SITE}/{kind}/import?dry_run=true&replace=true"
        seen.add(status := site.client.post(address, content=sheet.getvalue().encode()).status_code)
        assert status in (200, 409, 422)

    check()
    assert seen >= {200, 422}
