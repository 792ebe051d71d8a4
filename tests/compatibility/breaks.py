"""Finds the changes between two OpenAPI documents that could break a client of the older one.

A request schema may only come to accept more. An answer's schema may gain fields, and wider ranges, but no new
type or choice.
A keyword that this cannot reason about may not change at all.
"""

_WORDING = {"title", "description", "example", "examples", "deprecated"}
_UPPER = {"maximum", "exclusiveMaximum", "maxLength", "maxItems", "maxProperties"}
_LOWER = {"minimum", "exclusiveMinimum", "minLength", "minItems", "minProperties"}
_HOLDERS = {"items", "additionalProperties", "propertyNames"}
# The one exception: a rotating line has fractions of showings, so these counts may widen from integer to number.
# Where nothing rotates they are still written as integers.
_COUNTS_OF_SHOWINGS = (
    *(f"lines[].{name}" for name in ("showings", "most", "booked", "asked", "fits")),
    *(f"items[].{name}" for name in ("showings", "promised", "planned", "free")),
    *(f".showings_{name}" for name in ("kept", "moved", "added", "removed")),
)


def breaks(old, new):
    return list(_Comparison(old, new).operations())


class _Comparison:
    def __init__(self, old, new):
        self.old, self.new = old, new

    def operations(self):
        for path, methods in self.old["paths"].items():
            for method, old in methods.items():
                name, new = f"{method.upper()} {path}", self.new["paths"].get(path, {}).get(method)
                if new is None:
                    yield f"{name}: is gone"
                else:
                    yield from (f"{name}: {each}" for each in (*self.request(old, new), *self.answers(old, new)))

    def request(self, old, new):
        if old.get("operationId") != new.get("operationId"):
            yield "has another operationId"
        if any(way not in (new.get("security") or [{}]) for way in old.get("security") or [{}]):
            yield "needs other credentials"
        before, after = _inputs(old), _inputs(new)
        for name, given in after.items():
            if given.get("required") and not before.get(name, {}).get("required"):
                yield f"{name} is now required"
        for name, given in before.items():
            if name not in after:
                yield f"{name} is gone"
            else:
                yield from self.schema(given.get("schema", {}), after[name].get("schema", {}), name, is_request=True)

    def answers(self, old, new):
        for status, answer in old["responses"].items():
            if status not in new["responses"]:
                yield f"no longer answers {status}"
                continue
            for media_type, content in answer.get("content", {}).items():
                now = new["responses"][status].get("content", {}).get(media_type)
                if now is None:
                    yield f"{status} is no longer {media_type}"
                else:
                    yield from self.schema(content.get("schema", {}), now.get("schema", {}), status, is_request=False)

    def schema(self, old, new, where, *, is_request):
        old, new = _resolved(self.old, old), _resolved(self.new, new)
        if _forms(old) or _forms(new):
            yield from self.forms(old, new, where, is_request)
            return
        for keyword in sorted((old.keys() | new.keys()) - _WORDING - {"properties", "required"}):
            before, after = old.get(keyword), new.get(keyword)
            if keyword in _HOLDERS and isinstance(before, dict) and isinstance(after, dict):
                yield from self.schema(before, after, f"{where}[]", is_request=is_request)
            elif not is_request and keyword in _UPPER | _LOWER | {"default"}:
                continue  # Answers echo what requests may hold, so these move with the requests' own.
            elif (before, after) == ("integer", "number") and where.endswith(_COUNTS_OF_SHOWINGS):
                continue
            elif not (_admits(keyword, after, before) if is_request else _admits(keyword, before, after)):
                yield f"{where}: {keyword} was {before} and is {after}"
        yield from self.fields(old, new, where, is_request)

    def forms(self, old, new, where, is_request):
        """Each form that may be sent must still be taken, and each that may be answered must have been known."""
        if is_request and old.get("default") != new.get("default"):
            yield f"{where}: default was {old.get('default')} and is {new.get('default')}"
        table = [
            [list(self.schema(before, after, where, is_request=is_request)) for after in _forms(new) or [_bare(new)]]
            for before in _forms(old) or [_bare(old)]
        ]
        for rivals in table if is_request else zip(*table, strict=True):
            yield from min(rivals, key=len)

    def fields(self, old, new, where, is_request):
        before, after = set(old.get("required", ())), set(new.get("required", ()))
        for name in sorted(after - before if is_request else before - after):
            yield f"{where}.{name} {'is now required' if is_request else 'may now be missing'}"
        for name, schema in old.get("properties", {}).items():
            if name not in new.get("properties", {}):
                yield f"{where}.{name} is gone"
            else:
                yield from self.schema(schema, new["properties"][name], f"{where}.{name}", is_request=is_request)


def _admits(keyword, wide, narrow):
    """Whether the first value of a keyword lets through all that the second does."""
    if wide == narrow or keyword == "default":
        return wide == narrow
    if wide is None or narrow is None:
        return wide is None
    if keyword in _UPPER | _LOWER:
        return wide > narrow if keyword in _UPPER else wide < narrow
    if keyword == "enum":
        return all(value in wide for value in narrow)
    return (keyword, wide, narrow) == ("type", "number", "integer")


def _inputs(operation):
    inputs = {f"{each['in']} parameter {each['name']}": each for each in operation.get("parameters", ())}
    body = operation.get("requestBody", {})
    for media_type, content in body.get("content", {}).items():
        inputs[f"{media_type} body"] = content
    return inputs | ({"a body": {"required": body.get("required")}} if body else {})


def _forms(schema):
    return schema.get("anyOf") or schema.get("oneOf")


def _bare(schema):
    return {keyword: value for keyword, value in schema.items() if keyword != "default"}


def _resolved(document, schema):
    if "$ref" not in schema:
        return schema
    beside = {keyword: value for keyword, value in schema.items() if keyword != "$ref"}
    return document["components"]["schemas"][schema["$ref"].rpartition("/")[2]] | beside
