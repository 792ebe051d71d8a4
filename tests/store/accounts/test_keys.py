import re

import pytest
from sqlalchemy import select

from app.main import FEATURES
from app.store.accounts.keys import create_first_key
from app.store.accounts.tables import keys
from app.web.dashboard import routes as dashboard
from tests.support.service import MONDAY, SITE, bearer, order

KEYLESS = {"/healthz", "/readyz", "/v1/slotwise.js"}
KEYLESS |= {
    f"/v1/sites/{{site}}/{path}" for path in ("beacons/{ticket}", "links/{ticket}", "images/{image}", "openrtb")
}
READ_BY_POST = {"/v1/sites/{site}/quotes"}
FOR_ADMINS = {("DELETE", "/v1/sites/{site}")}


def keyed_routes(service):
    """Every documented route that needs a key, with a real id for each parameter."""
    service.book(order("a"))
    plan = service.solve(MONDAY)
    owner = {"keys": service.post("/v1/keys", {"name": "spare", "site": "news"})["id"], "jobs": plan["job_id"]}
    for template, operations in service.get("/openapi.json")["paths"].items():
        if template in KEYLESS:
            continue
        names = {"site": "news", "slot": "top", "page": "top", "order": "a"}
        names["id"] = owner.get(template.removeprefix("/v1/").split("/")[0], plan["id"])
        path = re.sub(r"{(\w+)}", lambda match, names=names: names.get(match[1], "orders"), template)
        for method in operations:
            yield method.upper(), template, f"{path}?at=now" if path.endswith("/current") else path


def test_every_route_checks_the_key_its_role_and_its_site(service):
    routes = list(keyed_routes(service))
    read, write, stranger = service.key("read"), service.key("write"), service.key("admin", "other")
    del service.client.headers["authorization"]
    assert len(routes) > 35
    for method, template, path in routes:

        def status(headers, method=method, path=path):
            return service.client.request(method, path, headers=headers, json={"name": "x", "site": "news"}).status_code

        assert status({}) == status(bearer("wrong")) == 401, (method, path)
        for_admins = (method, template) in FOR_ADMINS or template.startswith(("/v1/keys", "/v1/audit"))
        reads = (method == "GET" or template in READ_BY_POST) and not for_admins
        assert (status(read) != 403) == reads, (method, path)
        if for_admins:
            assert status(write) == 403, (method, path)
        if "{site}" in template or "{id}" in template or method != "GET" or template == "/metrics":
            assert status(stranger) == 403, (method, path)


def test_no_route_escapes_both_that_walk_and_the_dashboards():
    routes = [route for feature in FEATURES if feature is not dashboard for route in feature.router.routes]
    assert [route.path for route in routes if not route.include_in_schema and route.path not in KEYLESS] == []


def test_a_key_for_one_site_lists_nothing_of_the_others(service):
    service.put(SITE)
    service.put("/v1/sites/other")
    service.key("admin")
    limited = {"headers": service.key("admin", "other")}
    assert [site["id"] for site in service.call("GET", "/v1/sites", **limited)["items"]] == ["other"]
    for path in ("/v1/keys", "/v1/audit"):
        assert {item["site"] for item in service.call("GET", path, **limited)["items"]} == {"other"}
    service.call("GET", "/v1/audit?site=news", status=403, **limited)
    service.post("/v1/keys", {"name": "for all sites"}, status=403, **limited)


def test_a_key_is_stored_hashed_and_stops_when_revoked(each_service):
    made = each_service.post("/v1/keys", {"name": "ad server"}, status=201)
    each_service.call("GET", "/v1/sites", headers=bearer(made["secret"]))
    with each_service.db.reading() as tx:
        assert made["secret"][3:] not in str(tx.execute(select(keys)).all())
    each_service.call("DELETE", f"/v1/keys/{made['id']}", status=204)
    each_service.call("GET", "/v1/sites", headers=bearer(made["secret"]), status=401)
    [listed] = each_service.get("/v1/keys")["items"]
    assert listed["revoked_at"]
    assert "secret" not in listed


@pytest.mark.parametrize("header", [b"Bearer \xff\xfe", b"Basic abc", b"Bearer", b""])
def test_the_key_is_checked_before_the_body_is_parsed(service, header):
    response = service.client.post(f"{SITE}/orders", content=b"{not json", headers={"authorization": header})
    assert (response.status_code, response.headers["www-authenticate"]) == (401, "Bearer")


def test_the_first_key_is_made_only_once(service):
    with service.db.writing() as tx:
        assert create_first_key(tx).role == "admin"
        assert create_first_key(tx) is None


def test_the_audit_log_names_the_key_that_changed_or_published(each_service):
    service = each_service
    service.book(order("a"))
    service.client.headers.update(writer := service.key("write"))
    plan = service.solve(MONDAY)
    service.post("orders/a/pause")
    service.post("orders", order("b", "nowhere"), status=422, headers=writer)
    service.client.headers.update(bearer(service.runtime.settings.api_key.get_secret_value()))
    log = [(e["actor"], e["action"], e["subjects"]) for e in service.get("/v1/audit", site="news")["items"]]
    assert log == [
        ("write key", "order.pause", ["a"]),
        ("write key", "plan.publish", [plan["id"]]),
        ("write key", "job.submit", [plan["job_id"]]),
        ("SLOTWISE_API_KEY", "order.create", ["a"]),
        ("SLOTWISE_API_KEY", "slot.create", ["top"]),
        ("SLOTWISE_API_KEY", "site.create", ["news"]),
    ]
