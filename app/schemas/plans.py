"""The bodies of a request for a plan, and of its result."""

from typing import Any, Literal

from pydantic import BaseModel, Field, SkipValidation

from app.schemas.replies import Route
from app.schemas.requests import Body, Id, JobRequest, Moment, Number, with_example
from roadfront.routing.plans.request import DEFAULT_SEED, DEFAULT_TIME_LIMIT


class Vehicle(Body):
    """One kind of vehicle. `earliest` and `latest` are its shift."""

    depot: Id | None = Field(None, description="Where it starts. Defaults to the first terminal.")
    count: int | None = Field(None, description="How many there are. Defaults to 1.")
    capacity: Number | None = None
    earliest: Moment = None
    latest: Moment = None
    fixed_cost: Number | None = Field(None, description="Of using one, in the unit of distance.")
    end: Id | None = Field(None, description="Where its route ends. Defaults to its depot.")


class PlanRequest(JobRequest):
    """Vehicles to serve every terminal of a multigraph that is not a depot or an end."""

    kind = "plan"
    model_config = with_example(
        {"vehicles": [{"depot": "depot", "count": 2, "capacity": 12}], "time_limit": 1}
    )

    vehicles: list[SkipValidation[Vehicle]]
    demands: dict[str, Number] | None = Field(None, description="Defaults to the terminals' own.")
    time_limit: float = Field(DEFAULT_TIME_LIMIT, gt=0, description="The most seconds to search.")
    seed: int = DEFAULT_SEED


class PlannedRoute(Route):
    """One vehicle's route."""

    vehicle: int = Field(description="Its kind, as a position in `vehicles`.")
    stops: list[Id] = Field(description="From its depot to its end.")
    load: float
    fastest_distance: float
    fastest_time: float


class Unassigned(BaseModel):
    """A stop that no route serves."""

    id: Id
    reason: Literal["no_path", "capacity", "time_window", "shift", "vehicles"]
    detail: str


class Plan(BaseModel):
    """Vehicles' routes."""

    distance: float
    time: float = Field(description="Driving alone.")
    fastest_distance: float = Field(description="Of the same orders of stops on the fastest paths.")
    fastest_time: float
    saving: float = Field(description="`fastest_distance` less `distance`.")
    fixed_cost: float
    tolerance: float = Field(description="The multigraph's.")
    keep: str = Field(description="The multigraph's.")
    routes: list[PlannedRoute]
    unassigned: list[Unassigned]
    multigraph: str = Field(description="The id of the one that it was made on.")
    vehicles: list[dict[str, Any]] = Field(description="As in the request.")
