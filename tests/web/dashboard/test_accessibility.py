"""axe on every page, at a phone's width and a desktop's. With SCREENSHOTS=FOLDER, it keeps a picture of each."""

import os
import re
from pathlib import Path

import pytest

from app.web.dashboard import routes
from tests.services.tracking.visits import picture
from tests.support.browser import script_path
from tests.support.servers import MissingProgram
from tests.support.service import DAY, MONDAY, order
from tests.web.dashboard.user import ROOT, press, sign_in

SERIOUS = """async () => (await axe.run({resultTypes: ["violations"]})).violations
  .filter(({impact}) => ["serious", "critical"].includes(impact))
  .map(({id, nodes}) => `${id}: ${nodes[0].html.slice(0, 150)}`)"""
NO_PAGES = ("export", "templates", "chart", "comparison", "{rest", "/sign-in")
MEDIA_PLAN = b"Campaign,Placement,Flight dates,Budget,CPM,Rep\nSpring,Masthead,3/1/2030 - 3/31/2030,2000,8,North"
SLOTS = [
    {"id": "top", "page": "home", "traffic": 4000, "pixel_sizes": ["300x250"]},
    {"id": "rail", "page": "home", "capacity": 900, "price": 0.01, "traffic": 3000},
]


@pytest.fixture
def paths(service, address):
    """Of a site that has run for some days. A new page joins by itself."""
    service.book(slots=SLOTS, rotate=True)
    banner = service.post("images", content=picture(), headers={"host": address.partition("//")[2]})
    service.put("audiences", [{"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.5}])
    sold = {"end": "2030-01-20", "cpm": 8, "must_run": True}
    service.post(
        "orders",
        [
            order(
                "bikes", impressions=400_000, name="Winter bikes", advertiser="Example Bikes", creative=banner, **sold
            ),
            order("bank", "rail", impressions=2_000_000, size=250, advertiser="Example Bank", **sold),
            order("late", start="2030-01-12", end="2030-01-13", price=0.01),
        ],
    )
    service.solve(MONDAY, 24 * 14)
    service.clock.advance(4 * DAY)
    plan = service.solve()
    service.key("write")
    ids = {"jobs": plan["job_id"], "plans": plan["id"], "orders": "bikes", "slots": "top"}
    pages = (route.path for page in routes.PAGES for route in page.router.routes if "GET" in route.methods)
    pages = (path for path in pages if path != "/" and not any(word in path for word in NO_PAGES))
    found = [
        re.sub(r"(\w+)/\{id}", lambda part: f"{part[1]}/{ids[part[1]]}", path).format(site="news") for path in pages
    ]
    return [*found, f"{ROOT}/orders/late?quote=true"]


@pytest.mark.parametrize(
    ("width", "scheme"),
    [
        (390, "dark"),
        (1440, "light"),
        pytest.param(390, "light", marks=pytest.mark.soak),
        pytest.param(1440, "dark", marks=pytest.mark.soak),
    ],
)
def test_axe_finds_nothing_serious_and_nothing_is_cut_off(paths, address, new_page, width, scheme):
    try:
        axe = script_path("axe").read_text()
    except MissingProgram as missing:
        pytest.skip(str(missing))
    page, faults = new_page(viewport={"width": width, "height": 900}, color_scheme=scheme), []

    def check(name):
        page.wait_for_load_state()
        if page.locator("#plan").count():
            page.locator(".chart path").first.wait_for()
        if folder := os.environ.get("SCREENSHOTS"):
            name = re.sub(r"\W+", "-", re.sub(r"_\w+", "", name.removeprefix(ROOT))).strip("-") or "overview"
            page.screenshot(path=Path(folder, f"{width}-{scheme}-{name}.png"), full_page=True)
        page.evaluate(axe)
        faults.extend(f"{name}: {fault}" for fault in page.evaluate(SERIOUS))
        if page.evaluate("document.documentElement.scrollWidth") > width:
            faults.append(f"{name} is wider than the window")
        beyond = "menu => (menu.open = true, menu.lastElementChild.getBoundingClientRect().toJSON())"
        for box in (menu.evaluate(beyond) for menu in page.locator(".menu").all()):
            faults.extend([f"{name} cuts off a menu"] * (box["left"] < 0 or box["right"] > width))
        page.evaluate("document.querySelectorAll('.menu').forEach((menu) => (menu.open = false))")

    page.goto(f"{address}/sign-in")
    check("sign-in")
    sign_in(page, address)
    for path in paths:
        assert page.goto(address + path).ok, path
        check(path)
    page.goto(f"{address}{ROOT}/import")
    page.set_input_files(
        "#file",
        {
            "name": "a.csv",
            "mimeType": "text/csv",
            "buffer": MEDIA_PLAN,
        },
    )
    page.get_by_label("Masthead").wait_for()
    check("import-errors")
    page.goto(f"{address}{ROOT}/orders/bikes")
    press(page, "Preview")
    page.locator(".sample img").wait_for()
    check("preview")
    page.goto(f"{address}{ROOT}/reports?advertiser=Example Bikes")
    press(page, "Make a link")
    link = page.locator("#secret").inner_text()
    check("new-link")
    page.goto(link)
    check("shared")
    assert not faults, "\n".join(faults)
