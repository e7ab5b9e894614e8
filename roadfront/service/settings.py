"""The service's settings. Each is also the environment variable ``ROADFRONT_<NAME>``."""

import dataclasses
import os
from functools import cached_property
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import Field, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from roadfront.limits import DEFAULT_LIMITS, Limits, setting_of
from roadfront.machine import core_count, memory_bytes

PREFIX = "ROADFRONT_"
Positive = Annotated[int, Field(gt=0)]
Count = Annotated[int, Field(gt=0, lt=2**31)]
Seconds = Annotated[float, Field(gt=0, le=1e9)]


def _data_dir() -> Path:
    return Path(os.environ.get("XDG_DATA_HOME") or "~/.local/share") / "roadfront"


def _worker_count() -> int:
    """Give each a core, and a gigabyte of the memory."""
    return max(1, min(core_count(), round(memory_bytes() / 2**30)))


class _EnvironmentLimits(Limits):
    """Limits that were read from environment variables, so that their errors name those."""

    def _setting(self, name: str) -> str:
        return setting_of(name)


class Settings(BaseSettings):
    """Every default, in one place. `Limits` explains those that the library has too.

    Attributes:
        host: The address that the API binds.
        port: Its port.
        path_prefix: The path under which a proxy serves the API, such as ``/roads``.
        workers: How many worker processes to run.
        data_dir: Where the embedded Valkey keeps its files, and each machine its networks' indexes.
        redis_url: A Redis to use in place of the embedded Valkey.
        api_keys: The bearer tokens that are let in, separated by commas. None lets everybody in.
        osrm_origins: The sites whose pages may use OSRM's protocol, separated by commas.
        log_format: ``auto`` is text on a terminal and JSON lines elsewhere.
        result_ttl: Seconds from the end of a job until it and its result are deleted.
        max_attempts: How many workers may die on the same work before its job fails.
        repair: Whether to cut the embedded Valkey's data off where it is damaged.
        max_body_bytes: The size of a request's body.
        max_cache_bytes: The networks that the commands keep in the cache folder.
        max_route_stops: The stops in all the routes of one request.
        max_osrm_places: The coordinates in one request of OSRM's protocol.
        max_read_seconds: How long reading an uploaded network may take.
        max_run_seconds: How long workers may be at one job.
        max_queued_jobs: Jobs that are queued or running.
        max_stored_bytes: The memory of the embedded Valkey. The default leaves half of all to the
            searches, and to the fork that rewrites its files.
    """

    model_config = SettingsConfigDict(env_prefix=PREFIX, env_ignore_empty=True, frozen=True)

    host: str = "127.0.0.1"
    port: int = Field(default=8000, gt=0, lt=65536)
    path_prefix: str = Field(default="", pattern=r"^[A-Za-z0-9_.~@%+:/-]*$")
    workers: int = Field(default_factory=_worker_count, ge=0)
    data_dir: Path = Field(default_factory=_data_dir)
    redis_url: str | None = Field(default=None, pattern=r"^(rediss?(\+sentinel)?|unix)://")
    api_keys: Annotated[tuple[str, ...], NoDecode] = ()
    osrm_origins: Annotated[tuple[str, ...], NoDecode] = ()
    log_format: Literal["auto", "text", "json"] = "auto"
    result_ttl: Seconds = 7 * 24 * 3600
    max_attempts: Positive = 5
    repair: bool = False

    max_body_bytes: Positive = 8 * 2**30
    max_cache_bytes: int = Field(default=10 * 2**30, ge=0)
    max_route_stops: Positive = 5_000_000
    max_osrm_places: Positive = 5_000
    max_read_seconds: Seconds = 900
    max_run_seconds: Seconds = 3600
    max_queued_jobs: Positive = 2_000
    max_stored_bytes: Positive = Field(default_factory=lambda: memory_bytes() // 2)
    max_unpacked_bytes: Positive = DEFAULT_LIMITS.max_unpacked_bytes
    max_json_depth: Positive = DEFAULT_LIMITS.max_json_depth
    max_nodes: Count = DEFAULT_LIMITS.max_nodes
    max_edges: Count = DEFAULT_LIMITS.max_edges
    max_terminals: Count = DEFAULT_LIMITS.max_terminals
    max_labels: Count = DEFAULT_LIMITS.max_labels
    max_labels_per_node: Count = DEFAULT_LIMITS.max_labels_per_node

    @field_validator("api_keys", mode="before")
    @classmethod
    def _split(cls, keys: Any) -> Any:
        if not isinstance(keys, str):
            return keys
        if not (listed := keys.replace(",", " ").split()):
            raise ValueError("holds no key; unset it to run without keys")
        return listed

    @field_validator("osrm_origins", mode="before")
    @classmethod
    def _split_origins(cls, origins: Any) -> Any:
        listed = origins.replace(",", " ").split() if isinstance(origins, str) else origins
        return [origin.rstrip("/").lower() for origin in listed]

    @cached_property
    def limits(self) -> Limits:
        """The settings that the library checks."""
        names = [field.name for field in dataclasses.fields(Limits)]
        return _EnvironmentLimits(**{name: getattr(self, name) for name in names})

    def environment(self) -> dict[str, str]:
        """Return this process's environment, such that a child reads the same settings."""
        lists = {name: ",".join(getattr(self, name)) for name in ("api_keys", "osrm_origins")}
        values = self.model_dump(exclude_none=True) | lists
        return {**os.environ, **{PREFIX + name.upper(): str(v) for name, v in values.items()}}
