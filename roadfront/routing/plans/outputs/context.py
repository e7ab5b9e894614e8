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
    def of(cls, views: Sequence[View], roads: Callable[[], Roads]) -> "Context":
        """Return the context of a plan on some multigraphs, of which the first is its own."""
        view, terminals = views[0], dict[str, Json]()
        for is_placed in (True, False):
            for each in views:
                node_ids = each.network().node_ids
                for stop in (s for s in each.spec.terminals if bool(s.unplaced) != is_placed):
                    given = {"given": list(stop.given_point)} if stop.given_point else {}
                    terminals.setdefault(str(stop.id), stop.describe(node_ids) | given)
        streets = None if view.network().coordinates is None else view.network().streets
        has_names = streets is not None and streets.has_names
        return cls(
            view.spec.objectives, view.info["units"], [*terminals.values()], has_names, cache(roads)
        )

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
        """How to show the plan's outlay and its time."""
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
