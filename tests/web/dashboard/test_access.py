import re

import pytest
from sqlalchemy import select

from app.services.reports.links import create_link, open_links
from app.store.accounts.sessions import SESSION_SECONDS, sessions
from app.web.dashboard import routes
from app.web.dashboard.pages.sign_in import ticket_router
from app.web.dashboard.sessions import COOKIE
from tests.support.service import KEY, MONDAY, bearer, open_service, order
from tests.web.dashboard.user import ROOT, User

FOR_ADMINS = ("/keys", "/audit")


@pytest.fixture
def addresses(service):
    """Every page and action behind the sign-in, with real ids. A new route joins these tests by itself."""
    service.book(order("a"))
    plan = service.solve(MONDAY, publish=False)
    with service.db.writing() as tx:
        create_link(tx, "news", "Example")
        [link] = open_links(tx, "news")
    key = service.post("/v1/keys", {"name": "Sales desk", "site": "news"})
    ids = {
        "jobs": plan["job_id"],
        "plans": plan["id"],
        "orders": "a",
        "slots": "top",
        "links": link.id,
        "keys": key["id"],
    }
    rest = {"site": "news", "against": plan["id"], "state": "paused", "name": "orders", "kind": "orders"}
    found = {"GET": [], "POST": []}
    for route in (route for page in routes.PAGES for route in page.router.routes):
        if route.path != "/sign-in" and "{rest" not in route.path:
            path = re.sub(r"(\w+)/\{id}", lambda part: f"{part[1]}/{ids[part[1]]}", route.path)
            found[next(iter(route.methods))].append(path.format(**rest))
    assert len(found["GET"]) > 20
    assert len(found["POST"]) > 10
    return found


def changes(service):
    return service.get("/v1/audit")["total"]


def test_nothing_is_shown_or_done_without_signing_in(service, addresses):
    client = User(service, follow_redirects=False).client
    for method, paths in addresses.items():
        for path in paths:
            assert client.request(method, path).headers["location"].startswith("/sign-in"), path


def test_every_form_needs_its_own_sessions_token(service, user, addresses):
    before, other = changes(service), User(service).signed_in(KEY)
    for path in addresses["POST"]:
        for token in ("", "é", other.csrf):
            assert user.post(path, {"csrf": token}).status == 403, path
        assert user.post(path, headers={"sec-fetch-site": "cross-site"}).status == 403, path
    assert changes(service) == before
    assert User(service).client.post("/sign-in", data={"key": KEY}).status_code == 403


def test_a_key_that_reads_changes_nothing_and_is_offered_no_action(service, addresses):
    reader = User(service).signed_in(service.key("read"))
    before = changes(service)
    for path in addresses["GET"]:
        page = reader.open(path)
        assert page.status == (403 if path.endswith(("/settings", "/new-slot", "/import", *FOR_ADMINS)) else 200), path
        assert not [tag for tag, _ in page.tags if tag == "dialog"]
    for path in set(addresses["POST"]) - {"/sign-out"}:
        assert reader.post(path, {"action": "save"}).status == 403, path
    assert changes(service) == before


def test_an_editor_has_every_page_but_those_of_keys_and_an_administrator_has_all(service, user, addresses):
    editor = User(service).signed_in(service.key("write"))
    for path in addresses["GET"]:
        assert (editor.open(path).status, user.open(path).status) == (403 if path.endswith(FOR_ADMINS) else 200, 200), (
            path
        )
    for path in (path for path in addresses["POST"] if "/keys" in path):
        assert editor.post(path, {"name": "mine", "role": "admin"}).status == 403


def test_an_administrator_of_one_site_has_no_say_in_the_keys_or_the_log_of_others(service, addresses):
    service.put("/v1/sites/other", {})
    limited = User(service).signed_in(service.key("admin", "other"))
    assert "Sales desk" not in limited.open("/sites/other/keys").words
    assert limited.open("/sites/other/audit?everywhere=true").status == 403
    assert limited.post("/sites/other/keys", {"name": "wider", "site": ""}).status == 403
    for path in (path.replace(ROOT, "/sites/other") for path in addresses["POST"] if path.endswith("/revoke")):
        assert limited.post(path).status == (403 if "/keys" in path else 404)


def test_an_advertisers_link_opens_no_other_page(service, addresses):
    with service.db.writing() as tx:
        secret = create_link(tx, "news", "Example")
    client = User(service, follow_redirects=False, cookies={COOKIE: secret}, headers=bearer(secret)).client
    assert client.get("/shared", params={"link": secret}).status_code == 200
    for method, paths in addresses.items():
        for path in paths:
            assert client.request(method, path, params={"link": secret}).headers["location"].startswith("/sign-in"), (
                path
            )
    assert client.get("/v1/sites/news/reports/statement").status_code == 401
    assert User(service).submit("/sign-in", {"key": secret}).errors.keys() == {"key"}


def test_a_key_for_one_site_reaches_no_other(service, addresses):
    service.put("/v1/sites/other", {})
    limited = User(service).signed_in(service.key("write", "other"))
    before = changes(service)
    for method, act in (("GET", limited.open), ("POST", limited.post)):
        for path in (path for path in addresses[method] if path.startswith(ROOT)):
            assert act(path).status == 403, path
            if "plan_" in path or "job_" in path:
                assert act(path.replace(ROOT, "/sites/other")).status == 404, path
    assert limited.open("/").path == "/sites/other"
    assert "news" not in limited.open("/sites").words
    assert limited.post("/sites", {"id": "third"}).status == 403
    assert changes(service) == before


def test_every_page_has_a_policy_and_none_is_in_the_api_document(service, user, addresses):
    for path in [*addresses["GET"], "/sign-in", f"{ROOT}/no/such/page"]:
        headers = user.client.get(path).headers
        assert "script-src 'self';" in headers["content-security-policy"], path
        assert headers["cache-control"] == "no-store"
    assert all(
        path.startswith(("/v1/", "/healthz", "/readyz", "/metrics", "/slotwise"))
        for path in service.app.openapi()["paths"]
    )


def test_a_session_holds_no_key_and_ends_when_its_key_is_revoked(each_service):
    key = each_service.post("/v1/keys", {"name": "ops", "role": "write"})
    user = User(each_service).signed_in(key["secret"])
    token = user.client.cookies[COOKIE]
    with each_service.db.reading() as tx:
        stored = str(tx.execute(select(sessions)).all())
    assert key["secret"] not in token + stored
    assert token not in stored
    assert user.open("/sites").path == "/sites"
    each_service.call("DELETE", f"/v1/keys/{key['id']}")
    assert user.open("/sites").path == "/sign-in"


def test_a_session_of_the_settings_key_survives_a_restart_but_not_a_new_key(service, user, migrated_sqlite):
    with open_service(migrated_sqlite, None) as restarted:
        again = User(restarted, cookies=dict(user.client.cookies))
        assert again.open("/sites").path == "/sites"
        for key in ("another-key-altogether", None):
            restarted.runtime.settings = type(service.runtime.settings)(api_key=key)
            assert again.open("/sites").path == "/sign-in"


def test_a_session_ends_with_signing_out_and_with_time(service, user):
    copy, idle = User(service, cookies=dict(user.client.cookies)), User(service).signed_in(KEY)
    user.post("/sign-out")
    assert copy.open("/sites").path == "/sign-in"
    assert idle.open("/sites").path == "/sites"
    service.clock.advance(SESSION_SECONDS)
    assert idle.open("/sites").path == "/sign-in"


def test_the_cookie_is_kept_from_scripts_other_sites_and_plain_http(service):
    for scheme in ("http", "https"):
        page = User(service, base_url=f"{scheme}://testserver", follow_redirects=False).submit("/sign-in", {"key": KEY})
        flags = page.response.headers["set-cookie"].split("; ")
        assert {"HttpOnly", "SameSite=lax"} <= set(flags)
        assert ("Secure" in flags) == (scheme == "https")


def test_signing_in_leads_only_to_a_page_of_ours(service):
    user = User(service, follow_redirects=False)
    foreign = ["//localhost:9", "http://localhost:9/sites", "/\\localhost", "/sites\r\nx: y", "/sites.localhost", "/v1"]
    for asked in [*foreign, f"{ROOT}/orders?search=a+b"]:
        location = user.submit("/sign-in", {"key": KEY, "next": asked}).response.headers["location"]
        assert location == ("/" if asked in foreign else asked)


def test_a_wrong_key_is_named_and_not_echoed(service):
    page = User(service).submit("/sign-in", {"key": "not-a-key-of-ours"})
    assert page.errors == {"key": "This key is unknown or revoked."}
    assert "not-a-key-of-ours" not in page.response.text
    assert User(service).submit("/sign-in", {"key": "k" * 20_000}).status == 413


def test_only_the_demos_own_link_signs_in(service):
    assert User(service).open("/enter/ticket").status == 404
    service.app.include_router(ticket_router("ticket"))
    assert User(service).open("/enter/guess").path == "/sign-in"
    assert User(service).open("/enter/ticket").path == "/sites"
