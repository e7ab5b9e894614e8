"""A client for the service."""

import json
import os
import time
import uuid
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack, contextmanager
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import IO, Any, Literal, TypedDict, TypeVar, cast

import httpx
from isal import isal_zlib

from roadfront.deadlines import Deadline
from roadfront.errors import Fault, RoadfrontError
from roadfront.network.ids import Id
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.readers.archives import sidecar_paths
from roadfront.routing.plans.outputs.media_types import plan_format_of
from roadfront.saving import format_of, write_whole
from roadfront.terminals.model import Terminal, given_fields

Json = dict[str, Any]
T = TypeVar("T")

_PATIENCE_SECONDS = 30
"""How long a request is repeated, from its first failure, while the service or Redis restarts."""
_PASSING = (502, 503, 504)
"""The statuses with which the service, or a proxy before it, reports such an outage."""
_DROPPED = (httpx.ReadError, httpx.WriteError, httpx.RemoteProtocolError)
_PAUSE_SECONDS = 0.25


class Job(TypedDict):
    """A job as the service describes it: a dictionary with these keys and some more.

    Attributes:
        id: Names the job in the service's URLs.
        kind: What it computes, such as ``multigraph``.
        status: It has ended once this is ``succeeded``, ``failed`` or ``cancelled``.
        progress: How much is `done`, and the `total`.
        contraction: The same in nodes while it waits for its network's hierarchy, or else None.
        result: The URL path of the result, once the job has succeeded.
        error: The `status` and `detail` of its failure, if it failed.
        warnings: What was assumed or left out.
        missing: For a multigraph that has succeeded, how many pairs have no edge, by reason.
        result_bytes: What its result takes in the service, estimated while it runs.
    """

    id: str
    kind: str
    status: Literal["queued", "running", "succeeded", "failed", "cancelled"]
    progress: dict[str, int]
    contraction: dict[str, int] | None
    result: str | None
    error: Json | None
    warnings: list[str]
    missing: dict[str, int] | None
    result_bytes: int | None


class ServiceError(RoadfrontError):
    """The service refused a request or could not be reached, or a job did not succeed.

    Attributes:
        status: The HTTP status that says why, or None if there was no answer.
    """

    def __init__(self, status: int | None, detail: str, errors: Iterable[Fault] = ()) -> None:
        super().__init__(detail, errors)
        self.status = status


class Client:
    """A connection to a Roadfront service. Close it, or use it in a ``with`` block.

    The `url` may end in the path under which a proxy offers the service.
    """

    def __init__(self, url: str = "http://127.0.0.1:8000", *, api_key: str | None = None) -> None:
        headers = {"Accept-Encoding": "gzip"}
        headers |= {"Authorization": f"Bearer {api_key}"} if api_key else {}
        self._url = url if "://" in url else f"http://{url}"
        self._http = httpx.Client(
            base_url=self._url, headers=headers, timeout=httpx.Timeout(1000, connect=10)
        )
        self._reached = False

    def __enter__(self) -> "Client":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def close(self) -> None:
        """Close the connection."""
        self._http.close()

    def wait_until_ready(self, timeout: float = 120) -> None:
        """Return once the service can take jobs, which on its first start takes a minute."""
        self._reached = True
        self._call("GET", "/readyz", patience=timeout)

    def upload(
        self,
        *network: str | os.PathLike[str] | Mapping[str, Any],
        progress: Callable[[int, int], object] | None = None,
        **options: Any,
    ) -> Json:
        """Store a network from files or a node-link object; return its `id` and `warnings`.

        The options are those of `read_network`, and a `name`. Files are sent a piece at a time,
        and `progress` is called with (bytes sent, all bytes).
        """
        paths = [Path(each) for each in network if not isinstance(each, Mapping)]
        sidecars = [each for path in paths for each in sidecar_paths(path) if each not in paths]
        text = {name: _as_text(value) for name, value in options.items() if value is not None}
        with ExitStack() as stack:
            files = [("files", _part(each, stack)) for each in (*network, *sidecars)]
            form = httpx.Request("POST", self._url, files=files)
            headers = {name: form.headers[name] for name in ("content-type", "content-length")}

            def pieces() -> Iterator[bytes]:
                sent, size = 0, int(headers["content-length"])
                for piece in cast(Iterable[bytes], form.stream):
                    yield piece
                    sent += len(piece)
                    if progress:
                        progress(sent, size)

            send = partial(self._json, "POST", "/v1/networks", params=text, headers=headers)
            return self._repeat(lambda: send(content=pieces()))

    def submit(self, route: str, body: Mapping[str, Any]) -> Job:
        """Start a job of any kind. `route` is its endpoint, such as ``/v1/pareto-paths``."""
        headers = {"Idempotency-Key": uuid.uuid4().hex}
        return cast(Job, self._call("POST", route, json=body, headers=headers))

    def submit_multigraph(
        self,
        network: str | Mapping[str, Any],
        terminals: Sequence[Terminal | Mapping[str, Any]],
        **options: Any,
    ) -> Job:
        """Start a multigraph on a network's id or a node-link object, with the API's options."""
        listed = [given_fields(t) if isinstance(t, Terminal) else t for t in terminals]
        return self.submit("/v1/multigraphs", {"network": network, "terminals": listed, **options})

    def submit_plan(self, job: Job, vehicles: Sequence[Mapping[str, Any]], **options: Any) -> Job:
        """Wait for a multigraph and start a plan on it, with the options of `plan_routes`.

        A vehicle's `multigraph` is an id, or a job to wait for.
        """
        kinds = [
            {**each, "multigraph": self.wait(cast(Job, own))["id"]}
            if isinstance(each, Mapping) and isinstance(own := each.get("multigraph"), Mapping)
            else each
            for each in vehicles
        ]
        return self.submit(f"{self._result_path(job)}/plans", {"vehicles": kinds, **options})

    def prepare(
        self,
        network: str,
        *,
        objectives: Sequence[str] = USUAL_OBJECTIVES,
        prices: Mapping[str, float] | str | None = None,
    ) -> Job:
        """Start building the hierarchy of the network with that id, so that no later job has to."""
        body: Json = {"objectives": list(objectives_for(objectives, bool(prices)))}
        body |= {"prices": prices} if prices else {}
        return self.submit(f"/v1/networks/{network}/prepare", body)

    def wait(
        self,
        job: Job,
        *,
        progress: Callable[[int, int], object] | None = None,
        contraction_progress: Callable[[int, int], object] | None = None,
    ) -> Job:
        """Return a job once it has succeeded, calling `progress` with (done, total) meanwhile.

        While it waits for a hierarchy, `contraction_progress` gets (nodes contracted, all nodes).
        """
        while True:
            job = self._poll(job, _PAUSE_SECONDS if progress or contraction_progress else 30)
            if progress:
                progress(job["progress"]["done"], job["progress"]["total"])
            if contraction_progress and (contraction := job.get("contraction")):
                contraction_progress(contraction["done"], contraction["total"])
            if job["status"] == "succeeded":
                return job
            if job["status"] in ("failed", "cancelled"):
                error = job["error"] or {"status": 409, "detail": "The job was cancelled."}
                raise ServiceError(error["status"], error["detail"])

    def cancel(self, job: Job) -> None:
        """Stop a job."""
        self._call("POST", f"/v1/jobs/{job['id']}/cancel")

    def jobs(self, **filters: Any) -> list[Job]:
        """List jobs, the newest first. The filters are `network`, `kind`, `status` and `name`."""
        return list(self._call("GET", "/v1/jobs", params=_as_query(filters))["jobs"])

    def request(self, job: Job) -> Json:
        """Return a job's request as it was given, which can be changed and submitted again."""
        return self._call("GET", f"/v1/jobs/{job['id']}/request")

    def networks(self) -> list[Json]:
        """List the stored networks, the newest first."""
        return list(self._call("GET", "/v1/networks")["networks"])

    def delete_network(self, network: str, *, jobs: bool = False) -> None:
        """Delete the network with that id, and if asked its `jobs` too."""
        with self._open("DELETE", f"/v1/networks/{network}", params=_as_query({"jobs": jobs})):
            pass

    def result(self, job: Job, **parameters: Any) -> Json:
        """Wait for a result, with the parameters of its route, such as `paths` or `attributes`."""
        return self._call("GET", self._result_path(job), params=_as_query(parameters))

    def download(self, job: Job, path: str | os.PathLike[str], **parameters: Any) -> None:
        """Wait for a multigraph or a plan, and save it whole or not at all, as the name ends."""
        by_name = plan_format_of if job.get("kind") == "plan" else format_of
        parameters = _as_query(parameters) | {"format": parameters.get("format") or by_name(path)}
        result, has_begun = self._result_path(job), False

        def save() -> None:
            nonlocal has_begun
            with self._open("GET", result, params=parameters) as body:
                has_begun = True
                write_whole(path, body)

        # What has gone into a pipe cannot be taken back.
        is_pipe = Path(path).exists() and not Path(path).is_file()
        self._repeat(save, is_safe=lambda: not (is_pipe and has_begun))

    def matrix(self, job: Job, **parameters: Any) -> Json:
        """Wait for a multigraph and return a matrix: see `Multigraph.matrix`."""
        return self._call("GET", f"{self._result_path(job)}/matrix", params=parameters)

    def routes(self, job: Job, routes: Sequence[Sequence[Id]], **parameters: Any) -> Any:
        """Wait for a multigraph and return the best edges for routes: see `Multigraph.routes`."""
        path = f"{self._result_path(job)}/routes"
        reply = self._call("POST", path, json={"routes": routes}, params=parameters)
        return reply.get("routes", reply)

    def _result_path(self, job: Job) -> str:
        """Return the result's path without the prefix of a proxy, which the base URL has."""
        result = job["result"] or str(self.wait(job)["result"])
        return "".join(result.rpartition("/v1/")[1:])

    def _poll(self, job: Job, seconds: float) -> Job:
        """Return a job's state. A repeat does not wait, in case a proxy gave up for that reason."""
        path, waits = f"/v1/jobs/{job['id']}", chain([seconds], repeat(0))
        return cast(
            Job, self._repeat(lambda: self._json("GET", path, params={"wait": next(waits)}))
        )

    def _call(self, method: str, path: str, patience: float | None = None, **request: Any) -> Json:
        """Make a request that is safe to repeat. Every one of ours is, if it keeps its headers."""
        return self._repeat(lambda: self._json(method, path, **request), patience)

    def _repeat(
        self,
        attempt: Callable[[], T],
        patience: float | None = None,
        is_safe: Callable[[], bool] = lambda: True,
    ) -> T:
        """Try again through a short outage, unless nothing has ever answered at the URL."""
        deadline = None
        while True:
            try:
                return attempt()
            except ServiceError as error:
                if deadline is None:
                    deadline = Deadline(_PATIENCE_SECONDS if patience is None else patience)
                passing = error.status in _PASSING or (error.status is None and self._reached)
                if not (passing and is_safe()) or deadline.has_passed:
                    raise
            time.sleep(_PAUSE_SECONDS)

    def _json(self, method: str, path: str, **request: Any) -> Json:
        with self._open(method, path, **request) as body:
            text = b"".join(body)
        try:
            return dict(json.loads(text))
        except ValueError as error:
            is_cut = text[:1] in (b"", b"{")
            detail = f"The answer from {self._url} is {'cut short' if is_cut else 'not JSON'}."
            raise ServiceError(None if is_cut else 200, detail) from error

    @contextmanager
    def _open(self, method: str, path: str, **request: Any) -> Iterator[Iterator[bytes]]:
        try:
            with self._http.stream(method, path, **request) as response:
                self._reached = True
                if not response.is_success:
                    raise _refusal(response)
                yield _body(response)
        except httpx.HTTPError as error:
            self._reached |= isinstance(error, _DROPPED)
            raise ServiceError(None, f"No whole answer came from {self._url}: {error}") from error


def _body(response: httpx.Response) -> Iterator[bytes]:
    """Yield a reply's body. A proxy may end a cut one as if it were whole, but gzip shows it."""
    if response.headers.get("content-encoding") != "gzip":
        yield from response.iter_bytes()
        return
    unpacker = isal_zlib.decompressobj(wbits=31)
    try:
        yield from map(unpacker.decompress, response.iter_raw())
    except isal_zlib.error as error:  # type: ignore[misc]  # its stubs declare an instance
        raise httpx.DecodingError(str(error)) from error
    if not unpacker.eof:
        raise httpx.DecodingError("its body ends early")


def _part(source: Any, stack: ExitStack) -> tuple[str, bytes | IO[bytes]]:
    """Return the name and the content of a network's file. A pipe can be read only once."""
    if isinstance(source, Mapping):
        return "network.json", json.dumps(source).encode()
    path = Path(source)
    return path.name, stack.enter_context(path.open("rb")) if path.is_file() else path.read_bytes()


def _as_query(parameters: Json) -> Json:
    """Return some parameters with each list as one, joined by commas."""
    return {n: ",".join(v) if isinstance(v, list | tuple) else v for n, v in parameters.items()}


def _as_text(option: Any) -> str:
    """Return an option as a query takes it: text as it is, and any other value as JSON."""

    def plain(value: Any) -> Any:  # for what JSON lacks, such as a set or a Decimal
        if isinstance(value, Mapping):
            return dict(value)
        return list(value) if isinstance(value, Iterable) else str(value)

    return option if isinstance(option, str) else json.dumps(option, default=plain)


def _refusal(response: httpx.Response) -> ServiceError:
    response.read()
    if "problem+json" not in response.headers.get("content-type", ""):
        return ServiceError(
            response.status_code, f"{response.url} answered {response.status_code}."
        )
    problem = response.json()
    return ServiceError(response.status_code, problem["detail"], problem["errors"])
