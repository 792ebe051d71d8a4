"""The one reading of `SLOTWISE_REDIS_URL`. Celery and redis-py each read an address in their own way."""

import ssl
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple, Self
from urllib.parse import parse_qsl, quote, unquote, urlsplit

_CERTIFICATE_CHECKS = {"required": ssl.CERT_REQUIRED, "optional": ssl.CERT_OPTIONAL, "none": ssl.CERT_NONE}
_BOOLEANS = {"true": True, "yes": True, "1": True, "false": False, "no": False, "0": False}


def _whole(text: str) -> int:
    if not (text.isascii() and text.isdecimal()):
        raise ValueError("must be a whole number")
    return int(text)


def _seconds(text: str) -> float:
    if not (text.replace(".", "", 1).isdecimal() and float(text) > 0):
        raise ValueError("must be a number of seconds above 0")
    return float(text)


def _one_of(choices: dict[str, Any]) -> Callable[[str], Any]:
    def read(text: str) -> Any:
        if (name := text.lower().removeprefix("cert_")) not in choices:
            raise ValueError(f"must be one of {', '.join(choices)}")
        return choices[name]

    return read


def _path(text: str) -> str:
    if not Path(text).exists():
        raise ValueError("names no file")
    return text


_PARAMETERS: dict[str, Callable[[str], Any]] = {
    "db": _whole,
    "socket_timeout": _seconds,
    "socket_connect_timeout": _seconds,
    "health_check_interval": _whole,
    "ssl_cert_reqs": _one_of(_CERTIFICATE_CHECKS),
    "ssl_check_hostname": _one_of(_BOOLEANS),
    **dict.fromkeys(("ssl_ca_certs", "ssl_ca_path", "ssl_certfile", "ssl_keyfile"), _path),
    **dict.fromkeys(("ssl_ca_data", "ssl_password", "ssl_ciphers"), str),
}


class RedisAddress(NamedTuple):
    """`timing` and `tls` go by the names of redis-py's arguments, which Celery passes on."""

    host: str
    port: int
    db: int
    username: str | None
    password: str | None
    timing: dict[str, Any]
    tls: dict[str, Any]  # Empty without TLS.

    @classmethod
    def parse(cls, url: str) -> Self:
        """Raises `ValueError`, whose message holds no value, since any may be part of a password."""
        if not url.startswith(("redis://", "rediss://")):
            raise ValueError("must begin with redis:// or rediss://")
        try:
            parts = urlsplit(url)
            port = parts.port or 6379
            path_db = _whole(parts.path.strip("/") or "0")
        except ValueError:
            raise ValueError("must be like redis://:PASSWORD@HOST:6379/0, with the password percent-encoded") from None
        given = _parameters(parts.query)
        if parts.path.strip("/") and given.get("db", path_db) != path_db:
            raise ValueError("names one database in its path, and another in db")
        db = given.pop("db", path_db)
        tls = {name: given.pop(name) for name in list(given) if name.startswith("ssl_")}
        if parts.scheme == "rediss":
            tls = {"ssl_cert_reqs": ssl.CERT_REQUIRED, "ssl_check_hostname": True} | tls
        elif tls:
            raise ValueError(f"has {next(iter(tls))}, and so must begin with rediss://")
        username = unquote(parts.username) if parts.username else None
        password = unquote(parts.password) if parts.password else None
        return cls(parts.hostname or "localhost", port, db, username, password, timing=given, tls=tls)

    @property
    def bare_url(self) -> str:
        """With none of the parameters."""
        login = ""
        if self.username or self.password:
            login = f"{quote(self.username or '', safe='')}:{quote(self.password or '', safe='')}@"
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"redis://{login}{host}:{self.port}/{self.db}"


def _parameters(query: str) -> dict[str, Any]:
    given = {}
    for name, text in parse_qsl(query):
        if name not in _PARAMETERS:
            raise ValueError(f"has the parameter {name[:40]}; it takes {', '.join(_PARAMETERS)}")
        try:
            given[name] = _PARAMETERS[name](text)
        except ValueError as error:
            raise ValueError(f"its {name} {error}") from None
    return given
