"""The multigraph, as users hold it."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property
from typing import Any

from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.multigraph.exports.arrays import Arrays, arrays
from roadfront.multigraph.exports.files import export
from roadfront.multigraph.exports.matrix import matrix
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import Json, View
from roadfront.multigraph.warnings import Tally, request_warnings, tally_rows
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.routing.drawn_routes import drawn_routes
from roadfront.saving import format_of, write_whole


class Multigraph:
    """Every efficient path between terminals, as `compute_multigraph` returns it.

    The methods give what the service's routes of the same names give. The constructor, `view`,
    `plan` (the spec, by its released name), `row` and `others` are the library's own.
    """

    def __init__(
        self,
        plan: Spec,
        row: Callable[[int], Row],
        network: Callable[[], Network],
        info: Json,
        limits: Limits = DEFAULT_LIMITS,
    ) -> None:
        self.plan, self.row = plan, row
        self.view = View(plan, row, network, info, limits)
        self.others: dict[str, View] = {}  # those that its plans' vehicles have driven on, by id

    def __repr__(self) -> str:
        spec = self.view.spec
        return f"<Multigraph: {len(spec.stops):,} terminals, {list(spec.objectives)}>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a job would warn of, such as a nearer road passed over, or pairs with no edge."""
        return *request_warnings(self.view.spec), *self._tally.warnings()

    @property
    def missing(self) -> dict[str, int]:
        """How many pairs have no edge, by reason: ``no_path``, ``time_window``, ``closed``."""
        return self._tally.missing

    @cached_property
    def _tally(self) -> Tally:
        return tally_rows(self.view.spec, self.view.rows())

    def edges(
        self,
        source: Id | None = None,
        target: Id | None = None,
        *,
        paths: bool = False,
        attributes: Sequence[str] = (),
    ) -> list[Json]:
        """Return the edges, of one source or target if given; with `paths`, their roads too.

        Each also has its path's sum of some further `attributes`, such as ``toll_distance``.
        """
        return list(self.view.between(source, target).showing(attributes).records(paths=paths))

    def arrays(self, *, attributes: Sequence[str] = ()) -> Arrays:
        """Return NumPy arrays: `ids`, `offsets`, and one for each objective and further attribute.

        With ``n`` ids, the edges from the ``i``-th terminal to the ``j``-th begin at
        ``offsets[i * n + j]`` and end before the next offset.
        """
        return arrays(self.view.showing(attributes))

    def node_link(self, *, paths: bool = False, attributes: Sequence[str] = ()) -> Json:
        """Return the whole, with the `missing` pairs, as ``networkx.node_link_graph`` reads it."""
        view = self.view
        missing = [pair for pairs in view.missing() for pair in pairs]
        return {
            "directed": True,
            "multigraph": True,
            "graph": {
                "objectives": list(self.view.spec.objectives),
                **view.info,
                "missing": missing,
            },
            "nodes": view.nodes(),
            "edges": self.edges(paths=paths, attributes=attributes),
        }

    def geojson(
        self, source: Id | None = None, target: Id | None = None, *, attributes: Sequence[str] = ()
    ) -> Json:
        """Return the edges, of one source or target if given, as lines along the roads."""
        pieces = export(
            self.view.between(source, target).showing(attributes), "geojson", paths=False
        )
        return dict(json.loads(b"".join(pieces)))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        paths: bool = False,
        attributes: Sequence[str] = (),
    ) -> None:
        """Write ``json``, ``csv``, ``parquet``, ``npz``, ``geojson`` or ``gpkg``, by the name."""
        view = self.view.showing(attributes)
        write_whole(path, export(view, format or format_of(path), paths=paths))

    def matrix(
        self,
        pick: str = "fastest",
        *,
        time_weight: float | None = None,
        format: str = "osrm",
    ) -> Json:
        """Return one edge per pair: the ``fastest``, ``shortest`` or ``weighted`` best.

        ``weighted`` minimises ``distance + time_weight * time``. The formats ``vroom`` and
        ``pyvrp`` give those solvers' integer matrices, with their `scale` and `time_offset`.
        """
        return matrix(self.view, pick, time_weight, format)

    def routes(
        self, routes: Sequence[Sequence[Id]], *, paths: bool = False, format: str = "json"
    ) -> Any:
        """Return for each list of stops the least-distance edges that meet every window.

        `distance` and `time` are the two objectives, whatever their names. Each route and leg has
        them under their own names in `totals`. On a network with traffic, each leg follows the
        clock, and its `key` is None. With `paths`, each leg has its roads. The format ``geojson``
        gives a feature collection, with a line for each leg, in place of the list.
        """
        return drawn_routes(self.view, routes, paths=paths, file_format=format)


def describe_search(spec: Spec, searches: Mapping[str, int]) -> Json:
    """Say what was asked for and what ran, given how many rows each `RowSearch.name` computed."""
    swept = 2 * (searches.get("sweep", 0) + searches.get("extremes", 0)) > sum(searches.values())
    return {
        "algorithm": "sweep" if swept else "mda",
        "searches": dict(sorted(searches.items())),
        "tolerance": spec.tolerance,
        "keep": spec.keep,
    } | ({} if spec.departure is None else {"departure": spec.departure})
