"""The roads along a plan's legs."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from roadfront.errors import input_error
from roadfront.multigraph.exports.geometry import PathLines
from roadfront.multigraph.ports import SIDE_FIELDS, SIDE_NAMES
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import Edges, Json, View, id_lists
from roadfront.network.weights import scaled
from roadfront.routing.directions.track import track_of
from roadfront.routing.directions.words import directions
from roadfront.routing.plans.unpruned import without_windows
from roadfront.routing.traffic.pairs import PairSearch
from roadfront.search.base.budget import Budget

_FIELDS = ("path", "path_edges", "line", "directions")
_OTHER_MULTIGRAPH = "The plan was not made on this multigraph."
_Edge = tuple[int, int, int]
"""An edge of a multigraph: the positions of its source and target, and its key."""


def leg_roads(view: View, plan: Json, budget: Budget) -> list[list[Json]]:
    """Return per route and leg its `path`, its `path_edges`, its `line` and its `directions`.

    A leg that is not in the multigraph is found, by its costs and sides, among the paths that the
    windows ruled out.
    """
    spec, legs = view.spec, [leg for route in plan["routes"] for leg in route["legs"]]
    edges = [
        (spec.position(leg["source"], "plan"), spec.position(leg["target"], "plan"), leg["key"])
        for leg in legs
    ]
    if spec.has_traffic:
        return _by_route(plan, _timed_roads(view, legs, edges, budget))
    found = dict(_edge_roads(view, [edge for edge in edges if edge[2] is not None], budget))
    roads = [found.get(edge) or {name: [] for name in _FIELDS} for edge in edges]
    outside = [at for at, (one, other, key) in enumerate(edges) if key is None and one != other]
    if outside:
        sources, targets = ({edges[at][end] for at in outside} for end in (0, 1))
        wider = without_windows(view, sources, targets, budget)
        for at in outside:
            source, target, _ = edges[at]
            front = wider.between(spec.ids[source], spec.ids[target]).records(paths=False)
            known = legs[at]["totals"] | {name: legs[at].get(name) for name in SIDE_FIELDS}
            same = (edge for edge in front if all(edge.get(n) == each for n, each in known.items()))
            edges[at] = source, target, next(same)["key"]
        found = dict(_edge_roads(wider, [edges[at] for at in outside], budget))
        for at in outside:
            roads[at] = found[edges[at]]
    return _by_route(plan, roads)


def _by_route(plan: Json, roads: list[Json]) -> list[list[Json]]:
    in_order = iter(roads)
    return [[next(in_order) for _ in route["legs"]] for route in plan["routes"]]


def _timed_roads(view: View, legs: list[Json], edges: list[_Edge], budget: Budget) -> list[Json]:
    """Search each leg at its departure for the quickest path that is no longer than it says."""
    spec, network, roads = view.spec, view.network(), list[Json]()
    search, lines = PairSearch(network, spec, budget), _lines(view)
    for leg, (source, target, _) in zip(legs, edges, strict=True):
        if source == target:
            roads.append({name: [] for name in _FIELDS})
            continue
        sides = [int(leg.get(name) == SIDE_NAMES[1]) for name in SIDE_FIELDS]
        left, reached = spec.ports.by_side[[source, target], sides].tolist()
        costs, paths = search.front(left, reached, scaled(leg["departure"]))
        length = scaled(leg["distance"], spec.decimals[1 - spec.time_column])
        if not len(chosen := np.flatnonzero(costs[:, 0] <= length)[-1:]):
            raise input_error(_OTHER_MULTIGRAPH, field="plan")
        one, other = np.array([[source], [target]], np.int32)
        found = Edges(one, other, chosen, costs[chosen], roads=search.roads(paths.take(chosen)))
        roads += _described(view, lines, found)
    return roads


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


def _edge_roads(view: View, edges: Sequence[_Edge], budget: Budget) -> Iterator[tuple[_Edge, Json]]:
    """Find the paths of some edges again, searching no further than they need."""
    wanted = defaultdict(list)
    for source, target, key in sorted(set(edges)):
        wanted[source].append((target, key))
    if not wanted:
        return

    def fetch(source: int) -> Row:
        row, (targets, keys) = view.fetch(source), np.array(wanted[source]).T
        if (keys >= np.diff(row.first)[targets]).any():
            raise input_error(_OTHER_MULTIGRAPH, field="plan")
        return row.take(row.first[targets] + keys)

    spec = replace(view.spec, sources=tuple(wanted))
    narrow = replace(view, spec=spec, fetch=fetch, whole=view.whole or view.spec)
    lines = _lines(view)
    roads = (
        each for batch in narrow.edges_with_roads(budget) for each in _described(view, lines, batch)
    )
    yield from zip(sorted(set(edges)), roads, strict=True)


def _lines(view: View) -> PathLines | None:
    network = view.network()
    return None if network.coordinates is None else PathLines(network, view.spec.stops)


def _described(view: View, lines: PathLines | None, batch: Edges) -> list[Json]:
    """Return the `_FIELDS` of some edges that have their roads."""
    assert batch.roads is not None
    network, stops, (first, steps) = view.network(), view.spec.stops, batch.roads
    fields: dict[str, list[Any]] = {
        name: id_lists(*each) for name, each in view.path_fields(batch).items()
    }
    fields["line"] = fields["directions"] = [[] for _ in batch.key]
    if lines:
        points, along = lines.of(batch.source, batch.target, batch.roads)
        fields["line"] = [
            each.tolist() for each in np.split(points[along.steps], along.first[1:-1])
        ]
        paths = zip(batch.source, batch.target, np.split(steps, first[1:-1]), strict=True)
        tracks = (track_of(network, stops[a], stops[b], own) for a, b, own in paths)
        fields["directions"] = [directions(network, track) for track in tracks]
    return [{name: each[at] for name, each in fields.items()} for at in range(len(batch.key))]
