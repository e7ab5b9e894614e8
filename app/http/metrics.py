"""Prometheus metrics: this process's requests, and the whole service's state from Redis."""

import time
from collections.abc import Iterator
from functools import cache

from prometheus_client import CollectorRegistry, Counter, Histogram, ProcessCollector
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.registry import Collector
from redis.exceptions import RedisError
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from app.processes.role import in_request_process
from roadfront.service.store.store import Store

_GAUGES = {
    "active": ("roadfront_jobs_active", "Jobs that are queued or running."),
    "workers": ("roadfront_workers", "Worker processes that are alive."),
    "memory": ("roadfront_redis_memory_bytes", "The memory that Redis uses."),
}
_METHODS = {"GET", "HEAD", "POST", "DELETE"}


class _StoreCollector(Collector):
    def __init__(self, store: Store) -> None:
        self._store = store

    def collect(self) -> Iterator[Metric]:
        try:
            figures = self._store.upkeep.figures()
        except RedisError:
            figures = {}
        yield GaugeMetricFamily("roadfront_redis_up", "Whether Redis answers.", bool(figures))
        if not figures:
            return
        for figure, (name, meaning) in _GAUGES.items():
            if figure in figures:
                yield GaugeMetricFamily(name, meaning, figures[figure])
        deaths = figures.get("deaths", 0)
        yield CounterMetricFamily("roadfront_worker_deaths", "Worker processes that died.", deaths)
        ended = CounterMetricFamily("roadfront_jobs_ended", "Jobs that ended.", labels=["status"])
        for status in ("succeeded", "failed", "cancelled"):
            ended.add_metric([status], figures.get(status, 0))
        yield ended


def new_registry(store: Store) -> CollectorRegistry:
    """Return the metrics of one app, but for its requests."""
    registry = CollectorRegistry()
    registry.register(_StoreCollector(store))
    ProcessCollector(registry=registry)
    return registry


class CountRequests:
    """Middleware that counts and times requests by endpoint, up to the start of the reply."""

    def __init__(self, app: ASGIApp, registry: CollectorRegistry) -> None:
        self._app = app
        labels = ["method", "route"]
        count = Counter(
            "roadfront_http_requests", "Requests.", [*labels, "status"], registry=registry
        )
        seconds = Histogram(
            "roadfront_http_request_seconds", "Time to answer.", labels, registry=registry
        )
        self._series = cache(lambda *own: (count.labels(*own), seconds.labels(*own[:-1])))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        """Pass a request on."""
        if in_request_process(scope):
            await self._app(scope, receive, send)
            return
        start = time.perf_counter()

        async def noting(message: Message) -> None:
            if message["type"] == "http.response.start":
                method = scope["method"] if scope["method"] in _METHODS else "other"
                endpoint = getattr(scope.get("route"), "path", "other")
                count, seconds = self._series(method, endpoint, message["status"])
                count.inc()
                seconds.observe(time.perf_counter() - start)
            await send(message)

        await self._app(scope, receive, noting)
