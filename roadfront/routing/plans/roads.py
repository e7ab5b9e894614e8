"""The roads along the legs of a plan, or of any routes."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np

from roadfront.arrays import Int32s, offsets
from roadfront.errors import input_error
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.multigraph.exports.geometry import PathLines
from roadfront.multigraph.path_sums import PathSums
from roadfront.multigraph.ports import SIDE_FIELDS, SIDE_NAMES
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import Edges, Json, View, id_lists
from roadfront.network.weights import scaled, unscaled
from roadfront.routing.directions.track import track_of
from roadfront.routing.directions.words import directions
from roadfront.routing.plans.unpruned import without_windows
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.search.base.budget import Budget

_FIELDS = ("path", "path_edges", "line", "directions")
_OTHER_MULTIGRAPH = "The plan was not made on this multigraph."
_Edge = tuple[int, int, int]
"""An edge of a multigraph: the positions of its source and target, and its key."""


class PlanRoads:
    """Finds the roads of some routes once, when they are first asked for."""

    def __init__(
        self, main: View, others: Mapping[str, View], routes: Sequence[Json], budget: Budget
    ) -> None:
        """A route drives on the `main` multigraph, unless it names one of the `others`."""
        self._routes, self._places = routes, defaultdict[str | None, list[tuple[int, int]]](list)
        for number, route in enumerate(routes):
            moves = (at for at, leg in enumerate(route["legs"]) if leg["source"] != leg["target"])
            self._places[route.get("multigraph")] += ((number, at) for at in moves)
        if self._places.keys() - {None, *others}:
            raise input_error(_OTHER_MULTIGRAPH, field="plan")
        self._graphs = {
            name: _Legs(
                others[name] if name else main, [routes[r]["legs"][at] for r, at in own], budget
            )
            for name, own in self._places.items()
            if own
        }

    def sums(self) -> list[list[Json]]:
        """Return per route and leg its sum of each attribute that is no objective."""
        return self._by_route(_Legs.sums, {})

    def described(self) -> list[list[Json]]:
        """Return per route and leg its `path`, `path_edges`, `line` and `directions`."""
        return self._by_route(lambda legs: legs.described, {name: [] for name in _FIELDS})

    def _by_route(
        self, of_legs: Callable[["_Legs"], list[Json]], staying: Json
    ) -> list[list[Json]]:
        found = [[staying] * len(route["legs"]) for route in self._routes]
        for name, legs in self._graphs.items():
            for (number, at), each in zip(self._places[name], of_legs(legs), strict=True):
                found[number][at] = each
        return found


class _Legs:
    """Some legs on one multigraph."""

    def __init__(self, view: View, legs: list[Json], budget: Budget) -> None:
        self._view, self._legs, self._budget = view, legs, budget

    @cached_property
    def _found(self) -> Edges:
        view, legs, spec = self._view, self._legs, self._view.spec
        edges = [
            (spec.position(leg["source"], "plan"), spec.position(leg["target"], "plan"), leg["key"])
            for leg in legs
        ]
        find = _timed_roads if spec.has_traffic else _roads
        roads, none = list(find(view, legs, edges, self._budget)), np.zeros(len(legs), np.int64)
        source, target = np.array([edge[:2] for edge in edges], np.int32).T.copy()
        paths = Paths(offsets(np.array(list(map(len, roads)))), np.concatenate(roads))
        return Edges(source, target, none, none, roads=paths)

    def sums(self) -> list[Json]:
        spec, network = self._view.spec, self._view.network()
        if not (names := [name for name in network.attributes if name not in spec.objectives]):
            return [{}] * len(self._legs)
        (source, target, *_), roads = self._found, self._found.roads
        assert roads is not None
        sums = PathSums(network, spec.stops, names)
        columns = sums.of(source, target, roads).items()
        return [
            {name: unscaled(each[at], sums.decimals[name]) for name, each in columns}
            for at in range(len(source))
        ]

    @cached_property
    def described(self) -> list[Json]:
        view, batch = self._view, self._found
        assert batch.roads is not None
        network, stops, (first, steps) = view.network(), view.spec.stops, batch.roads
        fields: dict[str, list[Any]] = {
            name: id_lists(*each) for name, each in view.path_fields(batch).items()
        }
        fields["line"] = fields["directions"] = [[] for _ in batch.key]
        if network.coordinates is not None:
            points, along = PathLines(network, stops).of(batch.source, batch.target, batch.roads)
            fields["line"] = [
                each.tolist() for each in np.split(points[along.steps], along.first[1:-1])
            ]
            paths = zip(batch.source, batch.target, np.split(steps, first[1:-1]), strict=True)
            tracks = (track_of(network, stops[a], stops[b], own) for a, b, own in paths)
            fields["directions"] = [directions(network, track) for track in tracks]
        return [{name: each[at] for name, each in fields.items()} for at in range(len(batch.key))]


def _roads(view: View, legs: list[Json], edges: list[_Edge], budget: Budget) -> Iterator[Int32s]:
    """Find a leg that is not in the multigraph among the paths that the windows ruled out."""
    spec, inside = view.spec, [edge for edge in edges if edge[2] is not None]
    found, wider = _edge_roads(view, inside, budget), dict[int, Int32s]()
    if outside := [at for at, edge in enumerate(edges) if edge[2] is None]:
        sources, targets = ({edges[at][end] for at in outside} for end in (0, 1))
        whole, keyed = without_windows(view, sources, targets, budget), {}
        for at in outside:
            source, target, _ = edges[at]
            front = whole.between(spec.ids[source], spec.ids[target]).records(paths=False)
            known = {name: legs[at]["totals"][name] for name in spec.objectives}
            known |= {name: legs[at].get(name) for name in SIDE_FIELDS}
            same = (edge for edge in front if all(edge.get(n) == each for n, each in known.items()))
            keyed[at] = source, target, next(same)["key"]
        others = _edge_roads(whole, list(keyed.values()), budget)
        wider = {at: others[edge] for at, edge in keyed.items()}
    return (wider[at] if at in wider else found[edge] for at, edge in enumerate(edges))


def _timed_roads(
    view: View, legs: list[Json], edges: list[_Edge], budget: Budget
) -> Iterator[Int32s]:
    """Search each leg at its departure for the quickest path of no more outlay than its own."""
    spec, search = view.spec, PairSearch(view.network(), view.spec, budget)
    for leg, (source, target, _) in zip(legs, edges, strict=True):
        sides = [int(leg.get(name) == SIDE_NAMES[1]) for name in SIDE_FIELDS]
        left, reached = spec.ports.by_side[[source, target], sides].tolist()
        costs, paths = search.front(left, reached, scaled(leg["departure"]))
        outlay = scaled(leg["distance"], spec.decimals[1 - spec.time_column])
        if not len(chosen := np.flatnonzero(costs[:, 0] <= outlay)[-1:]):
            raise input_error(_OTHER_MULTIGRAPH, field="plan")
        yield search.roads(paths.take(chosen)).steps


def with_roads(
    plan: Json, roads: Callable[[], Sequence[Sequence[Json]]], *, paths: bool, directions: bool
) -> Json:
    """Return a plan whose legs have their `path` and `path_edges`, their `directions`, or both."""
    names = [*["path", "path_edges"] * paths, *["directions"] * directions]
    if not names:
        return plan

    def joined(route: Json, own: Sequence[Json]) -> Json:
        paths = ({name: each[name] for name in names} for each in own)
        return route | {
            "legs": [leg | path for leg, path in zip(route["legs"], paths, strict=True)]
        }

    return plan | {"routes": [joined(*each) for each in zip(plan["routes"], roads(), strict=True)]}


def _edge_roads(view: View, edges: Sequence[_Edge], budget: Budget) -> dict[_Edge, Int32s]:
    """Find the paths of some edges again, searching no further than they need."""
    wanted = defaultdict(list)
    for source, target, key in sorted(set(edges)):
        wanted[source].append((target, key))
    if not wanted:
        return {}

    def fetch(source: int) -> Row:
        row, (targets, keys) = view.fetch(source), np.array(wanted[source]).T
        if (keys >= np.diff(row.first)[targets]).any():
            raise input_error(_OTHER_MULTIGRAPH, field="plan")
        return row.take(row.first[targets] + keys)

    spec = replace(view.spec, sources=tuple(wanted))
    narrow = replace(view, spec=spec, fetch=fetch, whole=view.whole or view.spec)
    batches = (batch.roads for batch in narrow.edges_with_roads(budget) if batch.roads)
    roads = (each for first, steps in batches for each in np.split(steps, first[1:-1]))
    return dict(zip(sorted(set(edges)), roads, strict=True))
