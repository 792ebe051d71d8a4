"""Describes in the OpenAPI document what FastAPI cannot see: bodies that routes parse themselves, and our errors."""

from typing import Any

from fastapi import FastAPI
from pydantic import BaseModel, TypeAdapter

from app.web.problems import MEDIA_TYPE, ProblemDetails

_REFERENCE = "#/components/schemas/{model}"
_PROBLEM = {MEDIA_TYPE: {"schema": {"$ref": _REFERENCE.format(model=ProblemDetails.__name__)}}}
_PATH_EXAMPLES = {"site": "daily-news", "slot": "home-top", "page": "home", "order": "bikes-jan"}


def schema_of(model: type[BaseModel]) -> dict[str, str]:
    """A reference to a model that is in the document."""
    return {"$ref": _REFERENCE.format(model=model.__name__)}


def unchanged(model: Any) -> dict[int | str, dict[str, Any]]:
    """For the `responses` of a route that takes a batch."""
    return {200: {"model": model, "description": "It was all submitted before. Nothing changed."}}


def json_body(model: Any, example: Any, *, required: bool = True) -> dict[str, Any]:
    """For a route's `openapi_extra`."""
    schema = TypeAdapter(model).json_schema(ref_template=_REFERENCE)
    return {
        "requestBody": {"required": required, "content": {"application/json": {"schema": schema, "example": example}}}
    }


def put_body(model: type[BaseModel], example: Any) -> dict[str, Any]:
    """The id may be left out, since the path gives it."""
    extra = json_body(model, example)
    extra["requestBody"]["content"]["application/json"]["schema"]["required"].remove("id")
    return extra


def complete_openapi(app: FastAPI) -> None:
    generate = app.openapi

    def openapi() -> dict[str, Any]:
        if app.openapi_schema is None:
            _complete(generate())
        return generate()

    app.openapi = openapi  # type: ignore[method-assign]


def _complete(document: dict[str, Any]) -> None:
    schemas = document["components"]["schemas"]
    for name in ("HTTPValidationError", "ValidationError"):
        schemas.pop(name, None)
    problem = ProblemDetails.model_json_schema(ref_template=_REFERENCE)
    schemas |= problem.pop("$defs")
    schemas[ProblemDetails.__name__] = problem
    operations = [operation for path in document["paths"].values() for operation in path.values()]
    for operation in operations:
        for parameter in operation.get("parameters", ()):
            if parameter["in"] == "path" and parameter["name"] in _PATH_EXAMPLES:
                parameter["example"] = _PATH_EXAMPLES[parameter["name"]]
        operation["responses"].pop("422", None)
        operation["responses"]["4XX"] = {"description": "The request is at fault.", "content": _PROBLEM}
        operation["responses"].setdefault("503", {"description": "Try again after `Retry-After`.", "content": _PROBLEM})
        for content in operation.get("requestBody", {}).get("content", {}).values():
            for name, schema in content.get("schema", {}).pop("$defs", {}).items():
                schemas.setdefault(name, schema)
