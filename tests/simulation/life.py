"""One site's life, drawn from a seed: sellers, edits, counts and time, through the API, beside the model."""

from collections import Counter, defaultdict
from copy import deepcopy
from datetime import UTC, datetime
from random import Random

import pytest

from tests.simulation.model import TOLERANCE, Model, Showing, day_of, instant
from tests.support.service import DAY, SITE

GROUPS = ("date", "advertiser", "order", "line", "slot")
SLOTS = {"top": ("home", 1), "rail": ("home", 3), "foot": ("news", 1)}
STEPS = 24


class Life:
    algorithms, tolerance = ("first-come", "milp", "auto"), 0

    def __init__(self, service, seed):
        self.service, self.random, self.seen = service, Random(seed), Counter()
        self.step = self.random.choice([6, 8, 12]) * 3600
        traffic = {slot: [self.random.choice([100, 200, 300]) for _ in range(DAY // self.step)] for slot in SLOTS}
        self.model, self.open, self.holds = Model(self.step, traffic), [], {}
        self.closed, self.closed_before = {}, ""  # The statement of the days that were over when last looked at.
        self.algorithm = self.random.choices(self.algorithms, [8, 1, 1])[0]
        service.clock.set("2030-01-06T23:00Z")
        replan = {"debounce_seconds": 1, "algorithm": self.algorithm, "time_limit": 5}
        slots = [
            {"id": slot, "page": page, "capacity": capacity, "traffic": traffic[slot]}
            for slot, (page, capacity) in SLOTS.items()
        ]
        service.book(
            slots=slots, period_minutes=self.step // 60, planning_days=self.random.choice([1, 2]), replan=replan
        )

    @property
    def now(self):
        return int(self.service.clock.now)

    def live(self):
        actions = {
            self.book: 5, self.hold: 1, self.post: 3, self.confirm: 1, self.edit: 2, self.pause_or_resume: 2,
            self.stop: 1, self.count: 3, self.replan: 1, self.wait: 6,
        }  # fmt: skip
        for action in self.random.choices(list(actions), list(actions.values()), k=STEPS):
            action()
            self.watch()
            if action in (self.wait, self.edit, self.stop):
                self.check_statement()
        while any(instant(self.model.orders[name]["end"], is_end=True) > self.now for name in self.model.booked):
            self.wait()
        self.check_statement()
        self.check_groupings()
        self.check_orders()
        return self.seen

    def draft(self):
        random, first = self.random, self.now + self.random.choice([0, 0, 1, 2, 3]) * DAY
        days = random.randint(1, 5)
        order = {
            "id": f"o{len(self.model.orders)}",
            "advertiser": random.choice("AB"),
            "start": day_of(first),
            "end": day_of(first + (days - 1) * DAY),
            "fee": random.choice([0, 100]),
            "priority": random.choice([1, 50]),
            "lines": [self.line(str(n), days * DAY // self.step) for n in range(random.choice([1, 1, 2]))],
        }
        if random.random() < 0.2:
            order["category"] = "cars"
        if random.random() < 0.15:
            order["dayparts"] = [{"from": f"{self.step // 3600:02}:00", "to": "24:00"}]
        return order

    def line(self, name, periods):
        random, least = self.random, self.random.randint(1, max(1, 2 * periods // 3))
        slots = random.sample(list(SLOTS), random.choice([1, 1, 2]))
        line = {"id": name, "slots": slots, "size": random.choice([1, 2]) if slots == ["rail"] else 1}
        line |= random.choice(
            [
                {"showings": {"min": least, "max": least + random.choice([0, 3])}, "price": random.randint(0, 9)},
                {"share": random.choice([0.25, 0.5, 1]), "price": random.randint(0, 9)},
                {"impressions": 150 * least, "cpm": random.randint(1, 40)},
            ]
        )
        return line | random.choices([{}, {"max_per_day": 2}, {"min_per_slot": 2}], [6, 1, 1])[0]

    def send(self, path, order=None, *, refusable=False):
        """Whether it was taken."""
        response = self.service.client.post(f"{SITE}/{path}", json=order)
        assert response.is_success or (refusable and response.status_code == 409), response.text
        if order and response.is_success:
            self.model.orders[order["id"]] = order
            self.open.append(order["id"])
        return response.is_success

    def book(self, **hold):
        order = self.draft() | hold
        if is_taken := self.send("bookings", order, refusable=True):
            self.model.booked[order["id"]] = self.now
        self.seen["booked" if is_taken else "refused"] += 1
        return is_taken and order["id"]

    def hold(self):
        start = day_of(self.now + 2 * DAY)
        until = day_of(self.now + self.random.choice([1, 2]) * DAY)
        if name := self.book(start=start, end=day_of(self.now + 5 * DAY), hold_until=until):
            self.holds[name] = instant(until)

    def post(self):
        self.send("orders", self.draft() | {"must_run": self.random.random() < 0.3})

    def confirm(self):
        offers = [name for name in self.open if self.service.get(f"orders/{name}")["must_run"] is False]
        if self.holds:
            name = self.random.choice(list(self.holds))
            self.send(f"orders/{name}/confirm")
            del self.holds[name]
            self.seen["confirmed"] += 1
        elif offers:
            name = self.random.choice(offers)
            self.send(f"orders/{name}/confirm", refusable=True)
            self.model.edited.add(name)

    def touch(self):
        """An order that is then no longer as it was booked."""
        if self.open:
            name = self.random.choice(self.open)
            self.model.booked.pop(name, None)
            return name
        return None

    def edit(self):
        if not (name := self.touch()):
            return
        order, other = deepcopy(self.model.orders[name]), self.draft()
        order.pop("hold_until", None)
        order["must_run"] = self.service.get(f"orders/{name}")["must_run"]
        match self.random.choice(["advertiser", "fee", "end", "line", "lines"]):
            case "end":
                order["end"] = max(order["start"], other["end"])
            case "line":
                order["lines"][0] = other["lines"][0]
            case field:
                order[field] = other[field]
        response = self.service.client.put(f"{SITE}/orders/{name}", json=order)
        if response.status_code == 422 and ("together" in order or any("start" in line for line in order["lines"])):
            return  # The lines of two drafts need not go together.
        assert response.is_success, response.text
        self.model.orders[name] = order
        self.model.edited.add(name)

    def pause_or_resume(self):
        paused = [each["id"] for each in self.service.get("orders", state="paused")["items"]]
        if paused and self.random.random() < 0.7:
            self.send(f"orders/{self.random.choice(paused)}/resume")
        elif name := self.touch():
            self.send(f"orders/{name}/pause")

    def stop(self):
        if name := self.touch():
            self.service.call(*self.random.choice([("POST", f"orders/{name}/cancel"), ("DELETE", f"orders/{name}")]))
            self.open.remove(name)
            self.holds.pop(name, None)

    def count(self):
        """A booking's traffic is as forecast. Any other order's may be far off."""
        served = self.random.sample(sorted(self.model.served), min(3, len(self.model.served)))
        batch = []
        for showing in served:
            factor = 1 if showing.order in self.model.booked else self.random.choice([0, 1, 3])
            if showing.order in self.model.booked and self.model.forecast(showing) % 1:
                continue  # No count can be as forecast.
            self.model.counts[showing] = round(factor * self.model.forecast(showing))
            at = datetime.fromtimestamp(showing.start, UTC).isoformat()
            names = {"order": showing.order, "line": showing.line, "slot": showing.slot}
            batch.append({**names, "starts_at": at, "impressions": self.model.counts[showing]})
        assert "unmatched" not in self.service.post("delivery", batch)
        self.check_statement({(each.order, day_of(each.start)) for each in served})

    def replan(self):
        start = datetime.fromtimestamp((self.now // self.step + self.random.randint(1, 3)) * self.step, UTC).isoformat()
        self.service.solve(start, self.random.randint(1, 20), algorithm=self.algorithm, time_limit=5)
        self.service.solve(algorithm=self.algorithm, time_limit=5)

    def wait(self):
        """The site replans by itself, and then a period or two go by."""
        for _ in range(self.random.randint(1, 2)):
            for _ in range(2):  # A hold that lapses in the first sweep is a change for the second.
                self.service.clock.advance(2)
                self.service.sweep()
            self.service.clock.now = (self.now // self.step + 1) * self.step
            self.watch()
            self.service.clock.advance(self.step // 2)
            for name in [name for name, until in self.holds.items() if until <= self.now]:
                del self.holds[name]
                self.open.remove(name)
                self.model.booked.pop(name, None)
                assert not any(showing.order == name for showing in self.model.served)
                self.seen["lapsed"] += 1

    def watch(self):
        """Time moves on a little, since a showing that is on the page for no time at all has not run."""
        start = self.now // self.step * self.step
        fractions = Counter()
        for slot, ads in self.service.runtime.catalog.current("news", self.now).ads.items():
            for ad in ads:
                fractions[Showing(start, ad.order, ad.line, slot)] += ad.fraction
        for showing, fraction in fractions.items():
            self.model.see(showing, fraction)
        self.service.clock.advance(1)

    def check_statement(self, corrected=()):
        items = self.service.statement(by=",".join(GROUPS))["items"]
        rows = {tuple(item[name] for name in GROUPS): item for item in items}
        delivered = {key: [item["showings"], item["impressions"]] for key, item in rows.items() if item["showings"]}
        expected = self.model.delivery(self.now)
        for key in delivered.keys() | expected.keys():
            assert delivered.get(key, [0, 0]) == pytest.approx(expected.get(key, [0, 0]), abs=10 * self.tolerance), key

        def is_fixed(key):
            return key[0] < self.closed_before and not any(key[2] == name and key[0] >= day for name, day in corrected)

        assert {k: row for k, row in rows.items() if is_fixed(k)} == {
            k: row for k, row in self.closed.items() if is_fixed(k)
        }
        self.seen["closed rows"] += sum(map(is_fixed, rows))
        self.closed, self.closed_before = rows, day_of(self.now)

    def check_groupings(self):
        finest = self.service.statement(by=",".join(GROUPS))
        for by in [(name,) for name in GROUPS] + [self.random.sample(GROUPS, 2)]:
            found, expected = self.service.statement(by=",".join(by)), defaultdict(Counter)
            for item in finest["items"]:
                expected[tuple(item[name] for name in by)].update(_millionths(item, finest["totals"]))
            assert found["totals"] == finest["totals"]
            assert {
                tuple(item[n] for n in by): _millionths(item, found["totals"]) for item in found["items"]
            } == expected
            assert sum(expected.values(), Counter()) == _millionths(found["totals"], found["totals"])

    def check_orders(self):
        by_order = {item["order"]: item for item in self.service.statement()["items"]}
        reports = {report["id"]: report for report in self.service.get("reports/orders")["items"]}
        for name, item in by_order.items():
            assert name not in reports or reports[name]["delivered_revenue"] == item["revenue"]
            if name not in self.model.edited:
                revenue, fee = self.model.earned(name, self.now)
                by_lines = item["revenue"] - item["fees"]
                assert revenue is None or by_lines == pytest.approx(revenue, abs=1e-5 + 10 * self.tolerance), name
                assert fee is None or item["fees"] == pytest.approx(fee, abs=1e-5 + 100 * self.tolerance), name
                assert item["fees"] <= self.model.orders[name]["fee"]
        for name in self.model.booked:
            assert not (shortfalls := list(self.model.shortfalls(name, self.now))), shortfalls
            assert reports[name]["standing"] == "delivered", reports[name]
            self.seen["kept"] += 1


class RotatingLife(Life):
    """On a site with audiences, where lines may rotate, and orders may be takeovers or have blackouts."""

    algorithms, tolerance = ("first-come", "auto", "auto"), TOLERANCE

    def __init__(self, service, seed):
        super().__init__(service, seed)
        self.model.weights = {"de": 0.25, "at": 0.25, "other": 0.5}
        service.put("audiences", [{"id": name, "match": {"country": [name]}, "weight": 0.25} for name in ("de", "at")])

    def draft(self):
        order, random = super().draft(), self.random
        if order["start"] < order["end"] and random.random() < 0.15:
            order["blackouts"] = [{"start": order["end"], "end": order["end"]}]
        if random.random() < 0.15:
            terms = {"share": random.choice([0.25, 0.5, 1]), "price": 5, "rotate": random.random() < 0.5}
            lines = [{"id": str(n), "slots": [slot], "size": 1, **terms} for n, slot in enumerate(("top", "rail"))]
            return order | {"together": True, "lines": lines}
        if order["start"] < order["end"] and "blackouts" not in order and random.random() < 0.15:
            order["lines"][0]["start"] = day_of(instant(order["start"]) + DAY)
        return order

    def line(self, name, periods):
        audiences = self.random.sample(list(self.model.weights), self.random.choice([1, 2]))
        if (kind := self.random.random()) < 0.25:
            return super().line(name, periods)
        line = super().line(name, periods // 2 if kind < 0.5 else periods) | {"rotate": True}
        line |= {"audiences": audiences} if kind < 0.5 else {}
        return line | ({"pacing": "any"} if self.random.random() < 0.2 else {})


def _millionths(item, names):
    return Counter({name: round(item[name] * 10**6) for name in names})
