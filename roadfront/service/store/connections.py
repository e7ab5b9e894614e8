"""Connections to Redis that follow its primary: by its name, or through Sentinel."""

import socket
import time
from contextlib import suppress
from typing import Any
from urllib.parse import parse_qsl, urlencode, urlsplit

from redis import ConnectionPool, Redis, Sentinel, SentinelConnectionPool
from redis.backoff import NoBackoff
from redis.connection import UnixDomainSocketConnection, parse_url
from redis.exceptions import ReadOnlyError
from redis.retry import Retry

from roadfront.errors import InputError

_CONNECT_SECONDS = 2
_RENEWAL_SECONDS = 5
_SENTINEL_PORT = 26379
_SEND_BYTES = 4 << 20
_KEEPALIVE = {"TCP_KEEPIDLE": 3, "TCP_KEEPINTVL": 1, "TCP_KEEPCNT": 4, "TCP_USER_TIMEOUT": 7000}
"""A host that has vanished is given up after 7 s, even in a wait that is meant to be longer."""


class _Pool(ConnectionPool):
    """Drops its idle connections every few seconds, since the name may now mean another node."""

    _renewed = 0.0

    def get_connection(self, *arguments: Any, **options: Any) -> Any:
        if time.monotonic() > self._renewed + _RENEWAL_SECONDS:
            self._renewed = time.monotonic()
            self.disconnect(inuse_connections=False)
        return super().get_connection(*arguments, **options)


class _SentinelPool(_Pool, SentinelConnectionPool):
    pass


class _LocalConnection(UnixDomainSocketConnection):
    """Has room for a batch of rows, as TCP makes by itself, so that its sender is woken once."""

    def _connect(self) -> socket.socket:
        line: socket.socket = super()._connect()  # type: ignore[no-untyped-call]
        with suppress(OSError):
            line.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, _SEND_BYTES)
        return line


def connect(url: str, timeout: float) -> Redis:
    """Return a client that gives up after `timeout` seconds.

    It repeats no command, except once on a new connection if a replica has refused it.
    """
    options: dict[str, Any] = {
        "socket_timeout": timeout,
        "socket_connect_timeout": min(timeout, _CONNECT_SECONDS),
        "retry": Retry(NoBackoff(), 1, (ReadOnlyError,)),
        "protocol": 2,
    }
    if not url.startswith("unix:"):
        known = {
            getattr(socket, name): n for name, n in _KEEPALIVE.items() if hasattr(socket, name)
        }
        options |= {"socket_keepalive": True, "socket_keepalive_options": known}
    try:
        if "+sentinel:" in url.partition("/")[0]:
            return Redis.from_pool(_through_sentinel(url, options))
        pool = _Pool.from_url(url, **options)
        if url.startswith("unix:"):
            pool.connection_class = _LocalConnection
        return Redis.from_pool(pool)
    except ValueError as error:  # its words may hold a part of the password
        raise InputError(
            "The Redis URL cannot be read. Write redis://[[USER]:PASSWORD@]HOST[:PORT][/DB] or "
            "redis+sentinel://[[USER]:PASSWORD@]HOST[:PORT],HOST[:PORT]/NAME[/DB], with signs in "
            "the password percent-encoded."
        ) from error


def _through_sentinel(url: str, options: dict[str, Any]) -> ConnectionPool:
    scheme, _, rest = url.partition("+sentinel://")
    location, _, rest = rest.partition("/")
    login, at, hosts = location.rpartition("@")
    path, _, query_text = rest.partition("?")
    name, _, database = path.partition("/")
    addresses = [urlsplit(f"//{host}") for host in hosts.split(",")]
    if not name or not all(each.hostname for each in addresses):
        raise ValueError("no name or no host")
    query = dict(parse_qsl(query_text))
    own = {field: query.pop(f"sentinel_{field}", None) for field in ("username", "password")}
    plain = parse_url(f"redis://{login}{at}/{database}?{urlencode(query)}")  # type: ignore[no-untyped-call]
    tls = {key: value for key, value in plain.items() if key.startswith("ssl")}
    tls |= {"ssl": True} if scheme == "rediss" else {}
    waits = dict.fromkeys(("socket_timeout", "socket_connect_timeout"), 1)
    sentinels = Sentinel(
        [(str(each.hostname), each.port or _SENTINEL_PORT) for each in addresses],
        sentinel_kwargs=options | waits | own | tls,
    )
    return _SentinelPool(name, sentinels, **options | plain | tls)  # type: ignore[no-untyped-call]
