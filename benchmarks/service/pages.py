"""Time each page of the dashboard with 3,000 orders and a year of ledger: python -m benchmarks.pages

"Usable" runs from the start of navigation, with an empty cache, until the page is loaded and painted.
"""

import shutil
from datetime import date, timedelta
from statistics import median

import typer
from playwright.sync_api import Page, sync_playwright
from pydantic import SecretStr

from app.main import create_app
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Order, Problem
from app.services.reports.links import create_link
from app.store.ledger.closing import catch_up
from app.store.orders.book import read_book
from benchmarks.families import Json, generate
from benchmarks.service.live_site import LiveSite, live_site, print_table, quiet_logs
from benchmarks.service.plan_view import KEY, PAINTED, TARGET_SECONDS, served, sign_in

_MONTHS, _DAYS, _PAGES, _ADVERTISERS = 13, 30, 10, 150
_PLAIN = "attention sell orders new-order inventory plan plans jobs import audiences tag keys audit settings reports"


def main(orders: int = 3000, visits: int = 3) -> None:
    quiet_logs()
    months = [generate("publisher", (-(-orders // _MONTHS), _PAGES, _DAYS), seed) for seed in range(1, _MONTHS + 1)]
    first = Problem.model_validate(months[0])
    start = Grid.of(first.site).instant(first.horizon.start)
    with live_site(first.site, first.slots, start - 3600) as live, sync_playwright() as playwright:
        for number, month in enumerate(months):
            live.now = start + number * _DAYS * DAY - 2 * 3600
            live.book([_moved(order, number, position) for position, order in enumerate(month["orders"])])
            live.solve(algorithm="first-come")
        live.now = start + 365 * DAY + 12 * 3600
        catch_up(live.db, live.id)
        paths, settings = _paths(live), live.settings.model_copy(update={"api_key": SecretStr(KEY)})
        page = playwright.chromium.launch(executable_path=shutil.which("chromium")).new_page()
        with served(create_app(settings, clock=lambda: live.now, background=False)) as url:
            sign_in(page, url, "/sites")
            times = {name: [_usable(page, url + path) for _ in range(visits)] for name, path in paths.items()}
    print_table(
        ["Page", "Median s", "Slowest s"], [[name, f"{median(t):.2f}", f"{max(t):.2f}"] for name, t in times.items()]
    )
    if max(map(max, times.values())) > TARGET_SECONDS:
        raise SystemExit(f"A page took more than {TARGET_SECONDS} s.")


def _moved(order: Json, month: int, position: int) -> Order:
    dates = {name: str(date.fromisoformat(order[name]) + timedelta(days=month * _DAYS)) for name in ("start", "end")}
    names = {"id": f"m{month}-{order['id']}", "advertiser": f"Advertiser {position % _ADVERTISERS}"}
    return Order.model_validate(order | dates | names)


def _paths(live: LiveSite) -> dict[str, str]:
    with live.db.writing() as tx:
        order, secret = read_book(tx, live.id, ends_after=tx.now)[0].order, create_link(tx, live.id, "Advertiser 1")
    today = Grid.of(live.site).local(live.now).date()
    year = f"start={today - timedelta(days=365)}&end={today}"
    named = {name: name for name in _PLAIN.split()} | {
        "overview": "",
        "orders at risk": "orders?standing=at_risk",
        "orders delivered": "orders?standing=delivered",
        "orders by revenue": "orders?sort=revenue",
        "an order": f"orders/{order.id}",
        "its form": f"orders/{order.id}/edit",
        "a slot": f"slots/{order.lines[0].slots[0]}",
        "a year's report": f"reports?{year}",
    }
    paths = {name: f"/sites/{live.id}/{path}".rstrip("/") for name, path in named.items()}
    return paths | {"an advertiser's link, for a year": f"/shared?link={secret}&{year}"}


def _usable(page: Page, address: str) -> float:
    page.context.new_cdp_session(page).send("Network.clearBrowserCache")
    if not ((response := page.goto(address)) and response.ok):
        raise SystemExit(f"{address} did not answer.")
    page.wait_for_function("() => !document.getElementById('plan') || document.querySelector('.chart path')")
    return float(page.evaluate(PAINTED)) / 1000


if __name__ == "__main__":
    typer.run(main)
