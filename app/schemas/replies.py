"""The bodies of replies. Large ones are written directly; their models only give the schema."""

from datetime import UTC, datetime
from typing import Annotated, Any, Literal

from fastapi import Response
from orjson import OPT_SERIALIZE_NUMPY, dumps
from pydantic import BaseModel, ConfigDict, Field

from app.http.errors import Problem, ProblemItem, problem
from roadfront.network.ids import Id
from roadfront.service.kinds import KINDS
from roadfront.service.store import jobs

Side = Annotated[
    Literal["curb", "far"] | None, Field(description="At a terminal whose `side` is `either`.")
]


Faults = Annotated[
    list[ProblemItem] | None,
    Field(description="With `check=true`, why the file is refused.", exclude_if=lambda f: not f),
]


def json_response(value: Any) -> Response:
    """Return JSON values and arrays as they are, which is far quicker than through a model."""
    return Response(dumps(value, option=OPT_SERIALIZE_NUMPY), media_type="application/json")


class _Open(BaseModel):
    model_config = ConfigDict(extra="allow")


class Network(BaseModel):
    """A stored road network."""

    id: str = Field(description="A hash of its content.")
    name: str | None = Field(None, description="For people. By default, that of its file.")
    created_at: datetime | None = None
    options: dict[str, Any] | None = Field(None, description="Those that it was read with.")
    bbox: list[float] | None = Field(None, description="Its west, south, east and north.")
    nodes: int
    edges: int = Field(description="Directed edges: a two-way road counts twice.")
    attributes: list[str]
    units: dict[str, str]
    warnings: list[str] = Field(description="What was derived, assumed or left out.")
    coordinates: bool = Field(description="Whether its nodes have `lon` and `lat`.")
    traffic: dict[str, int] | None = Field(
        None, description="If it has traffic, how many `periods` and distinct `curves` of speeds."
    )
    osrm_url: str = Field(
        description="The URL to give to a client of OSRM. Keep it as a secret if API keys are set."
    )


class NetworkList(BaseModel):
    """The uploaded networks, the newest first."""

    networks: list[Network]


class Roads(BaseModel):
    """A network's roads for drawing, each two-way road once."""

    points: list[float] = Field(description="lon, lat, lon, lat and so on, line after line.")
    sizes: list[int] = Field(description="Per line, its number of points.")
    ranks: list[int] = Field(description="Per line, from 0 for slow roads to 2 for the fastest.")


class Terminals(BaseModel):
    """The terminals in a file, as `POST /v1/multigraphs` takes them."""

    terminals: list[dict[str, Any]]
    lines: list[int] = Field(description="Each one's line or row; empty for JSON and GeoJSON.")
    warnings: list[str]
    vehicles: list[dict[str, Any]] = Field([], description="For a plan, if it is VROOM's JSON.")
    shipments: list[dict[str, Any]] = Field([], description="Likewise.")
    profile: str | None = Field(
        None, description="`truck`, if all those vehicles are.", exclude_if=lambda name: not name
    )
    errors: Faults = None


class Fleet(BaseModel):
    """The kinds of vehicle in a file.

    A plan takes them as they are, but for `toll_per_km`, `profile`, `vehicle` and `closed`. Those
    ask for a multigraph of the kind's own.
    """

    vehicles: list[dict[str, Any]]
    lines: list[int] = Field(description="Each one's line or row; empty for JSON.")
    warnings: list[str]
    errors: Faults = None


class Places(BaseModel):
    """Where terminals would be placed, and what a job would refuse."""

    places: list[dict[str, Any] | None] = Field(description="Per terminal; null for a bad one.")
    errors: list[ProblemItem]


class Progress(BaseModel):
    """How many sources are done; a query counts as one, a contraction nodes, a plan percent."""

    done: int
    total: int


class Missing(BaseModel):
    """How many pairs of a multigraph have no edge, by reason."""

    no_path: int
    time_window: int
    closed: int | None = Field(
        None, description="Only if the job has closures.", exclude_if=lambda count: count is None
    )


class Job(BaseModel):
    """A search that was asked for."""

    id: str
    kind: str = Field(json_schema_extra={"enum": list(KINDS)})
    status: jobs.Status
    progress: Progress
    contraction: Progress | None = Field(
        None, description="While it waits for its network's hierarchy: the nodes contracted so far."
    )
    result: str | None = Field(description="The path to GET, once it has succeeded.")
    error: Problem | None
    network: str
    multigraph: str | None = Field(None, description="The id of the one that it runs on, if any.")
    name: str | None = None
    warnings: list[str]
    missing: Missing | None = Field(None, description="Of a multigraph, once it has succeeded.")
    result_bytes: int | None = Field(
        None, description="What its result takes in Redis. While it runs, an estimate."
    )
    created_at: datetime
    started_at: datetime | None
    ended_at: datetime | None
    expires_at: datetime | None

    @classmethod
    def of(cls, job: jobs.Job, prefix: str) -> "Job":
        """Describe a stored job, to a caller whose paths begin with `prefix`."""
        times = {name: datetime.fromtimestamp(time, UTC) for name, time in job.times.items()}
        progress, contraction = Progress(done=job.done, total=job.total), None
        if job.contraction:
            done, nodes = job.contraction
            contraction = Progress(done=nodes if job.status == "succeeded" else done, total=nodes)
        if job.kind == "plan":
            progress = Progress(done=100 if job.status == "succeeded" else job.percent, total=100)
        kind = KINDS.get(job.kind)  # a later release may have more
        has_result = job.status == "succeeded"
        return cls(
            id=job.id,
            kind=job.kind,
            status=job.status,
            progress=contraction if contraction and job.kind == "prepare" else progress,
            contraction=contraction if job.is_contracting else None,
            result=f"{prefix}{kind.results}/{job.id}" if kind and has_result else None,
            error=problem(**job.error) if job.error else None,
            network=job.network.id,
            multigraph=job.multigraph,
            name=job.name,
            warnings=job.warnings + (job.tally.warnings() if job.tally else []),
            missing=Missing(**job.tally.missing) if job.tally else None,
            result_bytes=job.sizes.estimate(job.total),
            created_at=times["created"],
            started_at=times.get("started"),
            ended_at=times.get("ended"),
            expires_at=times.get("expires"),
        )


class JobList(BaseModel):
    """Jobs, the newest first."""

    jobs: list[Job]


class Preparation(BaseModel):
    """A hierarchy that is stored with its network."""

    network: str
    objectives: list[str]
    prices: dict[str, float] | None = Field(None, description="If it was given any.")
    nodes: int = Field(description="The network's nodes, with the copies that its turns need.")
    core: int = Field(description="How many of them were not worth contracting.")


class Edge(_Open):
    """One efficient path. It also has a field for each objective and each of `attributes`."""

    source: Id
    target: Id
    key: int
    source_side: Side = None
    target_side: Side = None
    path: list[Id] | None = Field(None, description="With `paths=true`: its road nodes.")
    path_edges: list[Id] | None = Field(None, description="With `paths=true`: its road edges.")


class Node(_Open):
    """A terminal as it was placed, with those of its own fields that are set."""

    id: Id
    node: Id | None = Field(description="Null for a place along a road.")
    lon: float | None = None
    lat: float | None = None
    snap_distance: float | None = None
    earliest: float | None = None
    latest: float | None = None
    windows: list[list[float | None]] | None = None
    service_time: float | None = None
    demand: float | dict[str, float] | None = None
    pickup: float | dict[str, float] | None = None
    skills: list[str] | None = None
    priority: float | None = None
    details: dict[str, str] | None = None
    side: str | None = None


class MissingPair(_Open):
    """A pair without an edge."""

    source: Id
    target: Id
    reason: str = Field(description="`no_path`, `closed` or `time_window`.")


class About(_Open):
    """What a multigraph was computed on, and how."""

    id: str
    network: str
    objectives: list[str]
    units: dict[str, str]
    algorithm: str
    searches: dict[str, int] | None = Field(None, description="How many rows each search gave.")
    tolerance: float | None = None
    keep: str | None = None
    missing: list[MissingPair] | None = None


class Multigraph(BaseModel):
    """Node-link JSON, which `networkx.node_link_graph` reads as a `MultiDiGraph`."""

    directed: Literal[True]
    multigraph: Literal[True]
    graph: About
    nodes: list[Node]
    edges: list[Edge]


class Summary(BaseModel):
    """A multigraph without its edges."""

    graph: About
    nodes: list[Node]
    sources: list[Id]
    targets: list[Id]
    sizes: list[list[int]] = Field(description="Per source and target, the number of edges.")


class Matrix(_Open):
    """One edge per pair. Solver formats add `scale`, `time_offset`, `unreachable` and windows."""

    ids: list[Id]
    distances: list[list[float | None]] | None = None
    durations: list[list[float | None]] | None = None


class Leg(BaseModel):
    """The edge chosen between two stops."""

    source: Id
    target: Id
    key: int | None = Field(description="Null where a stop follows itself, and under traffic.")
    distance: float
    time: float
    totals: dict[str, float] = Field(description="The two objectives, under their own names.")
    departure: float
    arrival: float
    wait: float
    source_side: Side = None
    target_side: Side = None
    path: list[Id] | None = Field(None, description="With `paths=true`: its road nodes.")
    path_edges: list[Id] | None = Field(None, description="With `paths=true`: its road edges.")


class Route(BaseModel):
    """The best way to drive a route, or the first stop that cannot be met."""

    feasible: bool
    distance: float | None
    legs: list[Leg]
    time: float | None = Field(None, description="Driving alone.")
    totals: dict[str, float] | None = Field(None, description="The objectives, by their names.")
    stop: Id | None = None
    position: int | None = None
    reason: Literal["no_path", "time_window", "closed"] | None = None
    detail: str | None = None
    tolerance: float = Field(description="The multigraph's: `distance` is the least within it.")
    keep: str = Field(description="The multigraph's.")


class Routes(BaseModel):
    """The routes, in the order asked for."""

    routes: list[Route]


class Path(_Open):
    """A path. A priced route has terminals for nodes, keys for edges, and `legs` besides.

    If the query has `renewals`, so does the path: per attribute, the nodes where it returned to 0.
    """

    nodes: list[Id]
    edges: list[Id]
    totals: dict[str, float]


class Paths(BaseModel):
    """The answer to a query, the best path first."""

    status: Literal["optimal", "infeasible", "limit"]
    paths: list[Path]
    stats: dict[str, Any]
    lower_bound: float | None = None
    tolerance: float = Field(0, description="In pricing, the multigraph's. `optimal` is within it.")
    keep: str = Field("all", description="In pricing, the multigraph's.")
    warnings: list[str] | None = Field(None, description="In pricing, if sides were not honoured.")
