import json

import pytest

from tests.compatibility.breaks import breaks
from tests.compatibility.openapi import COMMITTED, current

GONE = object()
SCHEMAS = "components schemas"
JOBS = "paths /v1/sites/{site}/jobs"
REQUEST = f"{JOBS} post requestBody content application/json schema"


def committed():
    return json.loads(COMMITTED.read_text())


def changed(place, value):
    document = holder = committed()
    *path, last = (int(part) if part.isdigit() and len(part) == 1 else part for part in place.split())
    for part in path:
        holder = holder[part]
    if value is GONE:
        del holder[last]
    else:
        holder[last] = value(holder[last]) if callable(value) else value
    return document


def test_the_api_breaks_no_client_of_the_committed_document_and_that_is_up_to_date():
    document = current()
    assert breaks(committed(), document) == []
    assert committed() == document, "run `make openapi`"


@pytest.mark.parametrize(
    ("place", "value", "words"),
    [
        ("paths /v1/workers", GONE, "GET /v1/workers: is gone"),
        ("paths /healthz get security", [{"key": []}], "needs other credentials"),
        (f"{JOBS} get parameters", lambda given: given[:1], "parameter limit is gone"),
        (f"{JOBS} get parameters 1 required", True, "is now required"),
        (f"{JOBS} post responses 202", GONE, "no longer answers 202"),
        (f"{JOBS} post requestBody required", True, "a body is now required"),
        (f"{REQUEST} required", ["seed"], "seed is now required"),
        (f"{REQUEST} properties seed", GONE, "seed is gone"),
        (f"{REQUEST} properties publish default", False, "default was True"),
        (f"{REQUEST} properties algorithm enum", ["auto"], "algorithm: enum"),
        (f"{SCHEMAS} Line properties slots maxItems", 5, "slots: maxItems"),
        (f"{SCHEMAS} Job properties attempts type", "string", "attempts: type"),
        (f"{SCHEMAS} Job properties state enum", lambda states: [*states, "lost"], "state: enum"),
        (f"{SCHEMAS} Job properties id", lambda schema: {"anyOf": [schema, {"type": "null"}]}, "id: type"),
        (f"{SCHEMAS} Job required", ["id"], "state may now be missing"),
        (f"{SCHEMAS} Creative properties alt", GONE, "ads[].creative.alt is gone"),
    ],
)
def test_a_break_is_found(place, value, words):
    assert any(words in each for each in breaks(committed(), changed(place, value)))


@pytest.mark.parametrize(
    ("place", "value"),
    [
        ("paths /v1/new", {"get": {"responses": {}}}),
        (f"{JOBS} get description", "Other words."),
        (f"{JOBS} get parameters", lambda given: [*given, {"in": "query", "name": "since"}]),
        (f"{REQUEST} properties algorithm enum", lambda names: [*names, "new"]),
        (f"{SCHEMAS} Line properties weight", {"type": "number"}),
        (f"{SCHEMAS} Job properties error", {"type": "string"}),
        (f"{SCHEMAS} Line properties slots maxItems", 20_000),
    ],
)
def test_an_addition_is_no_break(place, value):
    assert breaks(committed(), changed(place, value)) == []
