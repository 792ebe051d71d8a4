"""Visitors, sellers and planners, who note what the service acknowledged."""

import json
from collections import Counter, deque
from contextlib import suppress
from datetime import UTC, datetime, timedelta
from http.client import HTTPConnection, HTTPException
from itertools import count
from random import Random
from threading import Event, local
from urllib.parse import urlsplit

from tests.services.tracking.visits import BANNER, PERSON
from tests.support.cluster import FAR, HARD, ok, plan_of, submit
from tests.support.service import KEY, bearer, order

NEWS, SEARCH = "/v1/sites/news", "/v1/sites/search"
LOSS_SECONDS = 1  # What a kill may lose, as the manual states it.
BOOKINGS_A_SHOP, BOOKINGS_A_DAY = 60, 6
FIRST_DAY = datetime.now(UTC).date() + timedelta(3)


class Load:
    def __init__(self, apis, seed):
        self.apis, self.random, self.ending, self._own = apis, Random(seed), Event(), local()
        self.tally = Counter()
        self.orders, self.jobs, self.shops = [], [], []
        self.holds, self.confirmed, self.refused = [], set(), []  # Paths.
        self.beacons, self.unsent, self.recent = set(), deque(), deque()
        self._orders, self._bookings = count(), count()

    def open_sites(self):
        api = self.apis[0].process
        ok(api.client.put(NEWS, json={"counting": True, "period_minutes": 1, "planning_days": 1}))
        ok(api.client.post(f"{NEWS}/slots", json=[{"id": slot, "price": 1, "traffic": 10} for slot in ("top", "side")]))
        ok(api.client.post(f"{NEWS}/orders", json=order("a", end=FAR, creative=BANNER, must_run=True)))
        plan_of(api, submit(api, NEWS, horizon={"start": "now", "periods": 1440}))
        ok(api.client.put(SEARCH))
        ok(api.client.post(f"{SEARCH}/slots", json=HARD["slots"]))
        ok(api.client.post(f"{SEARCH}/orders", json=[{**each, "end": "2030-01-08T16:00"} for each in HARD["orders"]]))

    def repeat(self, action, seconds):
        while not self.ending.wait(seconds):
            action()

    def look_up(self):
        api = self.random.choice(self.apis)
        life, (status, answer) = api.life, self._ask(api, "GET", f"{NEWS}/slots/top/current")
        if status == 200 and [ad["order"] for ad in answer["ads"]] == ["a"]:
            self.tally["lookups"] += 1
            beacon = urlsplit(answer["ads"][0]["beacon"]).path
            self.beacons.add(beacon)
            self.unsent.extend([beacon] * (1 + (self.random.random() < 0.05)))
        elif status or (life and life is api.life):
            raise AssertionError(f"A lookup failed: {status} {answer}")

    def send_beacons(self):
        """Again if there was no answer, or if its process was killed just after. Each must then count exactly once."""
        while self.recent and self._is_settled(*self.recent[0]):
            self.recent.popleft()
        for _ in range(len(self.unsent)):
            api, beacon = self.random.choice(self.apis), self.unsent.popleft()
            process, life = api.process, api.life
            if life and self._ask(api, "GET", beacon)[0] == 204 and life is api.life:
                self.recent.append((beacon, api, process, api.running_time))
            else:
                self.unsent.append(beacon)

    def _is_settled(self, beacon, api, process, at):
        if process in api.kills and api.kills[process] - at <= LOSS_SECONDS:
            self.unsent.append(beacon)
            self.tally["beacons sent again after a kill"] += 1
            return True
        return api.life and api.running_time - at > LOSS_SECONDS

    def add_order(self):
        name = f"o{next(self._orders)}"
        if self._change("POST", f"{NEWS}/orders", order(name, "side", showings=1, end=FAR, creative=BANNER)):
            self.orders.append(name)

    def book(self):
        """Six holds of 5 to 9 hours for each day of one slot, so that about half must be refused."""
        shop, number = divmod(next(self._bookings), BOOKINGS_A_SHOP)
        site, day = f"/v1/sites/shop-{shop}", str(FIRST_DAY + timedelta(number // BOOKINGS_A_DAY))
        while site not in self.shops and not self.ending.wait(0.05):
            if self._change("PUT", site, {}) and self._change("PUT", f"{site}/slots/top", {"price": 1}):
                self.shops += [site] * (site not in self.shops)
        hold = order(f"h{number}", showings=self.random.randint(5, 9), start=day, end=day, hold_until=day)
        status, _ = self._ask(self.random.choice(self.apis), "POST", f"{site}/bookings", hold)
        assert status in (None, 201, 409, 503), status
        path = f"{site}/orders/{hold['id']}"
        if status == 409:
            self.refused.append(path)
        elif status == 201:
            self.holds.append(path)
            if number % 2 and self._change("POST", f"{path}/confirm"):
                self.confirmed.add(path)

    def plan(self):
        request = {"algorithm": "first-come", "time_limit": 5}
        if self.shops and self.random.random() < 0.5:
            self._submit(self.shops[-1], request | {"horizon": {"start": str(FIRST_DAY), "periods": 240}})
        else:
            self._submit(NEWS, request | {"horizon": {"start": "now", "periods": 60}})

    def search(self):
        algorithm = self.random.choice(["milp", "milp", "auto"])
        self._submit(SEARCH, {"algorithm": algorithm, "time_limit": 1, "horizon": HARD["horizon"], "publish": False})

    def _submit(self, site, request):
        if job := self._change("POST", f"{site}/jobs", request):
            self.jobs.append(job["id"])

    def _change(self, method, path, body=None):
        status, answer = self._ask(self.random.choice(self.apis), method, path, body)
        assert status in (None, 200, 201, 202, 429, 503), (path, status, answer)
        self.tally["changes refused or unanswered"] += status not in (200, 201, 202)
        return answer if status in (200, 201, 202) else None

    def _ask(self, api, method, path, body=None):
        """The status is None with no answer. Only a lookup keeps its connection, and only through one life."""
        kept, is_kept = vars(self._own), method == "GET" and "current" in path
        life, connection = kept.pop(api.port, (None, None)) if is_kept else (None, None)
        if not (now := api.life):
            return None, "it is being struck"
        connection = connection if life is now else HTTPConnection("127.0.0.1", api.port, timeout=60)
        try:
            connection.request(method, path, None if body is None else json.dumps(body), PERSON | bearer(KEY))
            with connection.getresponse() as response:
                answer = response.status, json.loads(response.read() or "null")
        except (OSError, HTTPException) as error:
            answer, is_kept = (None, repr(error)), False
        if is_kept:
            kept[api.port] = now, connection
        else:
            with suppress(OSError):
                connection.close()
        return answer
