"""A site that counts, and its visitors."""

from io import BytesIO

from PIL import Image

from tests.support.service import MONDAY, SITE, order

AGENT = "Mozilla/5.0 (X11; Linux x86_64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36"
PERSON = {"user-agent": AGENT}
BANNER = {"image_url": "https://example.com/a.png", "click_url": "https://example.com/bikes?a=1&b=%20"}
SLOTS = [{"id": slot, "page": "home", "traffic": 100, "fallback": {"alt": "House"}} for slot in ("top", "side")]


def picture(width=300, height=250, format="PNG", colour="teal", **options):
    content = BytesIO()
    Image.new("RGB", (width, height), colour).save(content, format, **options)
    return content.getvalue()


def sold(name="bikes", *slots, **fields):
    goal = {} if fields.keys() & {"share", "showings"} else {"impressions": 2400, "cpm": 10}
    return order(name, *slots, **{"creative": BANNER, **goal, **fields})


def open_site(service, *orders, slots=SLOTS, audiences=(), **site):
    """Ten minutes into a published Monday."""
    service.put(SITE, {"counting": True, **site})
    service.put("audiences", list(audiences))
    service.post("slots", slots)
    service.post("orders", list(orders or [sold()]))
    plan = service.solve(MONDAY)
    service.clock.set("2030-01-07T00:10Z")
    return plan


def ad_of(service, slot="top", **query):
    return service.get(f"slots/{slot}/current", **query)["ads"][0]


def fire(service, address, method="GET", **headers):
    return service.client.request(method, address, headers=PERSON | headers, follow_redirects=False)


def see(service, times=1, **query):
    """So many views of the page."""
    for _ in range(times):
        for slot in service.get("pages/home/current", **query)["slots"].values():
            for each in slot["ads"] or [slot]:
                assert fire(service, each["beacon"]).status_code == 204
    service.flush()


def totals(service, *names, **query):
    service.flush()
    found = service.statement(**query)["totals"]
    return tuple(found[name] for name in names or ("impressions", "clicks"))


def left_out(service):
    service.flush()
    return {reason: count for reason, count in service.get("reports/counting")["left_out"].items() if count}
