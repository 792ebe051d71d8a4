"""In Chromium. The fixtures fail a test on any console error, a refusal by the security policy included."""

import re

from playwright.sync_api import expect

from app.services.jobs.tables import jobs
from tests.support.service import HOUR, MONDAY, SITE, order
from tests.web.dashboard.user import ROOT, follow, press, sign_in

expect.set_options(timeout=30_000)

SLOTS = "slot,page,capacity,price\ntop,home,1,10\nrail,home,900,0.01\n"
ORDERS = """Booking;advertiser;slots;end;showings;size;price
cheap;Bäckerei Müller;top;13.01.2030;167;1;1,50
dear;Dear Ltd;top;13.01.2030;167;1;20,00
"""
STACKED = [{"id": "top", "page": "home"}, {"id": "rail", "page": "home", "capacity": 900}, {"id": "foot"}]
HOSTILE = "\"'></script></textarea><img src=x onerror=alert(1) class=injected>{{7*7}}"


def upload(page, text, encoding="utf-8"):
    page.wait_for_load_state()
    page.set_input_files("#file", {"name": "sheet.csv", "mimeType": "text/csv", "buffer": text.encode(encoding)})


def solve(page, service, algorithm):
    page.get_by_text("Setup", exact=True).click()
    follow(page, "Jobs")
    page.get_by_text("Advanced", exact=True).click()
    page.get_by_label("Algorithm").select_option(algorithm)
    press(page, "Solve")
    expect(page.locator("#state")).to_have_text("Queued")
    page.evaluate("window.unreloaded = true")
    service.work()
    expect(page.locator("#state")).to_have_text("Succeeded")
    expect(page.locator(".progress path.value")).to_have_attribute("d", re.compile("^M"))
    assert page.evaluate("window.unreloaded")
    follow(page, "Review the plan")
    expect(page.locator("#plan")).to_have_attribute("data-periods", "167")


def test_from_sign_in_through_import_solving_publishing_and_quoting(service, address, page):
    sign_in(page, address)
    page.get_by_label("Site name").fill("News")
    page.get_by_label("Time zone").fill("Europe/Berlin")
    page.get_by_label("Currency").fill("EUR")
    press(page, "Create site")
    page.wait_for_url(f"**{ROOT}")
    service.put(SITE, {"timezone": "Europe/Berlin", "rotate": False, "counting": False})

    follow(page, "Import slots")
    page.wait_for_url("**kind=slots")
    upload(page, SLOTS)
    press(page, "Import slots")
    follow(page, "Import orders next")
    page.wait_for_url("**kind=orders")
    upload(page, ORDERS, "cp1252")
    expect(page.locator("#outcome")).to_contain_text("There is no column 'order'")
    page.get_by_label("Booking").select_option("order")
    expect(page.locator("#outcome")).to_contain_text("Bäckerei Müller")
    assert service.get("orders")["total"] == 0
    press(page, "Import orders")
    expect(page.locator("#outcome")).to_contain_text("Imported 2 rows")

    solve(page, service, "first-come")
    assert service.showing(at=MONDAY) == []
    press(page, "Publish")
    press(page, "Yes, publish")
    expect(page.locator("h1")).to_contain_text("Starts Mon 7 Jan, 01:00")
    assert service.showing(at=MONDAY) == ["cheap"]

    solve(page, service, "milp")
    page.keyboard.press("End")
    expect(page.locator("#comparison")).to_contain_text(re.compile(r"\+€3,090.*won\s*dear.*lost\s*cheap", re.DOTALL))
    page.get_by_label("Show changes").check()
    expect(page.locator("#readout")).to_have_text("top, Mon 7 Jan, 01:00\u201302:00: dear (was cheap)")
    press(page, "Publish")
    press(page, "Yes, publish")
    press(page, "Roll back")
    assert service.showing(at=MONDAY) == ["dear"]
    press(page, "Yes, roll back")
    expect(page.locator("#mock")).to_contain_text("Bäckerei Müller")
    assert service.showing(at=MONDAY) == ["cheap"]

    follow(page, "Orders")
    follow(page, "New order or quote")
    page.get_by_label("Ends", exact=True).fill("2030-01-08")
    page.get_by_label("top", exact=True).check()
    page.get_by_label("Sold as").select_option("share")
    page.get_by_label("Share, in percent").fill("100")
    press(page, "Quote")
    expect(page.locator("#quote")).to_contain_text(re.compile(r"only by displacing.*€470\.00.*cheap", re.DOTALL))
    page.get_by_label("Order name").fill("Quoted")
    press(page, "Save as an offer")
    expect(page.locator("main")).to_contain_text("The order is saved")
    assert service.get("orders/quoted")["lines"][0]["share"] == 1


def test_the_plan_is_to_scale_and_moves_by_keyboard_and_pointer(service, address, new_page):
    rails = [order(name, "rail", size=size, price=1) for name, size in (("small", 300), ("large", 600))]
    late = order("late", "top", start="2030-01-07T12:00", price=1)
    service.book(*rails, late, slots=STACKED, timezone="Asia/Kolkata")
    service.solve("2030-01-07T06:00", 72)
    page = new_page(timezone_id="America/Lima")
    sign_in(page, address, f"{ROOT}/plan")
    plan, readout = page.locator("#plan"), page.locator("#readout")
    expect(plan).to_have_attribute("data-periods", "72")
    # In one call, because a redraw between finding a path and measuring it would replace the path.
    boxes = "[1, 2, 3].map(n => document.querySelector(`.chart path.c${n}`).getBoundingClientRect().toJSON())"
    small, large, banner = page.evaluate(boxes)
    assert abs(large["height"] - 2 * small["height"]) <= 3
    assert abs(banner["width"] / large["width"] - 12 / 18) < 0.02

    page.mouse.click(banner["x"] + 3, banner["y"] + 3)
    expect(readout).to_have_text("top, Mon 7 Jan, 12:00\u201313:00: late")
    expect(page.locator("#mock a")).to_have_text(["late", "small", "large"])
    page.keyboard.press("ArrowLeft")
    expect(readout).to_have_text("top, Mon 7 Jan, 11:00\u201312:00: empty")
    for key in ("ArrowDown", *"+" * 7):
        page.keyboard.press(key)
    expect(readout).to_contain_text("small, large")
    expect(plan).to_have_attribute("data-periods", "1")
    expect(plan).to_have_attribute("data-first", "5")
    page.keyboard.press("End")
    expect(plan).to_have_attribute("data-first", "71")

    press(page, "All")
    page.get_by_label("Highlight an order").fill("late")
    expect(page.locator(".chart path.c1")).to_have_count(0)
    expect(page.locator(".chart path.c3")).to_have_count(1)


def test_only_the_rows_in_view_are_drawn(service, address, page):
    service.book(order("a", "s299"), slots=[{"id": f"s{n}", "price": 1} for n in range(300)])
    service.solve(MONDAY)
    sign_in(page, address, f"{ROOT}/plan")
    expect(page.locator("#plan")).to_have_attribute("data-periods", "24")
    assert 5 < page.locator(".chart .track").count() < 30
    expect(page.locator(".chart path")).to_have_count(0)
    page.locator("#page").select_option("s299")
    expect(page.locator(".chart path")).to_have_count(1)


def test_a_job_is_watched_live_and_nothing_is_cancelled_without_a_yes(service, address, page):
    service.book(order("a"))
    job = service.submit()
    sign_in(page, address, f"{ROOT}/orders/a")
    page.wait_for_load_state()
    press(page, "Cancel order")
    page.keyboard.press("Enter")
    expect(page.get_by_role("dialog")).to_have_count(0)
    assert service.get("orders/a")["state"] == "active"
    press(page, "Cancel order")
    press(page, "Yes, cancel the order")
    expect(page.locator("h1")).to_contain_text("Cancelled")

    page.goto(f"{address}{ROOT}/jobs/{job}")
    press(page, "Cancel job")
    series = [{"value": 10, "bound": 40, "seconds": 1}, {"value": 30, "bound": 35, "seconds": 2}]
    for count in (1, 2):  # The dialog must outlast the chart's moving.
        with service.db.writing() as tx:
            tx.execute(jobs.update().values(state="running", series=series[:count]))
        expect(page.locator("#progress")).to_contain_text(f"Value${series[count - 1]['value']}")
        assert page.locator(".progress path.bound").get_attribute("d").count("V") == count - 1
    press(page, "Yes, cancel the job")
    expect(page.locator("#state")).to_have_text("Cancelled")


def test_hostile_names_stay_text_and_every_page_fits_a_phone(service, address, new_page):
    creative = {"image_url": 'https://example.com/"><img/class=injected>', "alt": HOSTILE}
    names = dict.fromkeys(("name", "advertiser", "category"), HOSTILE + "W" * 100)
    long_id = "W" * 64
    slots = [{"id": "top", "price": 1, "fallback": creative}, {"id": long_id}]
    service.book(order(long_id, creative=creative, **names), order("out"), slots=slots)
    service.put("audiences", [{"id": "odd", "match": {HOSTILE: [HOSTILE]}, "weight": 0.5}])
    service.client.headers["authorization"] = (
        "Bearer " + service.post("/v1/keys", {"name": HOSTILE, "role": "write"})["secret"]
    )
    plan = service.solve(MONDAY)
    service.clock.advance(HOUR)
    page = new_page(viewport={"width": 360, "height": 740}, color_scheme="dark")
    sign_in(page, address)

    def check(path):
        assert page.locator(".injected").count() == 0, path
        assert page.evaluate("document.documentElement.scrollWidth") == 360, path

    for path in ("", "/plan", "/orders", f"/orders/{long_id}", "/jobs", f"/jobs/{plan['job_id']}"):
        page.goto(address + ROOT + path)
        expect(page.locator("main")).to_contain_text(HOSTILE)
        check(path)
    for path in ("/reports", "/audit", "/keys"):
        page.goto(address + ROOT + path)
        expect(page.locator("main")).to_contain_text(HOSTILE)
        check(path)
    for path in (
        "/plans",
        "/sell",
        "/tag",
        "/attention",
        "/audiences",
        "/inventory",
        "/slots/top",
        "/settings",
        "/orders/out?quote=true",
        f"/orders/{long_id}/edit",
    ):
        page.goto(address + ROOT + path)
        check(path)
    expect(page.get_by_label("Advertiser")).to_have_value(names["advertiser"])

    page.goto(f"{address}{ROOT}/reports")
    page.locator("tbody a").click()
    press(page, "Make a link")
    page.goto(page.locator("#secret").inner_text())
    expect(page.locator("h1")).to_have_text(names["advertiser"])
    check("/shared")

    page.goto(f"{address}{ROOT}/import")
    cell = '"{}"'.format(HOSTILE.replace('"', '""'))
    upload(page, f"order,slots,end,showings,name,{cell}\nb,top,2030-01-08,1,{cell},x\n")
    expect(page.locator("#outcome td", has_text=HOSTILE)).to_have_count(1)
    check("/import")


def test_a_column_map_outlasts_a_corrected_file_and_is_remembered_for_the_next(service, address, page):
    service.book()
    sign_in(page, address, f"{ROOT}/import")
    text, outcome = "Booking,Where,end,showings\nWinter,Masthead,2030-01-13,{}\n", page.locator("#outcome")
    upload(page, text.format("many"))
    expect(outcome).to_contain_text("name its heading in the column map below")
    page.get_by_label("Booking").select_option("order")
    expect(outcome).to_contain_text("1 error to mend")
    page.get_by_label("Where").select_option("slots")
    expect(outcome).to_contain_text("say which it is with the list of names below")
    page.get_by_label("Masthead").fill("top")
    page.keyboard.press("Tab")
    expect(outcome).to_contain_text("1 error to mend")
    expect(outcome).not_to_contain_text("the option '")
    upload(page, text.format(5))
    press(page, "Import orders")
    expect(outcome).to_contain_text("Imported 1 row")

    page.reload()
    upload(page, text.format(6).replace("Winter", "Spring"))
    expect(outcome).to_contain_text("the last file with these headings")
    press(page, "Import orders")
    expect(outcome).to_contain_text("Imported 1 row")
    assert service.get("orders/Spring")["lines"][0]["slots"] == ["top"]


def test_several_orders_are_cancelled_only_after_a_yes(service, address, page):
    service.book(order("a"), order("b"))
    sign_in(page, address, f"{ROOT}/orders")
    page.wait_for_load_state()
    page.get_by_label("All orders on this page").check()
    press(page, "Cancel orders")
    press(page, "Go back")
    assert service.get("orders", state="active")["total"] == 2
    press(page, "Cancel orders")
    press(page, "Yes, cancel them")
    expect(page.locator("main")).to_contain_text("The orders are changed")
    assert service.get("orders", state="cancelled")["total"] == 2
