"""The rules with rotation, straight from a small problem file in UTC, with none of the product's code.

`Model.best` lists every choice of whole showings, orders and slots, and for each solves an LP over every layout.
"""

from collections import Counter, defaultdict
from datetime import datetime, timedelta
from itertools import combinations, pairwise, product
from math import ceil, floor, inf, prod
from typing import NamedTuple

import highspy


class Spot(NamedTuple):
    order: str
    line: str
    slot: str

    @property
    def key(self):
        return self[:2]


def subsets(items):
    return (chosen for count in range(len(items) + 1) for chosen in combinations(items, count))


def moment(text, is_end=False):
    return datetime.fromisoformat(text) + timedelta(days=is_end and len(text) == 10)


class Model:
    """Every flight ends within the horizon."""

    def __init__(self, problem):
        self.problem, step = problem, timedelta(minutes=problem["site"].get("period_minutes", 60))
        first = moment(problem["horizon"]["start"])
        self.times = [(first + n * step, first + (n + 1) * step) for n in range(problem["horizon"]["periods"])]
        self.slots = {slot["id"]: slot for slot in problem["slots"]}
        self.orders = {order["id"]: order for order in problem["orders"]}
        self.lines = {(order["id"], line["id"]): line for order in problem["orders"] for line in order["lines"]}
        self.variables = [Spot(*key, slot) for key, line in self.lines.items() for slot in line["slots"]]
        self.flights = {key: [t for t in range(len(self.times)) if self._in_flight(key, t)] for key in self.lines}
        self.mean_views = {key: self._mean_views(key) for key in self.lines}
        self.for_clicks = problem.get("objective") == "clicks"

    def _in_flight(self, key, period):
        (start, end), order = self.times[period], self.orders[key[0]]
        if any(start < moment(b["end"], True) and moment(b["start"]) < end for b in order.get("blackouts", [])):
            return False
        return all(
            ("start" not in terms or moment(terms["start"]) <= start)
            and ("end" not in terms or end <= moment(terms["end"], True))
            and all(part["from"] <= f"{start:%H:%M}" < part["to"] for part in terms.get("dayparts", []))
            for terms in (order, self.lines[key])
        )

    def page(self, variable):
        return self.slots[variable.slot]["page"]

    def day(self, period):
        return self.times[period][0].date()

    def weights(self, page):
        listed = {
            a["id"]: a["weight"].get(page, 0) if isinstance(a["weight"], dict) else a["weight"]
            for a in self.problem.get("audiences", [])
        }
        return listed | {"other": 1 - sum(listed.values())}

    def reach(self, variable):
        weights = self.weights(self.page(variable))
        return sum(weights[name] for name in self.lines[variable.key].get("audiences", weights))

    def rotates(self, key):
        line = self.lines[key]
        return line.get(
            "rotate", "audiences" in line or (self.problem["site"].get("rotate", False) and "showings" not in line)
        )

    def size(self, variable):
        return self.lines[variable.key].get("size", 1)

    def views(self, variable, period):
        profile = self.slots[variable.slot]["traffic"]
        return profile[period % len(profile)]

    def units(self, variable, period):
        if "impressions" in self.lines[variable.key]:
            return self.views(variable, period)
        return self.views(variable, period) / mean if (mean := self.mean_views[variable.key]) else 1

    def _mean_views(self, key):
        """Of a rotating share's slots over its flight. 0 for any other line."""
        cells = list(product([each for each in self.variables if each.key == key], self.flights[key]))
        is_weighed = cells and "share" in self.lines[key] and self.rotates(key)
        return sum(self.views(*cell) for cell in cells) / len(cells) if is_weighed else 0

    def goal(self, key):
        line, periods = self.lines[key], len(self.flights[key])
        if not periods:
            return 0, 0
        if "impressions" in line:
            return line["impressions"], line["impressions"] if self.rotates(key) else inf
        if "showings" in line:
            return line["showings"].get("min", 0), line["showings"].get("max", inf)
        due, variables = line["share"] * periods, [variable for variable in self.variables if variable.key == key]
        return (
            (due * sum(map(self.reach, variables)) / len(variables),) * 2
            if self.rotates(key)
            else (max(floor(due), 1), ceil(due))
        )

    def pace(self, key):
        """The least and the most units on each date."""
        if not self.rotates(key) or self.lines[key].get("pacing") == "any":
            return {}
        supply, (least, most) = Counter(), self.goal(key)
        for variable, period in product(
            (variable for variable in self.variables if variable.key == key), self.flights[key]
        ):
            supply[self.day(period)] += (
                self.units(variable, period) * self.reach(variable) * (not self._is_sponsored(variable, period))
            )
        parts = {day: units / (sum(supply.values()) or 1) for day, units in supply.items()}
        return {day: (0.75 * part * least, 1.25 * part * most if most < inf else inf) for day, part in parts.items()}

    def _is_sponsored(self, variable, period):
        return any(
            other.order != variable.order
            and self.orders[other.order].get("must_run")
            and (line := self.lines[other.key]).get("share") == 1
            and line["slots"] == [variable.slot]
            and "audiences" not in line
            and period in self.flights[other.key]
            and self.size(other) + self.size(variable) > self.slots[variable.slot]["capacity"]
            for other in self.variables
        )

    def is_layout(self, variables):
        """Whether one view may show these."""
        for slot in self.slots.values():
            if sum(self.size(variable) for variable in variables if variable.slot == slot["id"]) > slot["capacity"]:
                return False
        shown = {
            variable.order: sorted(each.line for each in variables if each.order == variable.order)
            for variable in variables
        }
        for name, lines in shown.items():
            order = self.orders[name]
            if lines != sorted(line["id"] for line in order["lines"]) if order.get("together") else len(lines) > 1:
                return False
        groups = [self.orders[name].get("category", "").strip().lower() or (name,) for name in shown]
        return len(set(groups)) == len(groups)

    def gain(self, variables, period):
        """What these are worth, if every view of their page has them. Impression lines earn apart from this."""
        if not self.for_clicks:
            return sum(
                self.lines[variable.key].get("price", 0) * self.units(variable, period) for variable in variables
            )
        return sum(
            self.views(variable, period)
            * self.lines[variable.key].get("appeal", 1)
            * prod(
                self.size(other) ** self.orders[variable.order].get("competition", {}).get(other.order, 0)
                for other in variables
            )
            for variable in variables
        )

    def judge(self, plan):
        """Fails on a broken rule. Returns the plan's shortfall, value and unpaced lines."""
        ranges = [(Spot(a["order"], a["line"], a["slot"]), a["period"], (0, 1), None) for a in plan["assignments"]]
        for each in plan.get("rotations", []):
            variable, periods = (
                Spot(each["order"], each["line"], each["slot"]),
                range(each["period"], each["period"] + each["periods"]),
            )
            assert self.rotates(variable.key)
            ranges += [(variable, period, each["turns"], each.get("audiences")) for period in periods]
        had, gain = Counter(), 0
        for page, period in {(self.page(variable), period) for variable, period, *_ in ranges}:
            for audience, weight in self.weights(page).items():
                seen = [
                    (s, turns)
                    for s, t, turns, crowd in ranges
                    if (self.page(s), t) == (page, period) and audience in (crowd or [audience])
                ]
                for low, high in pairwise(sorted({edge for _, turns in seen for edge in turns})):
                    variables = [variable for variable, turns in seen if turns[0] <= low < turns[1]]
                    assert self.is_layout(variables), (page, period, audience, variables)
                    assert all(
                        period in self.flights[s.key] and audience in self.lines[s.key].get("audiences", [audience])
                        for s in variables
                    )
                    had.update({(variable, period): weight * (high - low) for variable in variables})
                    gain += weight * (high - low) * self.gain(variables, period)
        return self._account(had, gain)

    def _account(self, had, gain):
        accepted, shortfall, unpaced = {variable.order for variable, _ in had}, 0, set()
        for name, order in self.orders.items():
            missed = 0
            for key in ((name, line["id"]) for line in order["lines"] if name in accepted or order.get("must_run")):
                own, (least, most), slack = (
                    {k: n for k, n in had.items() if k[0].key == key},
                    self.goal(key),
                    1e-4 * self.rotates(key) + 1e-9,
                )
                assert self.flights[key] or name not in accepted
                assert self._keeps_limits(key, own, slack)
                units = sum(self.units(*cell) * amount for cell, amount in own.items())
                assert units <= most * (1 + slack)
                missed += 1 - units / least if units < least * (1 - slack) else 0
                gain += 0 if self.for_clicks else self.lines[key].get("cpm", 0) * min(units, least) / 1000
                for day, (low, high) in self.pace(key).items():
                    today = sum(self.units(*cell) * amount for cell, amount in own.items() if self.day(cell[1]) == day)
                    unpaced |= set() if low * (1 - slack) <= today <= high * (1 + slack) else {key}
            assert order.get("must_run") or not (missed or any(key[0] == name for key in unpaced))
            shortfall += missed * order.get("priority", 1)
            gain += order.get("fee", 0) * (name in accepted and not missed and not self.for_clicks)
        return shortfall, gain, unpaced

    def _keeps_limits(self, key, own, slack):
        line, per_slot, per_day = self.lines[key], Counter(), Counter()
        for (variable, period), amount in own.items():
            per_slot[variable.slot] += amount
            per_day[self.day(period)] += amount
        units, floor_ = sum(self.units(*cell) for cell in own), line.get("min_per_slot", 0)
        has_spare = (
            "impressions" in line
            and not self.rotates(key)
            and any(
                per_slot[cell[0].slot] > floor_ + 0.5 and units - self.units(*cell) >= line["impressions"]
                for cell in own
            )
        )
        return (
            not has_spare
            and all(count >= floor_ * (1 - slack) for count in per_slot.values())
            and all(count <= line.get("max_per_day", inf) * (1 + slack) for count in per_day.values())
        )

    def whole_cells(self):
        return [
            (variable, period)
            for variable in self.variables
            if not self.rotates(variable.key)
            for period in self.flights[variable.key]
        ]

    def best(self, most_shortfall=None, excused=None):
        """The most value with this shortfall and only these lines unpaced. With neither, minus the least shortfall."""
        promised = {name for name, order in self.orders.items() if order.get("must_run")}
        able = {
            name for name in self.orders if all(self.flights[name, line["id"]] for line in self.orders[name]["lines"])
        }
        excused, found = {key for key in self.lines if key[0] in promised} if excused is None else excused, -inf
        for whole in subsets([cell for cell in self.whole_cells() if cell[0].order in able]):
            forced = {variable.order for variable, _ in whole} | promised
            own = {
                key: {cell: 1 for cell in whole if cell[0].key == key} for key in self.lines if not self.rotates(key)
            }
            if not all(self._keeps_limits(key, cells, 0) for key, cells in own.items()):
                continue
            if not all(
                self.is_layout([s for s, t in whole if (self.page(s), t) == view])
                for view in {(self.page(s), t) for s, t in whole}
            ):
                continue
            rotating = {key[0] for key in self.lines if self.rotates(key)} & able
            for more in subsets(sorted(rotating - forced) * (most_shortfall is not None)):
                variables = [
                    s for s in self.variables if self.rotates(s.key) and s.order in (forced | set(more)) & able
                ]
                for closed in subsets(
                    [variable for variable in variables if self.lines[variable.key].get("min_per_slot")]
                ):
                    for short in (
                        subsets(sorted(promised)) if most_shortfall else [() if most_shortfall == 0 else promised]
                    ):
                        model = _Layouts(
                            self,
                            whole,
                            forced | set(more),
                            [s for s in variables if s not in closed],
                            set(short),
                            excused,
                        )
                        found = max(found, model.solve(most_shortfall))
        return found


class _Layouts:
    """One column for each way that each audience could see each page in each period."""

    def __init__(self, model, whole, accepted, variables, short, excused):
        self.costs, self.rows, self.missing, self.had = [], [], {}, defaultdict(Counter)
        for page, period in product({model.page(variable) for variable in model.variables}, range(len(model.times))):
            fixed = [variable for variable, t in whole if (model.page(variable), t) == (page, period)]
            for audience, weight in model.weights(page).items():
                able = [
                    s
                    for s in variables
                    if model.page(s) == page
                    and period in model.flights[s.key]
                    and audience in model.lines[s.key].get("audiences", [audience])
                ]
                layouts = [[*fixed, *more] for more in subsets(able) if model.is_layout([*fixed, *more])]
                self.rows.append((1, 1, dict.fromkeys(range(len(self.costs), len(self.costs) + len(layouts)), 1)))
                for layout in layouts:
                    for variable in layout:
                        self.had[variable, period][len(self.costs)] += weight
                    self.costs.append(weight * model.gain(layout, period))
        runs = {variable.order for variable, _ in self.had}
        self.base = (
            0 if model.for_clicks else sum(model.orders[name].get("fee", 0) for name in (accepted - short) & runs)
        )
        for key in (key for key in model.lines if key[0] in accepted):
            self._add_line(model, key, variables, key[0] in short, key in excused)

    def _add_line(self, model, key, variables, may_miss, is_excused):
        def total(wanted, amount=lambda variable, period: 1):
            row = Counter()
            for (variable, period), columns in self.had.items():
                if variable.key == key and wanted(variable, period):
                    row.update({column: weight * amount(variable, period) for column, weight in columns.items()})
            return row

        line, (least, most), units = model.lines[key], model.goal(key), total(lambda *cell: True, model.units)
        earned = 0 if model.for_clicks else line.get("cpm", 0) * least / 1000
        self.base += earned
        self.rows.append((0, most, dict(units)))
        if may_miss and least:
            units[len(self.costs)], self.missing[len(self.costs)] = least, model.orders[key[0]].get("priority", 1)
            self.costs.append(-earned)
        self.rows.append((least, inf, units))
        for day in {model.day(period) for period in model.flights[key]}:
            self.rows.append((0, line.get("max_per_day", inf), total(lambda _, t, day=day: model.day(t) == day)))
            if not is_excused and model.pace(key):
                self.rows.append((*model.pace(key)[day], total(lambda _, t, day=day: model.day(t) == day, model.units)))
        for variable in (variable for variable in variables if variable.key == key):
            self.rows.append(
                (line.get("min_per_slot", 0), inf, total(lambda each, _, variable=variable: each == variable))
            )

    def solve(self, most_shortfall):
        costs, rows = self.costs, self.rows
        if most_shortfall is None:
            costs = [-self.missing.get(column, 0) for column in range(len(costs))]
        else:
            rows = [*rows, (0, most_shortfall + 1e-9, self.missing)]
        if any(low > 1e-9 and not row for low, _, row in rows):
            return -inf
        solver = highspy.Highs()
        solver.setOptionValue("output_flag", False)
        solver.setOptionValue("threads", 1)
        for cost in costs:
            solver.addCol(-cost, 0, 1, 0, [], [])
        for low, high, row in rows:
            solver.addRow(low, high, len(row), list(row), list(row.values()))
        solver.run()
        if solver.getModelStatus() != highspy.HighsModelStatus.kOptimal:
            return -inf
        return self.base * (most_shortfall is not None) - solver.getInfo().objective_function_value
