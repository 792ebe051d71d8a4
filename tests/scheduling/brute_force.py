"""The best plan of a tiny problem, by trying every one.

It is written from the contract, and shares no logic with the product. It knows only UTC.
"""

from collections import Counter, defaultdict
from datetime import UTC, datetime, timedelta
from fractions import Fraction
from itertools import combinations, product
from math import ceil, floor, prod

from app.scheduling.model.goals import LineHistory

DAYS = ["mon", "tue", "wed", "thu", "fri", "sat", "sun"]


def optimum(problem, history=None):
    """(shortfall, value): the least shortfall, and the most value among plans with no more."""
    return min(outcomes(problem, history), key=lambda outcome: (outcome[0], -outcome[1]))


def outcomes(problem, history=None):
    """The (shortfall, value) of every valid plan."""
    referee = Referee(problem, history)
    return [(float(shortfall), value) for _, shortfall, value in referee.plans()]


def judge(problem, assignments, history=None):
    """(shortfall, value), or None if a rule is broken."""
    referee = Referee(problem, history)
    shown = [(a["order"], a["line"], a["slot"], a["period"]) for a in assignments]
    scores = [referee.score(order, [s for s in shown if s[0] == order.id]) for order in problem.orders]
    if None in scores or not referee.fits(shown):
        return None
    return float(sum(shortfall for shortfall, _ in scores)), referee.value(shown, sum(earned for _, earned in scores))


class Referee:
    """A showing is (order id, line id, slot id, period)."""

    def __init__(self, problem, history=None):
        assert problem.site.timezone == "UTC"
        self.problem, self.history = problem, history or {}
        self.step = timedelta(minutes=problem.site.period_minutes)
        self.opens, self.periods = moment(problem.horizon.start), problem.horizon.periods
        self.slots = {slot.id: slot for slot in problem.slots}
        self.orders = {order.id: order for order in problem.orders}
        self.lines = {(order.id, line.id): line for order in problem.orders for line in order.lines}
        self.flights = {order.id: self._flight(order) for order in problem.orders}

    def plans(self):
        """(showings, shortfall, value) for every valid plan."""
        partial = [([], 0, 0)]
        for order in self.problem.orders:
            partial = [
                (shown + more, shortfall + more_shortfall, earned + more_earned)
                for more, (more_shortfall, more_earned) in self.ways(order)
                for shown, shortfall, earned in partial
                if not more or self.fits(shown + more)
            ]
        return [(shown, shortfall, self.value(shown, earned)) for shown, shortfall, earned in partial]

    def cells(self, order, line):
        here = [t for t in self.flights[order.id] if 0 <= t < self.periods]
        return [(order.id, line.id, slot, t) for slot in line.slots for t in here]

    def fits(self, shown):
        """Rules 2 and 3."""
        filled, seen = defaultdict(int), set()
        for order, line, slot, t in shown:
            filled[slot, t] += self.lines[order, line].size
            key = (self.orders[order].category or ("order", order), self.slots[slot].page, t)
            if key in seen or filled[slot, t] > self.slots[slot].capacity:
                return False
            seen.add(key)
        return True

    def score(self, order, shown):
        """An order's (shortfall, revenue), or None if it breaks one of the rules 1, 4 and 5."""
        past = self.history.get(order.id)
        promised = order.must_run or (past is not None and past.promised)
        scores = [self._score_line(order, line, [s for s in shown if s[1] == line.id]) for line in order.lines]
        if None in scores:
            return None
        missing, earned = (sum(column) for column in zip(*scores, strict=True))
        if missing and not promised:
            return None if shown else (0, 0)
        if shown and not missing and not (past and past.begun):
            earned += Fraction(order.fee)
        return missing * exact(order.priority), earned

    def value(self, shown, revenue):
        return float(revenue) if self.problem.objective == "revenue" else sum(self._clicks(s, shown) for s in shown)

    def ways(self, order):
        by_line = []
        for line in order.lines:
            cells = self.cells(order, line)
            subsets = (list(some) for count in range(len(cells) + 1) for some in combinations(cells, count))
            by_line.append([some for some in subsets if self.fits(some) and self._score_line(order, line, some)])
        for parts in product(*by_line):
            shown = [showing for part in parts for showing in part]
            if self.fits(shown) and (score := self.score(order, shown)):
                yield shown, score

    def _score_line(self, order, line, shown):
        """(the missing shares of its least and of each begun `min_per_slot`, its revenue), or None."""
        past = self.history[order.id].lines.get(line.id, LineHistory()) if order.id in self.history else LineHistory()
        least, most, owed, per_new_slot = self._goal(order, line, past)
        per_slot, per_day = Counter(s[2] for s in shown), Counter(self._time(s[3]).date() for s in shown)
        floors = {slot: owed.get(slot, per_new_slot) for slot in line.slots}
        views = [self._read(self.slots[s[2]].traffic, s[3]) if line.impressions else 1 for s in shown]
        if (
            not set(shown) <= set(self.cells(order, line))
            or (most is not None and len(shown) > most)
            or any(count < per_new_slot for slot, count in per_slot.items() if slot not in owed)
            or (
                line.max_per_day is not None
                and any(count + past.per_day.get(day, 0) > line.max_per_day for day, count in per_day.items())
            )
            or (
                line.impressions
                and any(
                    sum(views) - own >= least and per_slot[s[2]] > floors[s[2]]
                    for s, own in zip(shown, views, strict=True)
                )
            )
        ):
            return None
        wants = [(least, sum(views)), *((count, per_slot[slot]) for slot, count in owed.items())]
        missing = sum(Fraction(wanted - got) / wanted for wanted, got in wants if got < wanted)
        if line.impressions:
            return missing, Fraction(line.cpm) / 1000 * min(sum(views), least)
        return missing, sum(Fraction(self._price(line, s[2])) for s in shown)

    def _goal(self, order, line, past):
        flight = self.flights[order.id]
        settled = self.history[order.id].settled if order.id in self.history else ()
        left = [t for t in flight if t >= 0 and not any(a <= self._time(t).timestamp() < b for a, b in settled)]
        due = Fraction(sum(t < self.periods for t in left), len(left) or 1)
        if line.impressions:
            least, most = line.impressions, None
        elif line.share:
            wanted = exact(line.share) * len(flight)
            least, most = max(floor(wanted), min(1, ceil(wanted))), ceil(wanted)
        elif isinstance(line.showings, int):
            least = most = line.showings
        else:
            least, most = line.showings.min, line.showings.max
        done = exact(past.units)
        owed = {slot: ceil(max(0, line.min_per_slot - count) * due) for slot, count in past.per_slot.items() if count}
        if most is not None:  # A begun `min_per_slot` may bring forward showings, but never adds to the whole most.
            most = max(ceil(max(0, most - done) * due), min(sum(owed.values()), most - done))
        return (floor if line.share else ceil)(max(0, least - done) * due), most, owed, ceil(line.min_per_slot * due)

    def _price(self, line, slot):
        price = line.price.get(slot) if isinstance(line.price, dict) else line.price
        return self.slots[slot].price * line.size if price is None else price

    def _clicks(self, showing, shown):
        order, name, slot, t = showing
        line, page, traffic = self.lines[order, name], self.slots[slot].page, self.slots[slot].traffic
        beside = [s for s in shown if s != showing and s[3] == t and self.slots[s[2]].page == page]
        harm = prod(self.lines[s[:2]].size ** self.orders[order].competition.get(s[0], 0) for s in beside)
        views = 1 if traffic is None else self._read(traffic, t)
        return float(views) * line.appeal * line.size ** float(self._read(line.involvement, t)) * harm

    def _flight(self, order):
        """Its periods, counted from the horizon's start: negative in the past."""
        first = self.opens
        if order.id in self.history:
            first = min(first, datetime.fromtimestamp(self.history[order.id].flight_start, UTC))
        start = max(first, moment(order.start)) if order.start else first
        end = moment(order.end) + timedelta(days=len(order.end) == 10) if order.end else self._time(self.periods)
        span = range(ceil((start - self.opens) / self.step), (end - self.opens) // self.step)
        return [t for t in span if not order.dayparts or any(begins_in(part, self._time(t)) for part in order.dayparts)]

    def _time(self, period):
        return self.opens + period * self.step

    def _read(self, profile, period):
        if isinstance(profile, list):
            profile = profile[(self._time(period) - moment("2024-01-01")) // self.step % len(profile)]  # A Monday.
        return exact(profile)


def begins_in(part, time):
    clock, today, yesterday = f"{time:%H:%M}", DAYS[time.weekday()], DAYS[time.weekday() - 1]
    if part.opens < part.closes:
        return today in part.days and part.opens <= clock < part.closes
    return (today in part.days and clock >= part.opens) or (yesterday in part.days and clock < part.closes)


def moment(text):
    parsed = datetime.fromisoformat(text)
    return parsed if parsed.tzinfo else parsed.replace(tzinfo=UTC)


def exact(number):
    return Fraction(str(number))
