"""The demo's week: a news site with more orders than room. Every advertiser is made up."""

from datetime import date, timedelta
from random import Random
from typing import Any, NamedTuple

from app.scheduling.model.periods import Grid
from app.scheduling.problem import Problem, Site

SITE = Site(id="daily-news", timezone="Europe/Berlin", currency="EUR", rotate=True)
DAYS = 7
# A page's views in an hour are its reach times that hour's weight.
_HOUR_WEIGHTS = (2, 1, 1, 1, 1, 2, 6, 10, 11, 9, 8, 8, 10, 9, 8, 8, 9, 10, 11, 12, 12, 10, 7, 4)
_REACH = {"home": 420, "sport": 240, "business": 150, "culture": 90}
_PRICE_PER_REACH = {"top": 0.08, "rail": 0.0002, "foot": 0.03}  # For one unit of size, which in a rail is a pixel.
_DAYPARTS = (
    [{"from": "06:00", "to": "11:00"}],
    [{"from": "17:00", "to": "24:00"}],
    [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "08:00", "to": "19:00"}],
)
_AUDIENCES: list[dict[str, Any]] = [
    {"id": "mobile", "match": {"device": ["mobile"]}, "weight": 0.6},
    {"id": "desktop", "match": {"device": ["desktop"]}, "weight": 0.35},
]


class Brand(NamedTuple):
    name: str
    slogan: str
    category: str | None
    colour: str


BRANDS = {
    "northwind": Brand("Northwind Rail", "Sleep there, wake up here", "travel", "#0b5394"),
    "kestrel": Brand("Kestrel Air", "Lisbon from 49 euros", "travel", "#c2410c"),
    "fjord": Brand("Fjord Ferries", "Take the slow way north", "travel", "#0f766e"),
    "copper": Brand("Copper Bank", "Saving, made simple", "banking", "#92400e"),
    "larkspur": Brand("Larkspur Credit", "A card with no small print", "banking", "#5b21b6"),
    "voltine": Brand("Voltine Motors", "600 km on one charge", "cars", "#166534"),
    "arrow": Brand("Arrowfield Cars", "Room for everyone", "cars", "#991b1b"),
    "spoke": Brand("Spoke & Wheel", "City bikes, built to last", None, "#a16207"),
    "crumb": Brand("Crumb Bakery", "Warm at six every day", "food", "#9d174d"),
    "harvest": Brand("Harvest Box", "The market, at your door", "food", "#3f6212"),
    "lantern": Brand("Lantern Books", "Stay up too late", None, "#1e3a8a"),
    "stride": Brand("Stridewell", "Shoes for the long run", None, "#155e75"),
    "orpheum": Brand("Orpheum Theatre", "New season, on sale now", None, "#701a75"),
    "nimbus": Brand("Nimbus Mobile", "Signal on every summit", None, "#3730a3"),
    "house": Brand("Daily News", "Subscribe for 1 euro a week", None, "#374151"),
}


def demo_problem(base_url: str, now: float) -> Problem:
    today = Grid.of(SITE).local(now).date()
    random = Random(7)
    # A sponsor on every view of the front page, so that there is an ad to look up at any hour.
    sponsor = {"slots": ["home-top"], "share": 1, "price": 48, "creative": _creative(base_url, "northwind", 728, 90)}
    orders = [{**_names("northwind", "launch"), "end": str(today + timedelta(1)), "must_run": True, "lines": [sponsor]}]
    orders.append(_takeover(base_url, today + timedelta(3)))
    for campaign in ("brand", "offer", "weekend"):
        orders += [_order(random, base_url, brand, campaign, today) for brand in BRANDS if brand != "house"]
    horizon = {"start": "now", "periods": 24 * DAYS}
    return Problem.model_validate(
        {"site": SITE, "horizon": horizon, "audiences": _AUDIENCES, "slots": _slots(base_url), "orders": orders}
    )


def _takeover(base_url: str, day: date) -> dict[str, Any]:
    sizes = {"top": (728, 90), "rail": (300, 600), "foot": (728, 90)}
    lines = [
        {
            "id": place,
            "slots": [f"sport-{place}"],
            "size": height if place == "rail" else 1,
            "share": 1,
            "rotate": False,
            "price": 0,
            "creative": _creative(base_url, "stride", width, height),
        }
        for place, (width, height) in sizes.items()
    ]
    return {
        **_names("stride", "takeover"),
        "start": str(day),
        "end": str(day),
        "together": True,
        "fee": 4000,
        "lines": lines,
    }


def _slots(base_url: str) -> list[dict[str, Any]]:
    slots = []
    for page, reach in _REACH.items():
        common = {"page": page, "traffic": [reach * weight for weight in _HOUR_WEIGHTS]}
        banner = {**common, "fallback": _creative(base_url, "house", 728, 90)}
        rail = {**common, "capacity": 850, "fallback": _creative(base_url, "house", 300, 250)}
        slots += [
            {"id": f"{page}-top", "price": round(reach * _PRICE_PER_REACH["top"], 2), **banner},
            {"id": f"{page}-rail", "price": round(reach * _PRICE_PER_REACH["rail"], 4), **rail},
            {"id": f"{page}-foot", "price": round(reach * _PRICE_PER_REACH["foot"], 2), **banner},
        ]
    return slots


def _order(random: Random, base_url: str, brand: str, campaign: str, today: date) -> dict[str, Any]:
    days = random.randint(3, DAYS)
    first = today + timedelta(random.randint(0, DAYS - days))
    order = {**_names(brand, campaign), "start": str(first), "end": str(first + timedelta(days - 1))}
    if random.random() < 0.25:
        order["dayparts"] = random.choice(_DAYPARTS)
    if random.random() < 0.2:
        order["fee"] = random.choice((150, 250, 400))
    hours = days * (5 if "dayparts" in order else 24)
    places = random.sample(("top", "rail", "rail", "foot"), random.randint(1, 2))
    order["lines"] = [_line(random, base_url, brand, place, hours) for place in dict.fromkeys(places)]
    return order


def _line(random: Random, base_url: str, brand: str, place: str, hours: int) -> dict[str, Any]:
    pages = random.sample(list(_REACH), random.randint(2, 4))
    size = random.choice((250, 250, 600)) if place == "rail" else 1
    creative = _creative(base_url, brand, 300, size) if place == "rail" else _creative(base_url, brand, 728, 90)
    line: dict[str, Any] = {
        "id": place,
        "slots": [f"{page}-{place}" for page in pages],
        "size": size,
        "creative": creative,
    }
    showings = round(hours * len(pages) * random.uniform(0.2, 0.45))
    if random.random() < 0.5:
        line |= {"impressions": showings * 1200, "cpm": round(random.uniform(6, 16), 1)}
        if audience := random.choice((None, *_AUDIENCES)):
            impressions = int(round(line["impressions"] * audience["weight"], -3))
            line |= {"audiences": [audience["id"]], "impressions": impressions, "cpm": round(1.3 * line["cpm"], 1)}
        return line
    rate = _PRICE_PER_REACH[place] * size * random.uniform(0.7, 1.4)
    prices = {f"{page}-{place}": round(_REACH[page] * rate, 2) for page in pages}
    return {**line, "showings": {"min": showings // 2, "max": showings}, "price": prices}


def _names(brand: str, campaign: str) -> dict[str, Any]:
    name, _, category, _ = BRANDS[brand]
    return {"id": f"{brand}-{campaign}", "advertiser": name, "name": f"{name}: {campaign}", "category": category}


def _creative(base_url: str, brand: str, width: int, height: int) -> dict[str, Any]:
    return {
        "image_url": f"{base_url}/demo/creatives/{brand}/{width}x{height}.svg",
        "click_url": f"https://example.com/{brand}",
        "alt": f"{BRANDS[brand].name}: {BRANDS[brand].slogan}",
        "width": width,
        "height": height,
    }
