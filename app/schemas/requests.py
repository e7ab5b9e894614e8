"""The bodies of requests.

These models check the shape and give the schema. Networks and terminals are only described here:
the library checks them, so that one error lists all their faults.
"""

from typing import Annotated, Any, ClassVar, Literal

from pydantic import (
    BaseModel,
    ConfigDict,
    Field,
    SkipValidation,
    ValidationError,
    ValidatorFunctionWrapHandler,
    WrapValidator,
)

from roadfront import example
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.query import constrained, elementary, pareto
from roadfront.terminals.model import SIDES
from roadfront.terminals.placing import DEFAULT_MAX_SNAP_DISTANCE


def _one_message(message: str) -> WrapValidator:
    """Report a bad value once, rather than once for each type that it might have had."""

    def validate(value: Any, handler: ValidatorFunctionWrapHandler) -> Any:
        try:
            return handler(value)
        except ValidationError:
            raise ValueError(message) from None

    return WrapValidator(validate)


def _choice(*names: str) -> Any:
    return Field("auto", json_schema_extra={"enum": list(dict.fromkeys(["auto", *names]))})


MAX_NAME = 200
_SIDE = "With `either` a vehicle drives on, and with `curb` it also stops on the kerb side."
SOME_LOADS = "A number, or several by name."
Id = Annotated[int | str, _one_message("should be an integer or a string")]
Number = Annotated[int | float, _one_message("should be a finite number")]
Moment = Annotated[
    float | str | None, Field(description="In the unit of `time`, or a clock time such as 08:30.")
]
Timezone = Annotated[str | None, Field(description="The local clock, such as `Europe/Paris`.")]
_DEPARTURE = "On a network with traffic: a clock time such as 08:00, or in the unit of `time`."
Departure = Annotated[float | str | None, _one_message("should be a time of day, such as 08:00")]
NetworkField = Annotated[
    str | dict[str, Any],
    _one_message("should be a stored network's id or a node-link object"),
    Field(description="A stored network's id, `example`, or a node-link object."),
]
_OBJECTIVES = "With `prices`, the default is cost and time."
Prices = Annotated[
    dict[str, Number] | str | None,
    _one_message('should give attributes their prices, such as {"distance": 0.0003}'),
    Field(description="The price of one unit of some attributes. Their sum is the job's `cost`."),
]
Closed = Annotated[
    SkipValidation[list[dict[str, Any]] | dict[str, Any] | None],
    Field(description='What may not be driven: {"edge"}, {"source", "target"} or GeoJSON.'),
]
SnapDistance = Annotated[float, Field(ge=0, description="Metres that a point may lie from a road.")]
TimeLimit = Annotated[
    float | None, Field(gt=0, description="Seconds, after which the status is `limit`.")
]


def with_example(sample: dict[str, Any]) -> ConfigDict:
    """Return the configuration of a body whose schema shows a sample."""
    return ConfigDict(json_schema_extra={"examples": [sample]})


class Body(BaseModel):
    """An object in a request, which may have no unknown field."""

    model_config = ConfigDict(extra="forbid", strict=True, allow_inf_nan=False)


class JobRequest(Body):
    """A request that starts a job. Its first example is what the id ``example`` runs."""

    kind: ClassVar[str]
    """The job's name in `KINDS`."""

    name: str | None = Field(None, max_length=MAX_NAME, description="Text for people.")

    def as_given(self) -> dict[str, Any]:
        """Return the fields that were set."""
        return {name: each for name, each in self if name in self.model_fields_set}

    def fields(self) -> dict[str, Any]:
        """Return the fields, with the default `objectives` that any `prices` call for."""
        found = {name: each for name, each in self if name != "name"}
        if found.get("prices") and "objectives" not in self.model_fields_set:
            found["objectives"] = list(objectives_for(USUAL_OBJECTIVES, has_prices=True))
        return found

    @staticmethod
    def example_of(kind: str) -> "JobRequest":
        """Return the request that the API docs show for a kind of job."""
        [model] = [each for each in JobRequest.__subclasses__() if each.kind == kind]
        return model.model_validate(model.model_json_schema()["examples"][0])


class Terminal(Body):
    """A stop, placed by `node`, or by `lon` and `lat`."""

    id: Id | None = Field(None, description="Defaults to `node`, or else to its position.")
    node: Id | None = None
    lon: float | None = None
    lat: float | None = None
    earliest: Moment = None
    latest: Moment = None
    service_time: float | str | None = None
    windows: list[list[Moment]] | None = Field(
        None, description="Several [earliest, latest], in place of those two fields."
    )
    demand: float | dict[str, float] | None = Field(
        None, description=f"What is brought from the depot. {SOME_LOADS}"
    )
    pickup: float | dict[str, float] | None = Field(None, description="What is taken back to it.")
    skills: list[str] | None = Field(None, description="What a vehicle needs to serve it.")
    priority: float | None = Field(None, description="Higher ones are served first. Defaults to 0.")
    details: dict[str, str] | None = Field(None, description="Text for a plan's sheet.")
    side: str | None = Field(None, description=_SIDE, json_schema_extra={"enum": [*SIDES, None]})
    load_unit: str | None = Field(
        None, description="Of a plain `demand` and `pickup`, such as `t`."
    )
    worth: float | None = Field(None, description="In place of `priority`, where those add up.")
    setup_time: float | str | None = Field(
        None, description="The part of `service_time` that is spared after a stop at its place."
    )
    date: str | None = Field(None, description="The day from whose midnight all times count.")
    timezone: Timezone = None


class PlacesRequest(Body):
    """Terminals to check and place, before starting a job with them."""

    model_config = with_example({"terminals": [{"id": "kiosk", "lon": 4.002, "lat": 55.004}]})

    terminals: list[SkipValidation[Terminal]]
    max_snap_distance: SnapDistance = DEFAULT_MAX_SNAP_DISTANCE
    timezone: Timezone = None


class MultigraphRequest(JobRequest):
    """Every efficient path between terminals."""

    kind = "multigraph"
    model_config = with_example({"network": "example", "terminals": example.terminals()})

    network: NetworkField
    terminals: list[SkipValidation[Terminal]]
    objectives: list[str] = Field([*USUAL_OBJECTIVES], description=f"Two attributes. {_OBJECTIVES}")
    prices: Prices = None
    closed: Closed = None
    algorithm: Literal["auto", "mda", "sweep"] = "auto"
    tolerance: float = Field(
        0,
        description="With 0.01, each efficient path has an edge as fast and at most 1% longer.",
    )
    keep: Literal["all", "extremes"] = Field(
        "all", description="`extremes` keeps each pair's shortest and fastest path alone."
    )
    departure: Departure = Field(
        None, description=f"{_DEPARTURE} With `earliest`, each source leaves as soon as it may."
    )
    sources: list[Id] | None = Field(None, description="The terminals to start from.")
    targets: list[Id] | None = Field(None, description="The terminals to reach.")
    max_snap_distance: SnapDistance = DEFAULT_MAX_SNAP_DISTANCE
    side: str = Field(
        "any", description="For terminals without their own.", json_schema_extra={"enum": [*SIDES]}
    )
    timezone: Timezone = None
    skip_unplaced: bool = Field(
        False,
        description="Leave out terminals that have no place. A plan lists them as unassigned.",
    )


class PrepareRequest(JobRequest):
    """The hierarchy to build."""

    kind = "prepare"
    model_config = with_example({"objectives": ["distance", "time"]})

    objectives: list[str] = Field([*USUAL_OBJECTIVES], description=f"Two attributes. {_OBJECTIVES}")
    prices: Prices = None


class RoutesRequest(Body):
    """Orders of stops, for which to choose the edges."""

    model_config = with_example({"routes": [["depot", "bakery", "school", "clinic", "depot"]]})

    routes: list[list[Id]]
    paths: bool = Field(False, description="As the query parameter.")
    format: Literal["json", "geojson"] | None = Field(None, description="As the query parameter.")


class ParetoRequest(JobRequest):
    """All trade-offs for one trip."""

    kind = "pareto_paths"
    model_config = with_example(
        {
            "network": "example",
            "source": 89,
            "target": 49,
            "objectives": ["distance", "time", "toll"],
        }
    )

    network: NetworkField
    source: Id
    target: Id
    objectives: list[str] = Field(
        [*USUAL_OBJECTIVES], description=f"Two or more attributes. {_OBJECTIVES}"
    )
    prices: Prices = None
    closed: Closed = None
    departure: Departure = Field(None, description=_DEPARTURE)
    algorithm: str = _choice(*pareto.ALGORITHMS)
    time_limit: TimeLimit = None


WindowPart = Annotated[
    Number | list[Number | None] | None,
    _one_message("should be a number, null or [earliest, latest]"),
]


class ConstrainedRequest(JobRequest):
    """The cheapest path that keeps within limits and windows."""

    kind = "constrained_paths"
    model_config = with_example(
        {
            "network": "example",
            "source": 89,
            "target": 49,
            "minimize": "distance",
            "limits": {"time": 480},
        }
    )

    network: NetworkField
    source: Id
    target: Id = Field(description="Equal to `source`, it asks for a tour.")
    minimize: str = "cost"
    limits: dict[str, Number] | None = Field(None, description="Per attribute, the most to use.")
    windows: dict[str, dict[str, list[WindowPart]]] | None = Field(
        None, description="Per attribute and node, [earliest, latest] or a list of such pairs."
    )
    renewals: dict[str, list[Id]] | None = Field(
        None, description="Per attribute, the nodes at which it returns to 0."
    )
    revisit: bool = Field(False, description="Whether the path may pass a node again.")
    max_paths: int = Field(1, ge=1)
    algorithm: str = _choice(*constrained.ALGORITHMS)
    time_limit: TimeLimit = None


class PricingRequest(JobRequest):
    """The elementary routes of least reduced cost on a multigraph."""

    kind = "pricing"
    model_config = with_example(
        {
            "depot": "depot",
            "prizes": {"bakery": 5000, "school": 3500.5, "market": 2000, "hotel": 2500},
            "demands": {"bakery": 4, "school": 3, "market": 5, "hotel": 2},
            "capacity": 10,
            "max_paths": 3,
        }
    )

    depot: Id
    prizes: dict[str, Number] = Field(description="Per terminal, its dual value; 0 if left out.")
    demands: dict[str, Number] | None = Field(None, description="Defaults to the terminals' own.")
    capacity: Number | None = None
    max_paths: int = Field(1, ge=1)
    below: Number | None = Field(None, description="Any routes under this reduced cost will do.")
    algorithm: str = _choice(*elementary.ALGORITHMS)
    time_limit: TimeLimit = None
