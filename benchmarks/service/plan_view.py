"""Time the dashboard's plan view in headless Chromium: python -m benchmarks.plan_view

"Usable" runs from the start of navigation, with an empty cache, until the whole horizon is drawn and painted.
Each action is timed until its frame is painted. It needs Playwright, and Chromium on the PATH.
"""

import argparse
import os
import platform
import shutil
import time
from collections.abc import Iterator
from contextlib import contextmanager
from statistics import median
from threading import Thread

from fastapi import FastAPI
from playwright.sync_api import Browser, Page, sync_playwright
from pydantic import SecretStr

from app.main import create_app
from app.scheduling.model.periods import DAY, Grid
from app.scheduling.problem import Problem
from app.web.server import address_of, listen, make_server
from benchmarks.service.live_site import live_site, print_table, quiet_logs
from benchmarks.solver.problems import problem_file

KEY = "a-key-for-the-benchmark"
TARGET = "publisher 300 10 30"
TARGET_SECONDS = 2
PAINTED = "new Promise((done) => requestAnimationFrame(() => setTimeout(() => done(performance.now()))))"
_ACTIONS = ("[data-span='86400']", "[data-step='1']", "[data-span='0']", "[data-span='604800']", "[data-span='all']")


@contextmanager
def served(app: FastAPI) -> Iterator[str]:
    server = make_server(app)
    with listen("127.0.0.1", 0) as listener:
        thread = Thread(target=server.run, args=([listener],), daemon=True)
        thread.start()
        try:
            while thread.is_alive() and not server.started:
                time.sleep(0.01)
            yield address_of(listener)
        finally:
            server.should_exit = True
            thread.join()


def sign_in(page: Page, url: str, path: str) -> None:
    page.goto(f"{url}/sign-in?next={path}")
    page.get_by_label("API key").fill(KEY)
    page.get_by_role("button", name="Sign in").click()
    page.wait_for_url(url + path)


def slowest_action(page: Page) -> float:
    script = f"""async (selector) => {{
        const began = performance.now();
        document.querySelector(selector).click();
        return (await {PAINTED}) - began;
    }}"""
    return max(float(page.evaluate(script, selector)) for selector in _ACTIONS) / 1000


def visit(browser: Browser, url: str, path: str) -> tuple[float, float, int]:
    """Seconds until it is usable, seconds for the slowest action, and bytes sent."""
    with browser.new_context(viewport={"width": 1440, "height": 900}) as context:
        page = context.new_page()
        sign_in(page, url, f"{path}s")
        context.new_cdp_session(page).send("Network.clearBrowserCache")
        page.goto(url + path, wait_until="commit")
        page.wait_for_function("() => document.querySelector('.chart path')")
        usable = float(page.evaluate(PAINTED)) / 1000
        slowest = slowest_action(page)
        sent = page.evaluate("performance.getEntries().reduce((sum, each) => sum + (each.transferSize ?? 0), 0)")
        return usable, slowest, int(sent)


def measure(browser: Browser, name: str, visits: int) -> tuple[float, list[object]]:
    problem = Problem.model_validate(problem_file(name, 1))
    with live_site(problem.site, problem.slots, Grid.of(problem.site).instant(problem.horizon.start) - DAY) as live:
        live.book(problem.orders)
        # Two plans, as on a site that has replanned.
        for _ in range(2):
            plan = live.solve(horizon=problem.horizon, algorithm="first-come", time_limit=600)
        settings = live.settings.model_copy(update={"api_key": SecretStr(KEY)})
        with served(create_app(settings, clock=lambda: live.now, background=False)) as url:
            usable, slowest, sent = zip(
                *(visit(browser, url, f"/sites/{live.id}/plan") for _ in range(visits)), strict=True
            )
    times = [f"{seconds:.2f} s" for seconds in (median(usable), max(usable), median(slowest))]
    return max(usable), [f"`{name}`", f"{len(plan.assignments):,}", *times, f"{max(sent) / 1000:,.0f} kB"]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("problems", nargs="*", default=[TARGET, "publisher 3000 100 30"])
    parser.add_argument("--visits", type=int, default=5)
    parser.add_argument("--chromium", default=shutil.which("chromium"), help="By default the one on the PATH.")
    given = parser.parse_args()
    quiet_logs()
    with sync_playwright() as playwright:
        browser = playwright.chromium.launch(executable_path=given.chromium)
        results = {name: measure(browser, name, given.visits) for name in given.problems}
        print(f"{given.visits} visits each; Chromium {browser.version}, {os.cpu_count()} cores, {platform.machine()}\n")
    headings = ["Plan", "Showings", "Usable, median", "Usable, slowest", "Slowest zoom or step", "Sent"]
    print_table(headings, [row for _, row in results.values()])
    if TARGET in results and results[TARGET][0] > TARGET_SECONDS:
        raise SystemExit(f"The view of {TARGET} took more than {TARGET_SECONDS} s.")


if __name__ == "__main__":
    main()
