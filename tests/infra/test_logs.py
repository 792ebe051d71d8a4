"""What real processes write."""

from tests.support.cluster import new_site, ok, plan_of
from tests.support.service import KEY, bearer


def test_lines_carry_their_request_and_job_and_never_a_key(deployment):
    deployment.settings["LOG_LEVEL"] = "debug"
    api = deployment.api()
    client, site = api.client, new_site(api)
    secret = ok(client.post("/v1/keys", json={"name": "ops", "role": "admin"}))["secret"]
    headers = bearer(secret) | {"x-request-id": "call-1"}
    job_id = ok(client.post(f"{site}/jobs", json={"algorithm": "first-come"}, headers=headers))["id"]
    plan_id = plan_of(api, job_id)
    for key in (KEY, secret):
        client.delete(f"/v1/keys/{key}", headers={"x-request-id": key})
        client.get(f"{site}/orders?key={key}", headers=bearer(f"{key}x"))
        client.post("/sign-in", data={"key": key})
    assert api.stop() == 0

    assert api.logged("request", request="call-1", status=202)
    assert api.logged("job submitted", request="call-1", job=job_id)
    assert api.logged("job succeeded", job=job_id, plan=plan_id)
    assert len(api.logged("request", path="/v1/keys/[key]")) == 2
    assert KEY not in api.output
    assert secret[3:] not in api.output
