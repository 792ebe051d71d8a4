"""Reading a posted form, and making sure that it came from one of our pages."""

import hmac
from collections.abc import AsyncGenerator
from urllib.parse import parse_qsl

from fastapi import Request
from starlette.datastructures import UploadFile
from starlette.formparsers import MultiPartException, MultiPartParser

from app.infra.errors import Forbidden, Invalid, TooLarge
from app.web.dashboard.forms import Form
from app.web.dashboard.sessions import csrf_of
from app.web.dependencies import read_body

_MOST_FIELDS = 50_000


async def read_form(request: Request, token: str | None) -> Form:
    """`token` is the cookie that the form's `csrf` field must have been made from."""
    not_ours = Forbidden("This form has expired, or came from another site. Go back, reload the page and try again.")
    if not token or request.headers.get("sec-fetch-site") in ("cross-site", "same-site"):
        raise not_ours
    try:
        body = await read_body(request)
        if request.headers.get("content-type", "").startswith("multipart/form-data"):
            form = await _with_file(request, body)
        else:
            form = Form(parse_qsl(body.decode(), keep_blank_values=True, max_num_fields=_MOST_FIELDS))
    except TooLarge as error:
        raise TooLarge(f"the upload {error.message}") from None
    except (ValueError, LookupError, MultiPartException):
        raise Invalid("The form could not be read.") from None
    if not hmac.compare_digest(form.text("csrf").encode(errors="replace"), csrf_of(token).encode()):
        raise not_ours
    return form


async def _with_file(request: Request, body: bytes) -> Form:
    async def stream() -> AsyncGenerator[bytes, None]:
        yield body

    parts = await MultiPartParser(request.headers, stream(), max_files=1, max_fields=_MOST_FIELDS).parse()
    form = Form((name, value) for name, value in parts.multi_items() if isinstance(value, str))
    if isinstance(file := parts.get("file"), UploadFile) and file.filename:
        form.file = await file.read()
    await parts.close()
    return form
