"""Small runs that between them call every kernel, in groups by what a user would ask for."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from roadfront import example
from roadfront.errors import InputError
from roadfront.hierarchies import road_graph
from roadfront.multigraph.computing.compute import compute_multigraph
from roadfront.multigraph.computing.job_graph import SOURCES_TO_THIN
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.exports import polyline
from roadfront.multigraph.exports.files import export
from roadfront.multigraph.exports.geometry import PathLines
from roadfront.query.constrained import warm_up as load_constrained_kernels
from roadfront.query.elementary import warm_up as load_elementary_kernels
from roadfront.query.pareto import warm_up as load_pareto_kernels
from roadfront.readers.read_network import Upload, read_network
from roadfront.routing.trade_off import warm_up as load_trade_off_kernels
from roadfront.routing.traffic.trade_off import TimedTradeOff
from roadfront.search.base.area import lead_far, spanned
from roadfront.search.base.budget import Budget
from roadfront.search.base.graph import tails_of
from roadfront.search.hierarchy.model import uncontracted
from roadfront.search.many_to_many.cutting import cut
from roadfront.search.many_to_many.front_size import mean_front_size
from roadfront.search.many_to_many.selection import ArcList, Ends, select
from roadfront.search.routes.leg_choice import choose_legs
from roadfront.search.routes.legs import Legs, Terms
from roadfront.search.routes.timetable import Timetable
from roadfront.service.store.row_encoding import decode_row, encode_row
from roadfront.terminals.box_tree import PointTree, least_gaps
from roadfront.terminals.snapping import road_index

_EMPTY_PBF = b"\0\0\0\r\n\tOSMHeader\x18\x02\n\0\0\0\0\x0b\n\x07OSMData\x18\x06\n\x04\x12\x02\x12\0"


def _load_multigraph_kernels() -> None:
    network = read_network(example.network())
    multigraph = compute_multigraph(network, example.terminals()[:2], algorithm="mda")  # trims
    list(export(multigraph.view, "csv", paths=False))
    decode_row(encode_row(multigraph.row(0)))


def _load_plan_kernels() -> None:
    """The legs come first, and need no other group, so that two lanes can start at once."""
    none, first = np.zeros(0, np.int64), np.zeros(1, np.int64)
    legs = Legs(first, none, none, none, none, none, none, np.zeros(0, np.uint8))
    choose_legs(legs, Timetable(first, none, none, none), Terms.shortest(0), Budget())
    network = read_network(example.network())
    multigraph = compute_multigraph(network, example.terminals()[:2], algorithm="mda")
    multigraph.edges(paths=True)
    no_roads, stop = Paths(np.zeros(2, np.int64), np.empty(0, np.int32)), np.zeros(1, np.int32)
    PathLines(network, multigraph.view.spec.stops).of(stop, stop, no_roads)


def _load_traffic_kernels() -> None:
    curve = read_network(example.network(), congestion="city")
    assert curve.traffic is not None
    speeds = np.zeros((len(curve.traffic.starts), 2), np.uint32)
    for network in (curve, replace(curve, traffic=curve.traffic._replace(speeds=speeds))):
        multigraph = compute_multigraph(
            network, [{"node": 0}, {"node": 1}], departure=0, algorithm="mda"
        )
        multigraph.edges(paths=True)
        multigraph.routes([[0, 1]])
    search = TimedTradeOff(network, multigraph.view.spec.stops, None, Budget(), "00:00")
    list(search.table([0], [1]))
    search.legs()


def _load_hierarchy_kernels() -> None:
    network = read_network(example.network())
    terminals = [{"node": node} for node in range(SOURCES_TO_THIN)]
    pair = terminals[:2]
    multigraph = compute_multigraph(network, terminals, targets=[1], algorithm="sweep")
    multigraph.edges(0, paths=True)
    RowSearch(network, replace(multigraph.view.spec, is_earlier=True), Budget())
    for algorithm in ("sweep", "mda"):
        compute_multigraph(network, pair, algorithm=algorithm, tolerance=0.01).edges(paths=True)
    compute_multigraph(network, pair, keep="extremes")
    mean_front_size(road_graph(network, ("distance", "time")), Budget())


def _load_snapping_kernels() -> None:
    network = read_network(example.network())
    compute_multigraph(network, [{"lon": 0, "lat": 0}], max_snap_distance=1e8)
    line = np.zeros((2, 2))
    road_index(network).within(line[0], 0.0)
    least_gaps(PointTree.of(line.astype(np.float32)), line, np.zeros(2))
    polyline.encode(polyline.simplified(line, np.arange(2), 1), 5)


def _load_area_kernels() -> None:
    network = read_network(example.network())
    graph = road_graph(network, ("distance", "time"))
    node, cost = np.zeros(1, np.int32), np.zeros(1, np.int64)
    joins = ArcList(node, node, cost, cost, node)
    hierarchy = uncontracted(
        len(network.arcs.junction), tails_of(graph.graph), graph.graph.head, *graph[1:]
    )
    cut(select(hierarchy, Ends(1, 1, joins, joins, joins), (1, 1)), 1, Budget())
    spanned(graph.graph, joins.tail)
    lead_far(graph.graph, np.zeros(len(graph.time), np.bool_), joins.tail)


def _load_reader_kernels() -> None:
    """Read the smallest PBF that has a block of nodes."""
    with suppress(InputError):
        read_network(Upload("", _EMPTY_PBF))


def _load_export_kernels() -> None:
    compute_multigraph(read_network(example.network()), example.terminals()[:2]).geojson()


GROUPS: dict[str, Callable[[], None]] = {
    "multigraphs": _load_multigraph_kernels,
    "plans": _load_plan_kernels,
    "snapping": _load_snapping_kernels,
    "hierarchies": _load_hierarchy_kernels,
    "OpenStreetMap": _load_reader_kernels,
    "traffic": _load_traffic_kernels,
    "elementary paths": load_elementary_kernels,
    "tables": load_trade_off_kernels,
    "Pareto paths": load_pareto_kernels,
    "constrained paths": load_constrained_kernels,
    "large maps": _load_area_kernels,
    "exports": _load_export_kernels,
}
"""What the example needs comes first, and short groups last, so that the lanes end together."""
_OF_WORKERS_ALONE = ("elementary paths", "Pareto paths", "constrained paths", "exports")
OF_REQUESTS = [name for name in GROUPS if name not in _OF_WORKERS_ALONE]


def groups_for(kind: str, has_traffic: bool) -> list[str]:
    """Return the groups that a job waits for, lest compiling use up its time limit."""
    if kind in ("multigraph", "prepare"):
        return ["multigraphs"]
    return ["plans", *["traffic"] * has_traffic] if kind == "plan" else list(GROUPS)
