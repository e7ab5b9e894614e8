"""What the store refuses, beside Redis's own errors."""

from redis.exceptions import (
    AuthenticationError,
    NoPermissionError,
    OutOfMemoryError,
    ReadOnlyError,
    RedisError,
)
from redis.sentinel import MasterNotFoundError

from roadfront.errors import RoadfrontError

REDIS_FULL = (
    "Redis is full: it has reached its maxmemory. Delete jobs or networks that are no longer "
    "needed, lower ROADFRONT_RESULT_TTL, or give Redis more memory (the embedded one through "
    "ROADFRONT_MAX_STORED_BYTES)."
)
_WRONG_NAME = (
    "Redis's TLS certificate is not for the address at which it was reached. Sentinels name the "
    "primary by its IP address unless they have `resolve-hostnames` and `announce-hostnames`: set "
    "those, or add ssl_check_hostname=false to ROADFRONT_REDIS_URL."
)
_UNTRUSTED = (
    "Redis's TLS certificate has expired or is not trusted. Name the certificate of its authority "
    "with ssl_ca_certs=FILE in ROADFRONT_REDIS_URL."
)


class DiskFullError(OutOfMemoryError):
    """The embedded Valkey takes no new data for want of disk space. The message names the disk."""


def why_full(error: RedisError) -> str | None:
    """Return what to tell a user, if Redis has refused something for want of room."""
    if isinstance(error, DiskFullError):
        return str(error)
    if "MISCONF" in str(error):
        return "Redis cannot write to its disk, which is most likely full. Make room on it."
    return REDIS_FULL if isinstance(error, OutOfMemoryError) else None


def why_away(error: RedisError) -> str:
    """Return what to tell a user, if Redis has not served a request for any other reason."""
    if "CERTIFICATE_VERIFY_FAILED" in str(error):
        return _WRONG_NAME if "mismatch" in str(error) else _UNTRUSTED
    if isinstance(error, AuthenticationError) or "Authentication" in str(error):
        return "Redis refuses the user or the password. Correct them in ROADFRONT_REDIS_URL."
    if isinstance(error, NoPermissionError):
        return "Redis's ACL bars a command or a key that Roadfront needs. The log names it."
    if isinstance(error, ReadOnlyError):
        return "Redis is a read-only replica. Try again after the failover, or name the primary."
    if isinstance(error, MasterNotFoundError):
        return "No Sentinel names a primary. Try again shortly, or check ROADFRONT_REDIS_URL."
    return "Redis is not answering. Nothing is lost; try again shortly."


class NotFoundError(RoadfrontError):
    """There is no such network or job, or there no longer is."""


class ConflictError(RoadfrontError):
    """The network or job is not in a state that allows this."""


class QueueFullError(RoadfrontError):
    """Too many jobs are waiting."""
