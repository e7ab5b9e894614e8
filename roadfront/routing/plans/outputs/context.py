"""What a plan's files need of its multigraph. A service stores this with the plan."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, cached_property
from typing import NamedTuple

from roadfront.multigraph.view import Json, View
from roadfront.network.ids import Id
from roadfront.readers.tables.header import Header
from roadfront.readers.times.windows import Window
from roadfront.routing.plans.outputs.summary import Measure, measures
from roadfront.routing.plans.roads import leg_roads
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly
from roadfront.terminals.files.read_terminals import USUAL_NAMES

_PLAIN_FIELDS = ("objectives", "units", "terminals", "has_names")
Roads = Sequence[Sequence[Json]]
"""Per route and leg, its `path`, its `path_edges`, its `line` and its `directions`."""


class Place(NamedTuple):
    """A terminal as a plan's files show it.

    Attributes:
        id: The terminal's.
        point: Its [lon, lat] on the road, or else as it was given, or None.
        given_point: Its [lon, lat] as it was given, or else on the road, or None.
        windows: At least one.
        details: Its text by name.
        goods: Its own `demand` and `pickup`, as far as it has them.
    """

    id: Id
    point: list[float] | None
    given_point: list[float] | None
    windows: list[Window]
    details: Mapping[str, str]
    goods: Json

    @property
    def name(self) -> str:
        """What people call it: the name among its details, or else its id."""
        return self.details.get(name_among(list(self.details)) or "", str(self.id))


def name_among(titles: Sequence[str]) -> str | None:
    """Return the title of the details that hold customers' names."""
    return Header(titles, {}).find("name", USUAL_NAMES)


@dataclass(frozen=True)
class Context:
    """The `objectives` and `units` of a multigraph, its `terminals`, and the plan's `roads`.

    `has_names` says whether the network knows any street by name, without which a sheet has no
    directions.
    """

    objectives: Sequence[str]
    units: Mapping[str, str]
    terminals: Sequence[Json]
    has_names: bool
    roads: Callable[[], Roads]

    @classmethod
    def of(cls, view: View, plan: Json, budget: Budget | None = None) -> "Context":
        """Return the context of a plan. Its roads are searched for when they are asked for."""
        spec, node_ids = view.spec, view.network().node_ids
        streets = None if view.network().coordinates is None else view.network().streets
        terminals = [
            stop.describe(node_ids)
            | ({"given": list(stop.given_point)} if stop.given_point else {})
            for stop in (*spec.stops, *(stop for _, stop in spec.unplaced))
        ]

        @cache
        def roads() -> Roads:
            if budget:
                return leg_roads(view, plan, budget)
            own = Budget(view.limits)
            return interruptibly(own, lambda: leg_roads(view, plan, own))

        has_names = streets is not None and streets.has_names
        return cls(spec.objectives, view.info["units"], terminals, has_names, roads)

    @classmethod
    def from_json(cls, stored: Json) -> "Context":
        """Return the context that gave `as_json`."""
        objectives, units, terminals, has_names = (stored[name] for name in _PLAIN_FIELDS)
        return cls(objectives, units, terminals, has_names, lambda: stored["roads"])

    def as_json(self) -> Json:
        """Return the context as JSON values, with its roads."""
        return {name: getattr(self, name) for name in _PLAIN_FIELDS} | {"roads": self.roads()}

    @cached_property
    def measures(self) -> dict[str, Measure]:
        """How to show what the plan calls `distance` and `time`."""
        return measures(self.objectives, self.units)

    @cached_property
    def places(self) -> dict[str, Place]:
        """The terminals by their ids as text."""
        return {str(each["id"]): _place(each) for each in self.terminals}


def _place(terminal: Json) -> Place:
    on_road = [terminal["lon"], terminal["lat"]] if "lon" in terminal else None
    given = terminal.get("given")
    windows = terminal.get("windows") or [(terminal.get("earliest", 0), terminal.get("latest"))]
    goods: Json = {name: terminal[name] for name in ("demand", "pickup") if name in terminal}
    details = terminal.get("details", {})
    return Place(terminal["id"], on_road or given, given or on_road, windows, details, goods)
