import json
import re


def test_every_reference_resolves(service):
    document = service.get("/openapi.json")
    names = set(re.findall(r'"\$ref": "([^"]+)"', json.dumps(document)))
    assert names
    assert names <= {f"#/components/schemas/{name}" for name in document["components"]["schemas"]}


def test_the_examples_work_in_their_order(service):
    paths = service.get("/openapi.json")["paths"]

    def send(method, template):
        example = paths[template][method]["requestBody"]["content"]["application/json"]["example"]
        return service.call(method.upper(), template.format(site="news", slot="home-rail", order="bikes-jan"), example)

    service.clock.set("2030-01-01T00:00Z")
    send("put", "/v1/sites/{site}")
    for kind in ("slots", "orders", "jobs"):
        send("post", f"/v1/sites/{{site}}/{kind}")
    send("put", "/v1/sites/{site}/orders/{order}")
    service.clock.set("2030-01-08T00:00Z")
    assert send("post", "/v1/sites/{site}/delivery")["added"] == 1
    assert send("post", "/v1/sites/{site}/slots/{slot}/learn-traffic")["traffic"][16] == 3712
    assert send("post", "/v1/keys")["role"] == "read"


def test_the_pages_load_nothing_from_outside(service):
    for page in ("/docs", "/redoc"):
        addresses = re.findall(r'(?:src|href)="([^"]+)"', service.client.get(page).text)
        assert addresses
        assert all(address.startswith("/") and service.client.get(address).is_success for address in addresses)
