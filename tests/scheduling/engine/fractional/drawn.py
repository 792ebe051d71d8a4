"""Small problems in which any field may meet any other."""

from random import Random

from tests.scheduling.engine.fractional.exact import Model

SLOTS = {"top": ("home", 1), "foot": ("home", 1), "rail": ("home", 4), "side": ("news", 1)}
AUDIENCES = [
    {"id": "de", "match": {"country": ["de"]}, "weight": 0.5},
    {"id": "at", "match": {"country": ["at"]}, "weight": {"home": 0.2}},
]


def tiny_problem(seed):
    """Few enough whole showings that every choice of them can be listed."""
    random = Random(seed)
    while len(Model(problem := drawn_problem(random, random.randint(2, 3), 2)).whole_cells()) > 7:
        pass
    return problem


def drawn_problem(random, orders, days):
    """With two periods a day."""
    slots = [
        {"id": name, "page": page, "capacity": capacity, "traffic": random.choice([[100, 100], [100, 300], [0, 200]])}
        for name, (page, capacity) in SLOTS.items()
    ]
    return {
        "site": {"id": "news", "period_minutes": 720, "rotate": random.random() < 0.7},
        "horizon": {"start": "2030-01-07T00:00", "periods": 2 * days},
        "objective": random.choice(["revenue", "revenue", "revenue", "clicks"]),
        "audiences": AUDIENCES,
        "slots": slots,
        "orders": [drawn_order(random, f"o{number}", days) for number in range(orders)],
    }


def drawn_order(random, name, days):
    def date():
        return f"2030-01-{7 + random.randrange(days):02}"

    def sometimes(chance, **fields):
        return fields if random.random() < chance else {}

    def terms():
        found = random.choice(
            [
                {"share": random.choice([0.25, 0.5, 1])},
                {"impressions": random.choice([40, 100, 200]) * days},
                {
                    "showings": random.choice(
                        [{"min": 1, "max": 1}, {"min": 1, "max": days}, {"max": days}, {"min": days}]
                    )
                },
            ]
        )
        found |= random.choice([{}, {}, {"rotate": False}, {"rotate": True}, {"rotate": True, "pacing": "any"}])
        if found.get("rotate", True):
            found |= sometimes(0.3, audiences=random.sample(["de", "at", "other"], random.randint(1, 2)))
        return found | sometimes(0.1, start=date()) | sometimes(0.1, dayparts=[{"from": "12:00", "to": "24:00"}])

    def line(number, shared):
        slots = random.sample(list(SLOTS), random.choice([1, 1, 2]))
        found = {"id": str(number), "slots": slots, "size": random.randint(1, 4) if slots == ["rail"] else 1, **shared}
        found |= {"cpm": random.randint(5, 40)} if "impressions" in found else {"price": random.randint(0, 9)}
        return (
            found | {"appeal": random.randint(1, 3)} | sometimes(0.12, min_per_slot=1) | sometimes(0.12, max_per_day=1)
        )

    shared, together = terms(), random.random() < 0.25
    lines = [line(n, shared if together else terms()) for n in range(2 if together else random.choice([1, 1, 2]))]
    order = {"id": name, "end": f"2030-01-{6 + days:02}", "lines": lines, "together": together}
    order |= sometimes(0.3, must_run=True, priority=random.choice([1, 3])) | sometimes(0.3, fee=5)
    order |= sometimes(0.3, category=random.choice(["Cars", " cars"])) | sometimes(
        0.3, competition={"o0": -0.5} if name != "o0" else {}
    )
    return order | sometimes(0.12, blackouts=[dict.fromkeys(("start", "end"), date())]) | sometimes(0.15, start=date())
