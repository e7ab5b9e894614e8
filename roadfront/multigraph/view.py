"""Reading a multigraph's rows in the user's ids and units."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import pairwise
from types import MappingProxyType
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Int32s, Int64s
from roadfront.errors import input_error
from roadfront.limits import Limits
from roadfront.multigraph.computing.row_paths import Paths, RowPaths
from roadfront.multigraph.path_sums import PathSums
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec, check_free
from roadfront.multigraph.warnings import missing_targets
from roadfront.network.ids import Id, Ids
from roadfront.network.model import Network
from roadfront.search.base.budget import Budget

Json = dict[str, Any]

_EDGES_AT_ONCE = 50_000
"""About how many edges a batch holds if it has no paths."""


class Edges(NamedTuple):
    """A batch of the multigraph's edges.

    Attributes:
        source: Per edge, the position of the terminal it leaves.
        target: The position of the terminal it reaches.
        key: Its place in its front.
        costs: Its scaled costs.
        ways: Which of its pair's fronts it is in, if terminals have sides.
        roads: The network's edges that each follows, if they were asked for.
        sums: Per further attribute that was asked for, its scaled sum along those.
    """

    source: Int32s
    target: Int32s
    key: Int64s
    costs: Int64s
    ways: Int64s | None = None
    roads: Paths | None = None
    sums: Mapping[str, Int64s] = MappingProxyType({})


@dataclass(frozen=True)
class View:
    """Some pairs of a multigraph, whose rows and network are fetched when they are needed.

    Attributes:
        spec: The multigraph's spec, with the `sources` and `targets` in view.
        fetch: Returns the whole row of a source.
        network: Returns the network.
        info: What the download's ``graph`` says beside the objectives and `missing`.
        limits: Bounds on the searches that rebuild paths.
        whole: The spec as it was computed, if the view is narrower.
        is_complete: Whether it is known that every pair has an edge.
        attributes: Those beside the objectives whose sums its edges have.
    """

    spec: Spec
    fetch: Callable[[int], Row]
    network: Callable[[], Network]
    info: Json
    limits: Limits
    whole: Spec | None = None
    is_complete: bool = False
    attributes: tuple[str, ...] = ()

    def showing(self, attributes: Sequence[str] | str | None) -> "View":
        """Return the view with the sums of some attributes, which may be listed with commas."""
        if isinstance(attributes, str):
            attributes = [name.strip() for name in attributes.split(",") if name.strip()]
        names = tuple(n for n in dict.fromkeys(attributes or ()) if n not in self.spec.objectives)
        for name in names:
            self.network().attribute(name, "attributes", signed=True)
        check_free(names, self.spec.stops)
        return replace(self, attributes=names)

    @cached_property
    def _sums(self) -> PathSums:
        return PathSums(self.network(), self.spec.stops, self.attributes)

    @property
    def decimals(self) -> dict[str, int]:
        """Those of the objectives, and then of the further attributes."""
        own = dict(zip(self.spec.objectives, self.spec.decimals, strict=True))
        return own | self._sums.decimals if self.attributes else own

    def measures(self, edges: Edges) -> dict[str, NDArray[Any]]:
        """Return those attributes of some edges in the user's units, as ints if they are whole."""
        scaled = zip(self.decimals.items(), (*edges.costs.T, *edges.sums.values()), strict=True)
        return {
            name: each / 10**decimals if decimals else each for (name, decimals), each in scaled
        }

    def between(self, source: Id | None, target: Id | None) -> "View":
        """Narrow the view to one source, one target, or both."""
        spec = self.spec
        sources = spec.sources if source is None else (self.position(source, "source"),)
        targets = spec.targets if target is None else (self.position(target, "target"),)
        narrowed = replace(spec, sources=sources, targets=targets)
        return replace(self, spec=narrowed, whole=self.whole or spec)

    def position(self, terminal: Id, role: str) -> int:
        """Return the position of a terminal that must be a ``source`` or a ``target``."""
        position = self.spec.position(terminal, role)
        if position not in (self.spec.sources if role == "source" else self.spec.targets):
            detail = f"{terminal!r} is not among the {role}s that this multigraph was computed for."
            raise input_error(detail, field=role, terminal=terminal)
        return position

    def rows(self) -> Iterator[tuple[int, Row]]:
        """Yield each source with its row."""
        return ((source, self.row(source)) for source in self.spec.sources)

    def row(self, source: int) -> Row:
        """Return a source's row, with the targets in view."""
        row, is_narrowed = self.fetch(source), len(self.spec.targets) < len(self.spec.stops)
        return row.only(self.spec.target_array) if is_narrowed else row

    def values(self, costs: Int64s, column: int) -> NDArray[Any]:
        """Return one objective of scaled costs in the user's unit: ints if it has no decimals."""
        decimals = self.spec.decimals[column]
        return costs[:, column] / 10**decimals if decimals else costs[:, column]

    def nodes(self) -> list[Json]:
        """Describe the terminals: where each was placed, and its window."""
        node_ids = self.network().node_ids
        return [stop.describe(node_ids) for stop in self.spec.stops]

    def missing(self) -> Iterator[list[Json]]:
        """Yield per source the pairs that have no edge, and why."""
        ids = self.spec.ids
        for source, row in () if self.is_complete else self.rows():
            empty = missing_targets(self.spec, source, row)
            reasons = row.reasons(empty)
            yield [
                {"source": ids[source], "target": ids[target], "reason": reason}
                for target, reason in zip(empty.tolist(), reasons.tolist(), strict=True)
            ]

    def edges(self, *, roads: bool) -> Iterator[Edges]:
        """Yield the edges in batches. With `roads`, each source is searched again for its paths."""
        budget, roads = Budget(self.limits), roads or bool(self.attributes)
        return _one_ahead(self.edges_with_roads(budget), budget) if roads else self._without_roads()

    def edges_with_roads(self, budget: Budget) -> Iterator[Edges]:
        """Yield the edges with their roads, searching in this thread."""
        is_swept = "sweep" in self.info.get("searches", ())
        finder = RowPaths(
            self.network(), self.whole or self.spec, self.spec, budget, is_swept=is_swept
        )
        for source, row in self.rows():
            columns, start = _columns(source, row), 0
            for paths, costs in finder.of_row(source, row):
                end = start + len(costs)
                edges = _part(columns, start, end)._replace(roads=paths, costs=costs)
                if self.attributes:
                    edges = edges._replace(sums=self._sums.of(edges.source, edges.target, paths))
                yield edges
                start = end

    def _without_roads(self) -> Iterator[Edges]:
        gathered, size = [], 0
        for source, row in self.rows():
            gathered.append(_columns(source, row))
            size += len(row.costs)
            if size >= _EDGES_AT_ONCE or source == self.spec.sources[-1]:
                columns = [np.concatenate(each) for each in zip(*gathered, strict=True)]
                for start in range(0, size, 2 * _EDGES_AT_ONCE):
                    yield _part(columns, start, start + 2 * _EDGES_AT_ONCE)
                gathered, size = [], 0

    def sides(self, edges: Edges) -> dict[str, list[Any]]:
        """Return the edges' `source_side` and `target_side`, if terminals have sides."""
        if edges.ways is None:
            return {}
        return self.spec.side_names(edges.source, edges.target, edges.ways)

    def path_fields(self, edges: Edges) -> dict[str, tuple[Ids, Paths]]:
        """Return the edges' `path` and `path_edges`, which is one shorter, as places in ids."""
        network, roads = self.network(), edges.roads
        assert roads is not None
        starts, has_roads = roads.first[:-1], np.diff(roads.first) > 0
        origins = np.empty(len(starts), np.int32)
        origins[has_roads] = network.tail[roads.steps[starts[has_roads]]]
        origins[~has_roads] = [self.spec.stops[at].node for at in edges.source[~has_roads]]
        nodes = Paths(
            roads.first + np.arange(len(roads.first)),
            np.insert(network.head.take(roads.steps), starts, origins),
        )
        return {"path": (network.node_ids, nodes), "path_edges": (network.edge_ids, roads)}

    def records(self, *, paths: bool) -> Iterator[Json]:
        """Yield the edges as users get them."""
        terminals = Ids(np.array(self.spec.ids, object))
        for edges in self.edges(roads=paths):
            fields: dict[str, list[Any]] = {
                "source": terminals.take(edges.source),
                "target": terminals.take(edges.target),
                "key": edges.key.tolist(),
            }
            fields |= {name: each.tolist() for name, each in self.measures(edges).items()}
            fields |= self.sides(edges)
            if paths:
                fields |= {name: id_lists(*each) for name, each in self.path_fields(edges).items()}
            for values in zip(*fields.values(), strict=True):
                yield dict(zip(fields, values, strict=True))


def _one_ahead(batches: Iterator[Edges], budget: Budget) -> Iterator[Edges]:
    """Find each batch on another core while the one before it is written out.

    Ctrl-C, or closing the iterator, halts the `budget` of that search.
    """
    pool = ThreadPoolExecutor(1, "paths")
    try:
        coming = pool.submit(next, batches, None)
        while (batch := coming.result()) is not None:
            coming = pool.submit(next, batches, None)
            yield batch
    finally:
        budget.halt()
        pool.shutdown(wait=False)


def _columns(source: int, row: Row) -> list[NDArray[Any]]:
    sources = np.full(len(row.costs), source, np.int32)
    ways = [] if row.by_way is None else [row.edge_ways()]
    return [sources, row.edge_targets(), row.edge_keys(), row.costs, *ways]


def _part(columns: list[NDArray[Any]], start: int, end: int) -> Edges:
    source, target, key, costs, *ways = (column[start:end] for column in columns)
    return Edges(source, target, key, costs, ways[0] if ways else None)


def id_lists(ids: Ids, paths: Paths) -> list[list[Id]]:
    """Return each path's ids. The lists share them, which saves most of the time and memory."""
    used, (first, steps) = paths.renumbered(len(ids))
    flat = ids.values[used].astype(object).take(steps)
    return [flat[start:end].tolist() for start, end in pairwise(first.tolist())]
