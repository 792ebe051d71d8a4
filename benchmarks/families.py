"""Random problem files at the papers' sizes and beyond.

    shared ORDERS PERIODS CAPACITY      Amiri and Menon, table II
    windows ORDERS SLOTS                Lu, chapter 5
    clicks ORDERS PERIODS               Kim and Moon, table 3
    iab ORDERS PERIODS SIZES MINIMUM    Kim and Moon, table 6
    news ORDERS PAGES PERIODS           Manik, Gupta and Jha's case, scaled, with rival prices
    publisher ORDERS PAGES DAYS         every revenue rule at once, hourly, over a clock change
    targeted ORDERS PAGES DAYS          the same with rotation, audiences and takeovers
    overbooked ORDERS PAGES DAYS        publisher with every order promised, and a third of the traffic
    everywhere ORDERS PAGES DAYS        publisher with half of its lines on every page
    rivalry ORDERS PAGES DAYS           publisher planned for clicks, with 30 rivals for each order
    rotating ORDERS PAGES DAYS          rotating impression lines for 110% of the views, of which a third are promised

Published figures rest on these draws, so their order must never change.
"""

from collections.abc import Callable, Sequence
from datetime import date, timedelta
from itertools import product
from random import Random
from typing import Any, TypeAlias

Json: TypeAlias = dict[str, Any]

_COUNTRIES, _DEVICES = {"de": 0.55, "at": 0.15, "ch": 0.1}, {"mobile": 0.65, "desktop": 0.35}
_TAKEOVER = ("top", 1), ("foot", 1), ("rail", 600)
_MONDAY = date(2030, 1, 7)
_BEFORE_CLOCK_CHANGE = date(2030, 3, 25)
_HOURLY_RHYTHM = [2, 1, 1, 1, 1, 2, 5, 9, 10, 9, 8, 8, 10, 9, 8, 8, 8, 9, 10, 11, 11, 9, 6, 3]
_IAB_HEIGHTS = [280, 240, 200, 150, 90, 60]


def generate(family: str, parameters: Sequence[int], seed: int) -> Json:
    return FAMILIES[family](Random(f"{family}{list(parameters)}{seed}"), *parameters)


def shared(rng: Random, orders: int, periods: int, capacity: int) -> Json:
    book = []
    for number in range(orders):
        line = {"id": "1", "slots": ["banner"], "size": rng.randint(10, 40), "showings": rng.randint(10, 30)}
        book.append({"id": f"o{number}", "lines": [line]})
    return _problem("shared", 60, periods, [{"id": "banner", "page": "home", "capacity": capacity, "price": 1}], book)


def windows(rng: Random, orders: int, slots: int) -> Json:
    # The thesis does not say how its windows are drawn. This rule comes near its upper bounds.
    book = []
    for number in range(orders):
        days = rng.randint(*rng.choices([(1, 10), (11, 30), (41, 60), (61, 90)], [10, 35, 40, 15])[0])
        first = rng.randint(0, 364 - days)
        last = rng.randint(first + days, 364)
        draws = [rng.randrange(slots) for _ in range(days)]
        lines = [{"id": f"s{j}", "slots": [f"s{j}"], "showings": draws.count(j)} for j in sorted(set(draws))]
        book.append({"id": f"o{number}", "start": _day(first), "end": _day(last), "lines": lines})
    return _problem("windows", 1440, 365, [{"id": f"s{j}", "page": "home", "price": 1} for j in range(slots)], book)


def clicks(rng: Random, orders: int, periods: int) -> Json:
    sizes = [rng.randint(80, 100) for _ in range(orders)]
    minimums = [rng.randint(1, 2 if orders < 10 else 3) for _ in range(orders)]
    return _click_problem(rng, "clicks", periods, 400, sizes, minimums)


def iab(rng: Random, orders: int, periods: int, size_count: int, minimum: int) -> Json:
    sizes = [rng.choice(_IAB_HEIGHTS[:size_count]) for _ in range(orders)]
    return _click_problem(rng, "iab", periods, 900, sizes, [minimum] * orders)


def news(rng: Random, orders: int, pages: int, periods: int) -> Json:
    slots: list[Json] = [
        {"id": f"p{page}-s{slot}", "page": f"p{page}", "price": 50 * rng.randint(16, 50)}
        for page in range(pages)
        for slot in range(rng.randint(2, 4))
    ]
    mean = 1.3 * len(slots) * periods / orders
    book = []
    for number in range(orders):
        chosen = rng.sample(slots, min(len(slots), rng.randint(5, 9)))
        most = max(4, round(mean * rng.uniform(0.75, 1.25)))
        least = max(2, round(most * rng.uniform(0.08, 0.3)))
        prices = {slot["id"]: round(slot["price"] * rng.uniform(0.7, 1.3)) for slot in chosen}
        goal = {"showings": {"min": least, "max": most}, "min_per_slot": least}
        book.append({"id": f"o{number}", "lines": [{"id": "1", "slots": list(prices), "price": prices, **goal}]})
    return _problem("news", 60, periods, slots, book)


def publisher(rng: Random, orders: int, pages: int, days: int) -> Json:
    slots = [slot for page in range(pages) for slot in _publisher_page(rng, f"p{page}")]
    load = 1.5 * pages * 5 * days * 24 / (1.5 * orders)
    book = []
    for number in range(orders):
        length = rng.randint(min(3, days), days)
        first = rng.randint(0, days - length)
        flight = {"start": _day(first, _BEFORE_CLOCK_CHANGE), "end": _day(first + length - 1, _BEFORE_CLOCK_CHANGE)}
        terms, hours = _publisher_terms(rng, length, categories=max(4, orders // 25))
        lines = [
            {"id": str(position), **_publisher_line(rng, slots, kind, load, length, hours)}
            for position, kind in enumerate(rng.sample(["top", "foot", "rail", "rail"], rng.randint(1, 2)), 1)
        ]
        book.append({"id": f"o{number}", "advertiser": f"brand{number % 97}", **flight, **terms, "lines": lines})
    periods = 24 * days - (days > 6)  # 31 March has 23 hours in Berlin.
    return _problem("publisher", 60, periods, slots, book, zone="Europe/Berlin", start=_BEFORE_CLOCK_CHANGE)


def _publisher_page(rng: Random, page: str) -> list[Json]:
    reach = rng.randint(40, 400)
    traffic = [reach * share for share in _HOURLY_RHYTHM]
    return [
        {"id": f"{page}-top", "page": page, "price": round(reach * 0.08, 2), "traffic": traffic},
        {"id": f"{page}-foot", "page": page, "price": round(reach * 0.03, 2), "traffic": traffic},
        {"id": f"{page}-rail", "page": page, "capacity": 900, "price": round(reach * 0.0002, 4), "traffic": traffic},
    ]


def targeted(rng: Random, orders: int, pages: int, days: int) -> Json:
    """A `publisher` book that rotates, with audiences, takeovers, blackouts and lines' own dates."""
    problem = publisher(rng, orders, pages, days)
    problem["site"] |= {"id": "targeted", "rotate": True}
    problem["audiences"] = []
    for (country, people), (device, using) in product(_COUNTRIES.items(), _DEVICES.items()):
        weights = {f"p{page}": round(people * using * rng.uniform(0.8, 1.2), 4) for page in range(pages)}
        match = {"country": [country], "device": [device]}
        problem["audiences"].append({"id": f"{country}-{device}", "match": match, "weight": weights})
    prices = {slot["id"]: slot["price"] for slot in problem["slots"]}
    for order in problem["orders"]:
        first = date.fromisoformat(order["start"])
        length = (date.fromisoformat(order["end"]) - first).days + 1
        if rng.random() < 0.04:
            page, when = f"p{rng.randrange(pages)}", _day(rng.randrange(length), first)
            whole_day = {"share": 1, "rotate": False, "price": 0}
            order["lines"] = [
                {"id": kind, "slots": [f"{page}-{kind}"], "size": size, **whole_day} for kind, size in _TAKEOVER
            ]
            order.pop("dayparts", None)
            order |= {"start": when, "end": when, "together": True}
            order["fee"] = round(24 * prices[f"{page}-top"] * rng.uniform(3, 8))
            continue
        if length >= 10 and rng.random() < 0.1:
            order["blackouts"] = [dict.fromkeys(("start", "end"), _day(rng.randrange(1, length - 1), first))]
        for line in order["lines"]:
            if "impressions" in line:
                _target(rng, line, first, length)
    return problem


def overbooked(rng: Random, orders: int, pages: int, days: int) -> Json:
    problem = publisher(rng, orders, pages, days)
    problem["slots"] = [slot | {"traffic": [views // 3 for views in slot["traffic"]]} for slot in problem["slots"]]
    problem["orders"] = [o | {"must_run": True, "priority": rng.choice([1, 1, 2, 5])} for o in problem["orders"]]
    return problem


def everywhere(rng: Random, orders: int, pages: int, days: int) -> Json:
    problem = publisher(rng, orders, pages, days)
    lines = [line for order in problem["orders"] for line in order["lines"]]
    for line in [line for line in lines if "impressions" in line or rng.random() < 0.3]:
        line["slots"] = [f"p{page}-{line['slots'][0].split('-')[1]}" for page in range(pages)]
        if prices := line.get("price"):
            line["price"] = round(sum(prices.values()) / len(prices), 2)
    return problem


def rivalry(rng: Random, orders: int, pages: int, days: int) -> Json:
    problem = publisher(rng, orders, pages, days)
    names = [order["id"] for order in problem["orders"]]
    for order in problem["orders"]:
        drawn = rng.sample(names, min(30, orders))
        order["competition"] = {name: -round(rng.uniform(0.01, 0.05), 3) for name in drawn if name != order["id"]}
        for line in order["lines"]:
            line["appeal"], line["involvement"] = round(rng.uniform(0.001, 0.004), 5), round(rng.uniform(0.1, 0.2), 3)
    return problem | {"objective": "clicks"}


def rotating(rng: Random, orders: int, pages: int, days: int) -> Json:
    """The book that a dashboard's site sells."""
    problem = targeted(rng, 10, pages, days)
    problem["site"]["id"] = "rotating"
    problem["slots"] = [{name: slot[name] for name in ("id", "page", "traffic")} for slot in problem["slots"]]
    views_a_day = {slot["id"]: sum(slot["traffic"]) for slot in problem["slots"]}
    problem["orders"] = []
    for number in range(orders):
        length = rng.randint(min(7, days), days)
        first = rng.randint(0, days - length)
        slots = rng.sample(list(views_a_day), rng.randint(1, min(4, len(views_a_day))))
        goal = length * sum(views_a_day[slot] for slot in slots) * rng.uniform(0.3, 1.7)
        line: Json = {"id": "1", "slots": slots, "impressions": goal, "cpm": round(rng.uniform(5, 18), 2)}
        line["creative"] = {"alt": f"Order {number}"}
        if rng.random() < 0.3:
            trait = rng.choice(["de", "mobile"])
            line["audiences"] = [each["id"] for each in problem["audiences"] if trait in each["id"].split("-")]
            line["impressions"] /= 2
        order: Json = {"id": f"o{number}", "advertiser": f"brand{number % 97}"}
        order["start"] = _day(first, _BEFORE_CLOCK_CHANGE)
        order["end"] = _day(first + length - 1, _BEFORE_CLOCK_CHANGE)
        if rng.random() < 0.3:
            order["category"] = f"c{rng.randrange(max(4, orders // 25))}"
        problem["orders"].append(order | {"must_run": number < orders // 3, "lines": [line]})
    lines = [order["lines"][0] for order in problem["orders"]]
    scale = 1.1 * days * sum(views_a_day.values()) / sum(line["impressions"] for line in lines)
    for line in lines:
        line["impressions"] = max(100, int(scale * line["impressions"]))
    return problem


def _target(rng: Random, line: Json, first: date, length: int) -> None:
    line["impressions"] = max(100, int(round(line["impressions"] * min(1.5, rng.lognormvariate(-0.5, 1)), -2)))
    if length >= 14 and rng.random() < 0.15:
        line |= {"start": _day(length // 2, first), "impressions": line["impressions"] // 2}
    if rng.random() < 0.6:
        country, device = rng.choice([pair for pair in product([*_COUNTRIES, ""], [*_DEVICES, ""]) if any(pair)])
        line["audiences"] = [
            f"{c}-{d}" for c, d in product(_COUNTRIES, _DEVICES) if country in (c, "") and device in (d, "")
        ]
        reach = _COUNTRIES.get(country, 0.8) * _DEVICES.get(device, 1)
        line |= {"impressions": max(100, round(line["impressions"] * reach)), "cpm": round(line["cpm"] * 1.3, 2)}


def _publisher_terms(rng: Random, length: int, categories: int) -> tuple[Json, int]:
    """An order's daypart, category and fee, and the hours of a day in which it runs."""
    daypart: Json = {}
    hours = 24
    if rng.random() < 0.3:
        opens, closes = rng.choice([(6, 12), (9, 18), (17, 24)])
        hours, daypart = closes - opens, {"from": f"{opens:02}:00", "to": f"{closes:02}:00"}
    if length >= 7 and rng.random() < 0.2:
        daypart["days"] = ["mon", "tue", "wed", "thu", "fri"]
    terms: Json = {"dayparts": [daypart]} if daypart else {}
    if rng.random() < 0.4:
        terms["category"] = f"c{rng.randrange(categories)}"
    if rng.random() < 0.2:
        terms["fee"] = rng.randint(50, 400)
    return terms, hours


def _publisher_line(rng: Random, slots: list[Json], kind: str, load: float, length: int, hours: int) -> Json:
    pool = slots[("top", "foot", "rail").index(kind) :: 3]
    chosen = rng.sample(pool, rng.randint(1, min(4, len(pool))))
    line: Json = {"slots": [slot["id"] for slot in chosen]}
    if kind == "rail":
        line["size"] = rng.choice([100, 250, 250, 280, 600])
    count = max(2, round(min(load * rng.uniform(0.4, 1.6), 0.4 * length * hours * len(chosen))))
    style = rng.random()
    if style < 0.35:
        line["impressions"] = max(100, int(round(count * sum(chosen[0]["traffic"]) / 24 / 2, -2)))
        line["cpm"] = round(rng.uniform(5, 18), 2)
    elif style < 0.45:
        line["share"] = rng.choice([0.1, 0.25, 0.5])
    else:
        line["showings"] = count if style < 0.7 else {"min": count // 2, "max": count}
        size = line.get("size", 1)
        line["price"] = {slot["id"]: round(slot["price"] * size * rng.uniform(0.7, 1.3), 2) for slot in chosen}
        if rng.random() < 0.3:
            line["max_per_day"] = -(-2 * count // length)
    return line


def _click_problem(rng: Random, name: str, periods: int, capacity: int, sizes: list[int], minimums: list[int]) -> Json:
    book = []
    for number, (size, minimum) in enumerate(zip(sizes, minimums, strict=True)):
        involvement = [round(rng.uniform(0.1, 0.2), 4) for _ in range(periods)] + [0.15] * (288 - periods)
        line = {"id": "1", "slots": ["banner"], "size": size, "showings": {"min": minimum, "max": periods}}
        line |= {"appeal": round(rng.uniform(5, 10), 3), "involvement": involvement}
        rivals = {f"o{j}": round(rng.uniform(-0.02, -0.01), 5) for j in range(len(sizes)) if j != number}
        book.append({"id": f"o{number}", "competition": rivals, "lines": [line]})
    return _problem(name, 5, periods, [{"id": "banner", "page": "home", "capacity": capacity}], book, "clicks")


def _problem(
    name: str,
    minutes: int,
    periods: int,
    slots: list[Json],
    orders: Sequence[Json],
    objective: str = "revenue",
    zone: str = "UTC",
    start: date = _MONDAY,
) -> Json:
    return {
        "site": {"id": name, "timezone": zone, "period_minutes": minutes, "currency": "USD"},
        "horizon": {"start": f"{start}T00:00", "periods": periods},
        "objective": objective,
        "slots": slots,
        "orders": orders,
    }


def _day(offset: int, first: date = _MONDAY) -> str:
    return (first + timedelta(days=offset)).isoformat()


FAMILIES: dict[str, Callable[..., Json]] = {
    family.__name__: family
    for family in (shared, windows, clicks, iab, news, publisher, targeted, overbooked, everywhere, rivalry, rotating)
}
