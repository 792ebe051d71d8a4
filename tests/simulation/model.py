"""What a site's books should say, from what its lookups served. It knows only UTC, and none of the product."""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from math import floor, inf
from typing import NamedTuple

TOLERANCE = 1e-4  # Of a rotating line's goals.


def instant(text, is_end=False):
    moment = datetime.fromisoformat(text).replace(tzinfo=UTC)
    return int((moment + timedelta(days=is_end and len(text) == 10)).timestamp())


def day_of(seconds):
    return datetime.fromtimestamp(seconds, UTC).date().isoformat()


class Showing(NamedTuple):
    start: int
    order: str
    line: str
    slot: str


class Model:
    def __init__(self, step, traffic):
        self.step, self.traffic = step, traffic
        self.orders = {}  # As they were last sent, deleted ones too.
        self.served = {}  # Each showing, with its order as it stood when it was first on the page.
        self.fractions, self.counts = {}, {}
        self.weights = {}  # Of the audiences.
        self.booked = {}  # Orders that came through a check and have been left as they were, with when.
        self.edited = set()

    def see(self, showing, fraction):
        self.fractions[showing] = max(fraction, self.fractions.get(showing, 0))
        self.served.setdefault(showing, self.orders[showing.order])

    def views(self, slot, start):
        profile = self.traffic[slot]
        return profile[start // self.step % len(profile)]

    def forecast(self, showing):
        return self.views(showing.slot, showing.start) * self.fractions[showing]

    def impressions(self, showing, now):
        counted = self.counts.get(showing)
        if counted is None or showing.start + self.step > now:
            return max(counted or 0, self.forecast(showing))
        return counted

    def delivery(self, now):
        """Showings and impressions by date, advertiser, order, line and slot."""
        found = defaultdict(lambda: [0, 0])
        for showing, order in self.served.items():
            figures = found[day_of(showing.start), order["advertiser"], *showing[1:]]
            figures[0] += self.fractions[showing]
            figures[1] += self.impressions(showing, now)
        return dict(found)

    def earned(self, name, now):
        """What an order's showings have earned, and its fee. Only for an order that was never edited.

        Each is None where it depends on when a share began, which the model knows only of a booking.
        """
        order, revenue, fractions = self.orders[name], 0, []
        for line in order["lines"]:
            units, least = self.units(name, line, now), self.least(name, line)
            if "impressions" in line:
                revenue += min(units, least) * line["cpm"] / 1000
            else:
                revenue += units * line["price"]
            fractions.append(min(1, units / least) if least else None)
        if name not in self.booked and any("share" in line and line.get("rotate") for line in order["lines"]):
            return None, None
        return revenue, None if None in fractions else order["fee"] * sum(fractions) / len(fractions)

    def showings(self, name, line):
        return [showing for showing in self.served if showing[1:3] == (name, line["id"])]

    def units(self, name, line, now):
        showings = self.showings(name, line)
        if "impressions" in line:
            return sum(self.impressions(each, now) for each in showings)
        if "share" in line and line.get("rotate") and name in self.booked:
            periods = self.flight(name, line)
            views = [self.views(slot, start) for slot in line["slots"] for start in periods]
            return sum(self.forecast(each) * len(views) / sum(views) for each in showings)
        return sum(self.fractions[each] for each in showings)

    def least(self, name, line):
        """None for a share of an order that is not a booking, since that depends on when it began."""
        if "share" not in line:
            return line.get("impressions") or line["showings"]["min"]
        if name not in self.booked:
            return None
        flight = self.flight(name, line)
        if line.get("rotate"):
            return line["share"] * len(flight) * sum(map(self.weights.get, line.get("audiences", self.weights)))
        return max(floor(Fraction(str(line["share"])) * len(flight)), min(1, len(flight)))

    def flight(self, name, line):
        """The starts of a booked line's periods."""
        order = self.orders[name]
        start = max(instant(order["start"]), self.booked[name] // self.step * self.step + self.step)
        periods = range(start, instant(order["end"], is_end=True), self.step)
        hours = [range(int(part["from"][:2]), int(part["to"][:2])) for part in order.get("dayparts", [])] or [range(24)]
        flight = [each for each in periods if any(each % 86_400 // 3600 in part for part in hours)]
        flight = [each for each in flight if day_of(each) not in [span["start"] for span in order.get("blackouts", [])]]
        return [each for each in flight if day_of(each) >= line.get("start", "")]

    def shortfalls(self, name, now):
        """How a booking whose flight is over was not delivered as sold."""
        for line in self.orders[name]["lines"]:
            slack, by_slot, by_day = TOLERANCE * bool(line.get("rotate")), Counter(), Counter()
            for each in self.showings(name, line):
                by_slot[each.slot] += self.fractions[each]
                by_day[day_of(each.start)] += self.fractions[each]
            if (units := self.units(name, line, now)) < (least := self.least(name, line)) * (1 - slack):
                yield f"{name} {line['id']} has {units} of {least}"
            if by_slot.total() > line.get("showings", {}).get("max", inf) * (1 + slack):
                yield f"{name} {line['id']} is over its most"
            if any(n < line.get("min_per_slot", 0) * (1 - slack) for n in by_slot.values()):
                yield f"{name} {line['id']} is under its min_per_slot"
            if any(n > line.get("max_per_day", inf) * (1 + slack) for n in by_day.values()):
                yield f"{name} {line['id']} is over its max_per_day"
