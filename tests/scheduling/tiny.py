"""Problems small enough for brute force: seeded ones that mix every rule, and a builder for cases on paper."""

from datetime import UTC, date, datetime
from random import Random

from app.scheduling.model.goals import LineHistory, OrderHistory
from app.scheduling.problem import Problem

MOST_CELLS = 22  # Lines x slots x periods, which bounds the work of brute force.
DAY_BEFORE = int(datetime(2030, 1, 6, tzinfo=UTC).timestamp())


def problem_of(*orders, slots=({"id": "a", "price": 1},), periods=4, start="2030-01-07T00:00", site=None, **more):
    horizon = {"start": start, "periods": periods}
    return Problem.model_validate(
        {"site": {"id": "site", **(site or {})}, "horizon": horizon, "slots": slots, "orders": orders, **more}
    )


def order_of(name, slots=("a",), *, order=None, **line):
    """An order of one line. `order` has the order's own fields."""
    return {"id": name, **(order or {}), "lines": [{"slots": list(slots), **line}]}


def tiny(seed, objective="revenue", history=False):
    """(problem, history). Without `history` the second is empty."""
    problem = Problem.model_validate(tiny_file(seed, objective))
    rng = Random(f"history {seed}")
    return problem, {order.id: _past(rng, order) for order in problem.orders if history and rng.random() < 0.5}


def tiny_file(seed, objective="revenue"):
    rng = Random(f"{objective} {seed}")
    while True:
        periods = rng.randint(2, 4)
        slots = [_slot(rng, f"s{n}") for n in range(rng.randint(1, 3))]
        names = [f"o{n}" for n in range(rng.randint(2, 4))]
        orders = [_order(rng, name, names, slots) for name in names]
        if periods * sum(len(line["slots"]) for order in orders for line in order["lines"]) <= MOST_CELLS:
            return {
                "site": {"id": "tiny", "period_minutes": 720},
                "horizon": {"start": rng.choice(["2030-01-07T00:00", "2030-01-07T12:00"]), "periods": periods},
                "objective": objective,
                "slots": slots,
                "orders": orders,
            }


def _some(rng, **fields):
    """Each field is given as (chance, value)."""
    return {name: value for name, (chance, value) in fields.items() if rng.random() < chance}


def _slot(rng, name):
    traffic = rng.choice([100, [100, 300], [0, 200], [150.5, 49.5], [rng.randint(0, 4) * 50 for _ in range(14)]])
    slot = {"id": name, "page": rng.choice(["home", "home", "news"]), "capacity": rng.choice([1, 1, 3, 4, 5])}
    return slot | _some(rng, price=(0.9, rng.choice([1, 2, 2.5])), traffic=(0.85, traffic))


def _order(rng, name, names, slots):
    dayparts = [{"from": "12:00"}, {"to": "12:00"}, {"days": ["mon"], "from": "12:00", "to": "12:00"}]
    order = _some(
        rng,
        start=(0.2, rng.choice(["2030-01-06", "2030-01-07T12:00", "2030-01-08"])),
        end=(0.3, rng.choice(["2030-01-08T12:00", "2030-01-08", "2030-01-10"])),
        dayparts=(0.15, [rng.choice(dayparts)]),
        category=(0.35, rng.choice(["cars", "cars", "banks"])),
        fee=(0.3, rng.choice([1, 4.25, 10])),
        must_run=(0.25, True),
        priority=(0.4, rng.choice([0.5, 2, 3])),
        competition=(0.6, {other: -rng.choice([0.1, 0.5, 2]) for other in names if other != name}),
    )
    return {"id": name, **order, "lines": [_line(rng, slots) for _ in range(rng.choice([1, 1, 1, 2]))]}


def _line(rng, slots):
    chosen = rng.sample(slots, min(len(slots), rng.choice([1, 2, 2])))
    ids, least = [slot["id"] for slot in chosen], rng.randint(0, 2)
    goals = [
        {"showings": rng.randint(1, 3)},
        {"showings": {"min": least, "max": least + rng.randint(0, 3)}},
        {"showings": {"min": least}},
        {"share": rng.choice([0.25, 0.5, 1])},
    ]
    price = _some(rng, price=(0.6, rng.choice([0, 3, 5.5, {ids[0]: 7}])))
    goal = rng.choice(goals) | price
    if all("traffic" in slot for slot in chosen) and rng.random() < 0.35:
        goal = {"impressions": rng.choice([50, 200, 250, 400]), "cpm": rng.choice([8, 22.5])}
    roomy = max(slot["capacity"] for slot in chosen) > 1
    more = _some(
        rng,
        size=(0.75 if roomy else 0.05, rng.randint(2, 3)),
        min_per_slot=(0.3, rng.choice([1, 2, 2, 3])),
        max_per_day=(0.25, rng.choice([0, 1, 1, 1, 2])),
        appeal=(0.7, rng.choice([0.5, 2, 3])),
        involvement=(0.5, rng.choice([0.5, [0.2, 1]])),
    )
    return {"slots": ids, **goal, **more}


def _past(rng, order):
    lines = {}
    for line in order.lines:
        per_slot = {slot: rng.randint(0, 1) for slot in line.slots}
        count = sum(per_slot.values())
        units = count * rng.choice([40, 125.5]) if line.impressions else count
        lines[line.id] = LineHistory(units, per_slot, {date(2030, 1, rng.choice([6, 7])): count})
    settled = [(DAY_BEFORE + 4 * 86_400, DAY_BEFORE + 5 * 86_400)] if rng.random() < 0.3 else []
    return OrderHistory(DAY_BEFORE, begun=rng.random() < 0.7, lines=lines, settled=settled)
