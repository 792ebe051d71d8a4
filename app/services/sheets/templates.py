"""A small example of each kind of sheet. They fit one another, beginning with the slots."""

from app.services.sheets.kinds import delivery, order_columns, slots, traffic
from app.services.sheets.options import Format, Kind
from app.services.sheets.reading.columns import SheetLayout
from app.services.sheets.reading.records import Values
from app.services.sheets.writing import Download, download, listing_of

LAYOUTS: dict[Kind, SheetLayout] = {each.LAYOUT.kind: each.LAYOUT for each in (order_columns, slots, traffic, delivery)}

_BIKES = {
    "order": "bikes-jan",
    "advertiser": "Example Bikes",
    "category": "bicycles",
    "start": "2030-01-07",
    "end": "2030-01-13",
    "image_url": "https://example.com/bikes.png",
    "click_url": "https://example.com/",
    "alt": "Winter bikes",
}
_RAIL = {"order": "bikes-jan", "line": "rail", "slot": "home-rail"}
_EVENINGS = [{"days": ["mon", "tue", "wed", "thu", "fri"], "from": "16:00", "to": "24:00"}]
_DAY_OF_VIEWS = (9, 6, 4, 3, 4, 8, 19, 38, 52, 55, 51, 49, 56, 54, 47, 45, 46, 50, 53, 57, 59, 48, 31, 17)
_EXAMPLES: dict[Kind, list[Values]] = {
    "orders": [
        {**_BIKES, "line": "top", "slots": ["home-top"], "showings_min": 4, "showings_max": 8, "price": 30},
        {**_BIKES, "line": "rail", "slots": ["home-rail"], "size": 250, "impressions": 20000, "cpm": 6.5},
        {
            "order": "007",
            "advertiser": "Example Cinema",
            "name": "Premiere week",
            "start": "2030-01-14T16:00",
            "end": "2030-01-20",
            "dayparts": _EVENINGS,
            "fee": 1500,
            "must_run": True,
            "slots": ["home-top", "sport-top"],
            "showings": 20,
            "price": 27.5,
            "max_per_day": 6,
        },
    ],
    "slots": [
        {"slot": "home-top", "page": "home", "capacity": 1, "price": 25, "traffic": 4000},
        {"slot": "home-rail", "page": "home", "capacity": 900, "price": 0.05, "traffic": 4000},
        {
            "slot": "sport-top",
            "page": "sport",
            "capacity": 1,
            "price": 12.5,
            "fallback_image_url": "https://example.com/subscribe.png",
            "fallback_click_url": "https://example.com/subscribe",
            "fallback_alt": "Subscribe today",
        },
    ],
    "traffic": [
        {"slot": ["home-top"], "time": f"2030-01-14T{hour:02}:00", "views": 100 * views}
        for hour, views in enumerate(_DAY_OF_VIEWS)
    ],
    # In the past, since a period that has not begun has no counts.
    "delivery": [
        {**_RAIL, "starts_at": "2026-01-14T16:00", "impressions": 3712, "clicks": 9},
        {**_RAIL, "starts_at": "2026-01-14T17:00", "impressions": 4105, "clicks": 14},
    ],
}


def template(kind: Kind, format: Format) -> Download:
    # An empty `hour` would be an error, where an empty cell of an order or a slot is its default.
    listing = listing_of(LAYOUTS[kind], _EXAMPLES[kind], used_only=kind not in ("orders", "slots"))
    return download(listing, f"{kind}-template", format)
