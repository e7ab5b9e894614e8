"""The bodies of a request for a plan, and of its result."""

from typing import Annotated, Any, Literal

from pydantic import BaseModel, Field, SkipValidation

from app.schemas.replies import Leg, Node, Route
from app.schemas.requests import (
    SOME_LOADS,
    Body,
    Id,
    JobRequest,
    Moment,
    Number,
    Timezone,
    with_example,
)
from roadfront import example
from roadfront.routing.plans.request import DEFAULT_SEED, DEFAULT_TIME_LIMIT

_WINDOW = "[earliest, latest], or several, within the terminal's own."
Loads = float | dict[str, float]
Costs = Annotated[
    dict[str, float] | None,
    Field(description="The parts of `cost`: `fixed`, `duty`, and one for each priced attribute."),
]


class BreakRule(Body):
    """A break within a window, or after so much driving."""

    duration: float | str = Field(description="Such as `30 min`.")
    earliest: Moment = None
    latest: Moment = Field(None, description="When it must have begun, on a route under way then.")
    always: bool | None = Field(None, description="Whether it is due on every route.")
    after_driving: float | str | None = Field(None, description="Such as `4.5 h`.")


class Vehicle(Body):
    """One kind of vehicle. `earliest` and `latest` are its shift."""

    name: Id | None = Field(None, description="For the sheet and the page.")
    depot: Id | None = Field(None, description="Where it starts. Defaults to the first terminal.")
    end: Id | None = Field(None, description="Where its route ends. Defaults to its depot.")
    open: bool | None = Field(None, description="Whether its route ends at its last stop.")
    count: int | None = Field(None, description="How many there are. Defaults to 1.")
    capacity: int | float | dict[str, float] | None = Field(None, description=SOME_LOADS)
    reloads: int | None = Field(None, description="How often it may load again. Defaults to 0.")
    skills: list[str] | None = None
    earliest: Moment = None
    latest: Moment = None
    max_duration: float | str | None = Field(None, description="The most duty, such as `8 h`.")
    max_distance: float | str | None = Field(None, description="Such as `200 km`.")
    max_stops: int | None = None
    max_driving: float | str | None = Field(None, description="The most driving, such as `9 h`.")
    breaks: list[BreakRule] | str | None = None
    fixed_cost: Number | None = Field(
        None, description="Of using one: money if there are prices, and else distance."
    )
    cost_per_km: Number | None = None
    cost_per_hour: Number | None = Field(None, description="Of duty, with service and waiting.")
    cost_per_driving_hour: Number | None = Field(None, description="On top of that.")
    timezone: Timezone = None
    multigraph: str | None = Field(
        None, description="The id of another multigraph of the same terminals, on which it drives."
    )


class Shipment(Body):
    """Goods that one vehicle takes from one terminal to another."""

    pickup: Id
    delivery: Id
    amount: float | dict[str, float] | None = Field(None, description=SOME_LOADS)
    skills: list[str] | None = None
    priority: float | None = None
    pickup_window: list[Moment] | list[list[Moment]] | None = Field(None, description=_WINDOW)
    delivery_window: list[Moment] | list[list[Moment]] | None = Field(None, description=_WINDOW)


class GivenRoute(BaseModel):
    """A route to start from. One of a plan's own will do."""

    vehicle: int = Field(0, description="Its kind, as a position in `vehicles`.")
    stops: list[Id] = Field(description="In order. Its depot among them is a reload.")
    done: int | None = Field(None, description="How many of its stops are served.")
    locked: bool | None = Field(None, description="Whether its stops stay on this vehicle.")
    ended: bool | None = Field(None, description="Whether it serves nothing more.")


class PlanRequest(JobRequest):
    """Vehicles to serve every terminal of a multigraph that is not a depot or an end."""

    kind = "plan"
    model_config = with_example({"vehicles": example.vehicles(), "time_limit": 1})

    vehicles: list[SkipValidation[Vehicle]]
    demands: dict[str, SkipValidation[int | float | dict[str, float]]] | None = Field(
        None, description="Defaults to the terminals' own."
    )
    shipments: list[SkipValidation[Shipment]] | None = None
    routes: list[SkipValidation[GivenRoute]] | None = None
    time_limit: float = Field(
        DEFAULT_TIME_LIMIT,
        ge=0,
        description="The most seconds to search. With 0, `routes` are only timed and checked.",
    )
    seed: int = DEFAULT_SEED
    skip: list[SkipValidation[Id]] | None = Field(None, description="Terminals not to be served.")
    now: Moment = Field(None, description="Nothing that is not yet done happens before it.")
    iterations: int | None = Field(None, description="Ends the search in place of `time_limit`.")
    timezone: Timezone = None


class Break(BaseModel):
    """A driver's break."""

    leg: int = Field(description="From 0. It runs from the end of one service to the next.")
    start: float
    duration: float


class Violation(BaseModel):
    """A rule that a given route breaks."""

    rule: str
    stop: Id | None
    by: float | None = Field(description="In the unit of that rule.")
    detail: str


class Direction(BaseModel):
    """One step of a leg, in words and in OSRM's terms."""

    instruction: str
    type: str
    modifier: str | None
    name: str
    ref: str
    location: list[float] = Field(description="[lon, lat].")
    metres: int = Field(description="To the next step.")


class PlannedLeg(Leg):
    """A leg of a plan. Its `totals` have every attribute."""

    load: Loads | None = Field(None, description="What is on board.")
    demand: Loads | None = Field(None, description="What is left at its target.")
    pickup: Loads | None = Field(None, description="What is taken on there.")
    late: float | None = Field(None, description="By how much it misses its target's last window.")
    directions: list[Direction] | None = Field(None, description="With `directions=true`.")


class PlannedRoute(Route):
    """One vehicle's route."""

    legs: list[PlannedLeg]  # type: ignore[assignment]
    vehicle: int = Field(description="Its kind, as a position in `vehicles`.")
    name: str | None = Field(description="Its vehicle's.")
    stops: list[Id] = Field(description="From its depot to its end.")
    open: bool = Field(description="Whether its end is its last stop.")
    load: float | dict[str, float] = Field(description="The most that is on board.")
    start: float
    end: float
    duty: float
    waiting: float
    cost: float | None = None
    costs: Costs = None
    multigraph: str | None = Field(None, description="Its own, if it is not the plan's.")
    fastest_distance: float
    fastest_time: float
    fastest_cost: float | None = None
    violations: list[Violation]
    breaks: list[Break] = Field([])
    done: int | None = Field(None, description="As on the route that was given.")
    number: int | None = Field(None, description="With `route`, that number.")
    locked: bool | None = None
    ended: bool | None = None


class Unassigned(BaseModel):
    """A stop that no route serves."""

    id: Id
    reason: Literal[
        "no_place",
        "no_path",
        "skills",
        "capacity",
        "time_window",
        "shift",
        "max_stops",
        "max_distance",
        "max_duration",
        "max_driving",
        "breaks",
        "shipment",
        "vehicles",
        "routes",
        "time_limit",
    ]
    detail: str


class Plan(BaseModel):
    """Vehicles' routes."""

    distance: float
    time: float = Field(description="Driving alone.")
    duty: float = Field(description="From each start to its end, with service and waiting.")
    waiting: float
    totals: dict[str, float] | None = Field(
        None, description="Each attribute's sum along the roads."
    )
    cost: float | None = Field(None, description="Money, if the vehicles or the roads have prices.")
    costs: Costs = None
    fastest_distance: float = Field(description="Of the same orders of stops on the fastest paths.")
    fastest_time: float
    fastest_cost: float | None = None
    saving: float = Field(description="`fastest_distance` less `distance`.")
    fixed_cost: float
    feasible: bool = Field(description="False if given routes break a rule.")
    tolerance: float = Field(description="The multigraph's.")
    keep: str = Field(description="The multigraph's.")
    date: str | None = Field(None, description="The day from whose midnight times count.")
    timezone: Timezone = None
    seed: int | None = None
    iterations: int | None = Field(None, description="Those asked for, or else those that ran.")
    warnings: list[str]
    routes: list[PlannedRoute]
    unassigned: list[Unassigned]
    multigraph: str = Field(description="The id of the one that it was made on.")
    vehicles: list[dict[str, Any]] = Field(description="As in the request.")
    demands: dict[str, Any] | None = Field(None, description="As in the request.")
    shipments: list[dict[str, Any]] | None = Field(None, description="As in the request.")


class PlanTerminals(BaseModel):
    """The terminals of a plan."""

    objectives: list[str]
    units: dict[str, str]
    terminals: list[Node] = Field(description="Each also has its own point as `given`.")
