"""Simulated visitors, who look pages up, see their ads and sometimes click, at about the forecast's rate."""

import time
from collections.abc import Callable
from contextlib import suppress
from random import Random

import httpx

from app.scheduling.model.periods import Grid
from app.scheduling.model.traffic import SlotTraffic
from app.scheduling.problem import Problem

NOTICE = "This is a demo. Its orders are made up, and its visitors are simulated."
_AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:140.0) Gecko/20100101 Firefox/140.0"
_CLICK_RATE = 0.004


def visit(url: str, problem: Problem, stopped: Callable[[], bool]) -> None:
    random = Random()
    grid = Grid.of(problem.site)
    due = time.time()
    traffic = {slot.page: SlotTraffic.of(slot) for slot in problem.slots}
    devices = {each.id: each.weight_on("") for each in problem.audiences}
    devices["tablet"] = 1 - sum(devices.values())
    with httpx.Client(base_url=url, headers={"user-agent": _AGENT}, trust_env=False) as client:
        while not stopped():
            period = grid.periods(grid.floor(time.time()), 1)
            rates = [float(each.views_in(period)[0]) / grid.step for each in traffic.values()]
            # Poisson arrivals. After a stall, at most a second of them is made up for.
            due = max(due, time.time() - 1) + random.expovariate(sum(rates))
            while not stopped() and (wait := due - time.time()) > 0:
                time.sleep(min(wait, 0.2))
            [page] = random.choices(list(traffic), rates)
            [device] = random.choices(list(devices), list(devices.values()))
            with suppress(httpx.HTTPError):
                _view_page(client, f"/v1/sites/{problem.site.id}/pages/{page}/current", device, random)


def _view_page(client: httpx.Client, path: str, device: str, random: Random) -> None:
    answer = client.get(path, params={"t.device": device})
    for slot in answer.raise_for_status().json()["slots"].values():
        for seen in slot["ads"] or [slot]:  # An empty slot has a beacon of its own.
            if seen.get("beacon"):
                client.get(seen["beacon"])
            if random.random() < _CLICK_RATE and seen.get("link"):
                client.get(seen["link"])  # It follows no redirect.
