import json

import pytest
from structlog.contextvars import merge_contextvars
from structlog.testing import capture_logs

from tests.support.service import SITE, open_service

BODIES = [b"{", b"null", b"7", b"[[]]", b'{"id": NaN}', b"[" * 100_000, b"\xff\xfe\xfd", b'{"\\ud800": 1}', b"1e999"]


def test_no_route_fails_on_a_body_that_is_not_what_it_takes(service):
    service.book()
    routes = [("PUT", SITE), ("PUT", "slots/top"), ("PUT", "orders/a"), ("POST", "/v1/keys")]
    routes += [("POST", path) for path in ("slots", "orders", "jobs", "delivery", "slots/top/learn-traffic")]
    for method, path in routes:
        for body in BODIES:
            assert service.call(method, path, content=body, status=422)["field"], (path, body[:20])


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_json_is_read_as_windows_writes_it_and_as_curl_labels_it(service, encoding):
    form = {"content-type": "application/x-www-form-urlencoded"}
    assert (
        service.put(SITE, content=json.dumps({"currency": "EUR"}).encode(encoding), headers=form)["currency"] == "EUR"
    )


def test_every_fault_of_a_batch_is_listed(service):
    service.book()
    problem = service.post("slots", [{"id": "a", "capacity": 0}, {"id": "b"}, {"id": "c d"}], status=422)
    assert [error["field"] for error in problem["errors"]] == ["0.capacity", "2.id"]
    assert problem.keys() == {"type", "title", "status", "detail", "field", "errors"}


def test_bad_addresses_get_problem_details(each_service):
    each_service.book()
    assert each_service.get("/v1/sites/%00", status=422)["field"] == "site"
    assert each_service.get("/v1/sites/other/orders", status=404)["field"] == "site"
    assert each_service.get("/v1/jobs/job_0", status=404)["field"] == "job"
    assert each_service.get("orders", cursor=10**30, status=422)["field"] == "cursor"
    assert each_service.get("orders", cursor=2**53)["items"] == []
    assert each_service.get("/v1/nothing", status=404)["title"] == "Not Found"
    each_service.call("PATCH", SITE, status=405)


def test_a_large_body_is_refused_whether_or_not_it_states_its_length(migrated_sqlite, shared_solver):
    with open_service(migrated_sqlite, shared_solver, max_body_bytes=2000) as service:
        assert "2,000 bytes" in service.put(SITE, content=b" " * 2001, status=413)["detail"]
        service.put(SITE, content=iter([b" " * 1500] * 2), status=413)
        service.put(SITE, content=b" " * 2000, status=201)


def test_an_answer_carries_its_request_id(service):
    assert service.client.get("/healthz", headers={"x-request-id": "abc-1"}).headers["x-request-id"] == "abc-1"
    assert service.client.get("/healthz", headers={"x-request-id": "<a b>"}).headers["x-request-id"].isalnum()


def test_an_internal_error_is_logged_under_the_id_that_its_answer_gives(service, monkeypatch):
    monkeypatch.setattr("app.store.inventory.sites.list_sites", lambda *_: {}["a secret"])
    with capture_logs(processors=[merge_contextvars]) as lines:
        detail = service.call("GET", "/v1/sites", headers={"x-request-id": "abc-2"}, status=500)["detail"]
    assert "abc-2" in detail
    assert "secret" not in detail
    assert [line["request"] for line in lines if line.get("exc_info")] == ["abc-2"]
