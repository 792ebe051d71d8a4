"""Bodies that the OpenAPI document shows for several routes. They fit one another."""

SITE = {"timezone": "Europe/Berlin", "period_minutes": 60, "currency": "EUR"}
SLOTS = [
    {"id": "home-top", "page": "home", "price": 25, "traffic": 4000},
    {"id": "home-rail", "page": "home", "capacity": 900, "price": 0.05, "traffic": 4000},
]
ORDER = {
    "id": "bikes-jan",
    "advertiser": "Example Bikes",
    "category": "bicycles",
    "start": "2030-01-07",
    "end": "2030-01-13",
    "lines": [
        {
            "id": "top",
            "slots": ["home-top"],
            "showings": {"min": 4, "max": 8},
            "price": 30,
            "creative": {"image_url": "https://example.com/a.png", "click_url": "https://example.com/", "alt": "Bikes"},
        },
        {"id": "rail", "slots": ["home-rail"], "size": 250, "impressions": 20000, "cpm": 6.5},
    ],
}
AUDIENCES = [
    {"id": "de-mobile", "match": {"country": ["de"], "device": ["mobile"]}, "weight": 0.36},
    {"id": "dach", "match": {"country": ["de", "at", "ch"]}, "weight": {"home": 0.4, "sport": 0.5}},
]
