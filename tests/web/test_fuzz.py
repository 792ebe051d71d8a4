"""Schemathesis on every operation of the OpenAPI document: no 500, and no answer that it does not describe."""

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

from tests.support.processes import on_loopback
from tests.support.service import KEY, MONDAY, bearer, open_service, order

CHECKS = [not_a_server_error, status_code_conformance, content_type_conformance, response_schema_conformance]


def real_names(service):
    """Random names would get no further than a 404."""
    slots = [{"id": "top", "price": 1, "traffic": 100}, {"id": "spare"}]
    service.book(order("a", creative={"alt": "An ad"}), order("b", impressions=50, cpm=2), slots=slots)
    service.solve(MONDAY)
    plan = service.solve(MONDAY)
    ids = {"plans": plan["id"], "jobs": service.submit(), "keys": service.post("/v1/keys", {"name": "spare"})["id"]}
    return lambda path: {"site": "news", "slot": "top", "page": "top", "order": "a", "id": ids.get(path.split("/")[2])}


def harm(operation):
    """Reads come first and deletions last, so that each finds something to work on."""
    return ["get", "post", "put", "delete"].index(operation.method), -len(operation.path)


def fuzz(service, examples):
    names = real_names(service)
    operations = [each.ok() for each in schemathesis.openapi.from_dict(service.app.openapi()).get_all_operations()]
    answered = set()
    with on_loopback(service.app) as url, requests.Session() as session:
        session.trust_env = False
        for operation in sorted(operations, key=harm):
            cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

            @settings(max_examples=examples, phases=[Phase.generate], suppress_health_check=list(HealthCheck))
            @given(cases, st.sampled_from([True, True, True, False]))
            def call(case, is_real):
                if is_real and case.path_parameters:
                    real = names(case.path)
                    case.path_parameters = {name: real.get(name, value) for name, value in case.path_parameters.items()}
                response = case.call_and_validate(url, session, bearer(KEY), checks=CHECKS)
                if response.status_code < 300:
                    answered.add(case.operation.label)

            call()
    print(f"{len(operations)} operations, of which {len(answered)} gave a success")
    assert len(answered) > 0.6 * len(operations)


def test_a_few_seeded_requests_for_each_operation(migrated_postgres, shared_solver):
    with open_service(migrated_postgres, shared_solver) as service:
        fuzz(service, 5)


@pytest.mark.soak
def test_many_random_requests_for_each_operation(each_service):
    fuzz(each_service, 50)
