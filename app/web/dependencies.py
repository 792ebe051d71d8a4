"""What routes ask for. Name the key first: dependencies run in order, and no body is read for a bad key."""

from collections.abc import Awaitable, Callable
from typing import Annotated

from fastapi import Depends, Header, Path, Query, Request
from fastapi.dependencies.models import Dependant
from fastapi.security import HTTPAuthorizationCredentials, HTTPBearer
from starlette.requests import ClientDisconnect

from app.infra.db.database import Database
from app.infra.db.documents import Conditions
from app.infra.db.paging import Paging
from app.infra.errors import Invalid, TooLarge, Unauthorized
from app.scheduling.model.fields import Id
from app.services.runtime import Runtime
from app.services.serving.catalog import Catalog
from app.store.accounts.keys import Key, Role, authenticate

Bearer = Annotated[HTTPAuthorizationCredentials | None, Depends(HTTPBearer(auto_error=False, scheme_name="key"))]


def runtime_of(request: Request) -> Runtime:
    runtime: Runtime = request.app.state.runtime
    return runtime


def authenticated(request: Request, bearer: Bearer) -> Key:
    if bearer is None:
        raise Unauthorized("send a key, as `Authorization: Bearer KEY`", field="Authorization")
    runtime = runtime_of(request)
    return authenticate(runtime.db, runtime.settings, bearer.credentials)


def _with_role(role: Role) -> Callable[..., Awaitable[Key]]:
    async def authorised(request: Request, key: Annotated[Key, Depends(authenticated)]) -> Key:
        """A route with no site in its path must call `key.check_site` itself."""
        key.check_role(role)
        if "site" in request.path_params:
            key.check_site(request.path_params["site"])
        return key

    return authorised


async def read_body(request: Request) -> bytes:
    return await read_at_most(request, runtime_of(request).settings.max_body_bytes, "; send it in parts")


async def read_at_most(request: Request, most: int, advice: str = "") -> bytes:
    too_large = TooLarge(f"is larger than {most:,} bytes{advice}", field="body")
    if int(request.headers.get("content-length") or 0) > most:
        raise too_large
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > most:
                raise too_large
    except ClientDisconnect:
        raise Invalid("was cut short", field="body") from None
    return bytes(body)


async def _database(request: Request) -> Database:
    return runtime_of(request).db


async def _catalog(request: Request) -> Catalog:
    return runtime_of(request).catalog


async def _paging(
    limit: Annotated[int, Query(ge=1, le=1000)] = 100,
    cursor: Annotated[int | None, Query(ge=0, le=2**53, description="`next_cursor` of the page before.")] = None,
) -> Paging:
    return Paging(limit, cursor)


async def _conditions(
    if_match: Annotated[str | None, Header(description="Act only if this is still its `ETag`.")] = None,
    if_none_match: Annotated[str | None, Header(description="With `*`, act only if it does not exist yet.")] = None,
) -> Conditions:
    return Conditions(if_match, if_none_match)


Reader = Annotated[Key, Depends(_with_role("read"))]
Writer = Annotated[Key, Depends(_with_role("write"))]
Admin = Annotated[Key, Depends(_with_role("admin"))]
# Raw, so that routes parse it in a worker thread. A large batch parsed on the event loop would hold up lookups.
Body = Annotated[bytes, Depends(read_body)]
Db = Annotated[Database, Depends(_database)]
Lookups = Annotated[Catalog, Depends(_catalog)]
Paged = Annotated[Paging, Depends(_paging)]
Name = Annotated[Id, Path()]
Conditional = Annotated[Conditions, Depends(_conditions)]


async def _strict_reader(request: Request, key: Reader) -> Key:
    """Refuses unknown query parameters, since a filter that is ignored gives a wrong figure that looks right.

    A name that begins with _ passes, since clients add those to get past caches.
    """
    known = _query_names(request.scope["route"].dependant)
    for name in request.query_params:
        if name not in known and not name.startswith("_"):
            takes = f"it takes {', '.join(sorted(known))}" if known else "it takes none"
            is_statement = "statement" in request.url.path
            hint = "" if is_statement else ". For money by dates or advertiser, ask for the statement"
            raise Invalid(f"is not a parameter of this report; {takes}{hint}", field=name[:64])
        if len(request.query_params.getlist(name)) > 1 and name in known:
            raise Invalid("is given twice", field=name)
    return key


def _query_names(dependant: Dependant) -> set[str]:
    own = {field.alias for field in dependant.query_params}
    return own.union(*map(_query_names, dependant.dependencies))


Reporter = Annotated[Key, Depends(_strict_reader)]
