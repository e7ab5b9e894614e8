"""The multigraph, as users hold it."""

import json
import os
from collections.abc import Callable, Mapping, Sequence
from functools import cached_property

from roadfront.limits import DEFAULT_LIMITS, Limits
from roadfront.multigraph.exports.files import export
from roadfront.multigraph.exports.matrix import matrix
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import Json, View
from roadfront.multigraph.warnings import Tally, request_warnings, tally_rows
from roadfront.network.ids import Id
from roadfront.network.model import Network
from roadfront.routing.legs import best_routes
from roadfront.saving import format_of, write_whole


class Multigraph:
    """Every efficient path between terminals, as `compute_multigraph` returns it.

    The methods give what the service's routes of the same names give. The constructor, `view`,
    `plan` (the spec, by its released name) and `row` are the library's own.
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

    def __repr__(self) -> str:
        spec = self.view.spec
        return f"<Multigraph: {len(spec.stops):,} terminals, {list(spec.objectives)}>"

    @property
    def warnings(self) -> tuple[str, ...]:
        """What a job would warn of, such as a nearer road passed over, or pairs with no edge."""
        return *request_warnings(self.view.spec), *self._tally.warnings()

    @property
    def missing(self) -> dict[str, int]:
        """How many pairs have no edge, by reason: ``no_path`` and ``time_window``."""
        return self._tally.missing

    @cached_property
    def _tally(self) -> Tally:
        return tally_rows(self.view.spec, self.view.rows())

    def edges(
        self, source: Id | None = None, target: Id | None = None, *, paths: bool = False
    ) -> list[Json]:
        """Return the edges, of one source or target if given; with `paths`, their roads too."""
        return list(self.view.between(source, target).records(paths=paths))

    def node_link(self, *, paths: bool = False) -> Json:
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
            "edges": self.edges(paths=paths),
        }

    def geojson(self, source: Id | None = None, target: Id | None = None) -> Json:
        """Return the edges, of one source or target if given, as lines along the roads."""
        pieces = export(self.view.between(source, target), "geojson", paths=False)
        return dict(json.loads(b"".join(pieces)))

    def save(
        self,
        path: str | os.PathLike[str],
        *,
        format: str | None = None,
        paths: bool = False,
    ) -> None:
        """Write ``json``, ``csv``, ``parquet``, ``geojson`` or ``gpkg``, or as the name ends."""
        write_whole(path, export(self.view, format or format_of(path), paths=paths))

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

    def routes(self, routes: Sequence[Sequence[Id]]) -> list[Json]:
        """Return for each list of stops the least-distance edges that meet every window.

        `distance` and `time` are the two objectives, whatever their names. Each route and leg has
        them under their own names in `totals`. On a network with traffic, each leg follows the
        clock, and its `key` is None.
        """
        return best_routes(self.view, routes)


def describe_search(spec: Spec, searches: Mapping[str, int]) -> Json:
    """Say what was asked for and what ran, given how many rows each `RowSearch.name` computed."""
    swept = 2 * (searches.get("sweep", 0) + searches.get("extremes", 0)) > sum(searches.values())
    return {
        "algorithm": "sweep" if swept else "mda",
        "searches": dict(sorted(searches.items())),
        "tolerance": spec.tolerance,
        "keep": spec.keep,
    } | ({} if spec.departure is None else {"departure": spec.departure})
