"""Schemathesis on every operation of the OpenAPI document: no 500, and no answer that it does not describe.

`FUZZ_REQUESTS=100000 make soak ARGS="tests/web/test_fuzz.py -rP"` sends that many, half of them to each database.
"""

import os
from collections import Counter

import pytest
import requests
import schemathesis
from hypothesis import HealthCheck, Phase, given, settings
from hypothesis import strategies as st
from schemathesis import GenerationMode
from schemathesis.checks import not_a_server_error
from schemathesis.specs.openapi.checks import (
    content_type_conformance,
    response_schema_conformance,
    status_code_conformance,
)

from tests.services.tracking.visits import BANNER, ad_of, picture
from tests.support.processes import on_loopback
from tests.support.service import KEY, MONDAY, SITE, bearer, open_service, order

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]
WEEK = {"start": "2030-01-08", "end": "2030-01-13"}
# What chance would seldom make, by the last part of the path.
BODIES = {
    "slots": {"id": "new"},
    "orders": order("new"),
    "{order}": order("a", creative=BANNER),
    "audiences": [],
    "jobs": {"algorithm": "first-come"},
    "delivery": [{"order": "b", "starts_at": MONDAY, "impressions": 5}],
    "quotes": order("draft", "spare", **WEEK),
    "bookings": order("booked", "spare", **WEEK),
    "openrtb": {"id": "1", "imp": [{"id": "top", "banner": {"w": 300, "h": 250}}]},
    "keys": {"name": "new"},
    "images": picture(3, 2),
    "orders/import": b"order,slots,showings,end\nimported,top,1,2030-01-09",
    "slots/import": b"slot\nimported",
    "traffic/import": b"slot,time,views\ntop,2030-01-01,100\ntop,2030-01-02,100",
    "delivery/import": b"order,starts_at,impressions\nb,2030-01-07T00:00,5",
}


def real_names(service):
    """Makes a site with a past. Random names would get no further than a 404."""
    service.client.delete(SITE)
    service.clock.set("2030-01-06T23:30Z")
    slots = [{"id": name, "price": 1, "traffic": 100} for name in ("top", "side", "spare", "unused")]
    orders = order("a", creative=BANNER), order("b", "side", impressions=50, cpm=2, creative=BANNER)
    service.book(*orders, slots=slots, counting=True, openrtb=True, planning_days=7)
    service.solve(MONDAY)
    plan = service.solve(MONDAY)
    service.clock.set("2030-01-08T00:00Z")
    service.post(
        "delivery", [{"order": "a", "starts_at": f"2030-01-07T{hour:02}:00", "impressions": 9} for hour in range(24)]
    )
    service.clock.set("2030-01-07T23:30Z")
    ids = {"plans": plan["id"], "jobs": service.submit(), "keys": service.post("/v1/keys", {"name": "spare"})["id"]}
    ticket, image = (
        each.rpartition("/")[2]
        for each in (ad_of(service)["link"], service.post("images", content=picture())["image_url"])
    )
    names = {"site": "news", "page": "top", "order": "a", "kind": "orders", "ticket": ticket, "image": image}
    return lambda each: (
        names
        | {
            "id": ids.get(each.path.split("/")[:3][-1]),
            "slot": "unused" if each.method == "delete" else "top",
        }
    )


def harm(operation):
    """Reads come first and deletions last, so that each finds something to work on."""
    late = operation.path.endswith(("orders/{order}/cancel", "{site}"))
    return ["get", "post", "put", "delete"].index(operation.method), late, -len(operation.path)


def plain_case(operation, names):
    body = next((body for end, body in BODIES.items() if operation.path.endswith(f"/{end}")), {})
    kind = next((each.media_type for each in operation.body), None)
    sent = {"body": body, "media_type": kind} if kind else {}
    return operation.Case(path_parameters={each.name: names[each.name] for each in operation.path_parameters}, **sent)


def fuzz(service, examples, least=0):
    """Each operation gets a plain request that must succeed. Then each round gives it so many generated ones."""
    operations = [each.ok() for each in schemathesis.openapi.from_dict(service.app.openapi()).get_all_operations()]
    operations.sort(key=harm)
    statuses, succeeded, refused = Counter(), set(), []
    with on_loopback(service.app) as url, requests.Session() as session:
        session.trust_env = False

        def send(case):
            return case.call_and_validate(url, session, bearer(KEY), checks=CHECKS, allow_redirects=False)

        names = real_names(service)
        for operation in operations:
            names = names if operation.method == "get" else real_names(service)
            response = send(plain_case(operation, names(operation)))
            refused += [(operation.label, response.content)] * (response.status_code >= 400)
        assert not refused, refused
        while statuses.total() <= least:
            names = real_names(service)
            for operation in operations:
                cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

                @settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
                @given(cases, st.sampled_from([True, True, True, False]), st.just(names(operation)))
                def call(case, is_real, real):
                    if is_real and case.path_parameters:
                        case.path_parameters = {name: real[name] for name in case.path_parameters}
                    statuses[status := send(case).status_code] += 1
                    succeeded.update([case.operation.label] * (status < 400))

                call()
            print(f"{statuses.total():,} generated requests: {sorted(statuses.items())}", flush=True)
    print(f"All {len(operations)} operations gave a success, and {len(succeeded)} also to a generated request")
    assert len(succeeded) > 0.6 * len(operations)


def test_a_few_seeded_requests_for_each_operation(migrated_postgres, shared_solver):
    with open_service(migrated_postgres, shared_solver) as service:
        fuzz(service, 5)


@pytest.mark.soak
@pytest.mark.timeout(0)
def test_many_random_requests_for_each_operation(each_service):
    fuzz(each_service, 100, int(os.environ.get("FUZZ_REQUESTS", "0")) // 2)
