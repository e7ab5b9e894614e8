"""Compiling every kernel once, and loading the compiled code before work arrives."""

import fcntl
import logging
import os
import subprocess
import sys
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from roadfront import example
from roadfront.compiling import cache_folder
from roadfront.compiling.compiler import cache_entry
from roadfront.errors import InputError
from roadfront.hierarchies import road_graph
from roadfront.machine import core_count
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
from roadfront.service.processes import die_with_parent, python_command
from roadfront.service.store.row_encoding import decode_row, encode_row
from roadfront.terminals.box_tree import PointTree, least_gaps
from roadfront.terminals.snapping import road_index

logger = logging.getLogger(__name__)

_EMPTY_PBF = b"\0\0\0\r\n\tOSMHeader\x18\x02\n\0\0\0\0\x0b\n\x07OSMData\x18\x06\n\x04\x12\x02\x12\0"


def load_multigraph_kernels() -> None:
    """Run what multigraphs, their paths and their stored rows need, but no code of polars."""
    _load_static_kernels()
    _load_traffic_kernels()
    _load_area_kernels()
    _load_reader_kernels()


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


def _load_static_kernels() -> None:
    network = read_network(example.network())
    terminals = [{"node": node} for node in range(SOURCES_TO_THIN)]
    pair = terminals[:2]
    multigraph = compute_multigraph(network, terminals, targets=[1], algorithm="sweep")
    multigraph.edges(0, paths=True)
    RowSearch(network, replace(multigraph.view.spec, is_earlier=True), Budget())
    multigraph.routes([[0, 1]])
    list(export(multigraph.view, "csv", paths=False))
    for algorithm in ("sweep", "mda"):
        compute_multigraph(network, pair, algorithm=algorithm, tolerance=0.01).edges(paths=True)
    compute_multigraph(network, pair, keep="extremes")
    mean_front_size(road_graph(network, ("distance", "time")), Budget())
    compute_multigraph(read_network(example.network()), pair, algorithm="mda")  # trims
    decode_row(encode_row(multigraph.row(0)))
    load_trade_off_kernels()
    far = {"lon": 0, "lat": 0}
    stops = compute_multigraph(network, [far], max_snap_distance=1e8).view.spec.stops
    line = np.zeros((2, 2))
    road_index(network).within(line[0], 0.0)
    least_gaps(PointTree.of(line.astype(np.float32)), line, np.zeros(2))
    polyline.encode(polyline.simplified(line, np.arange(2), 1), 5)
    no_roads, first = Paths(np.zeros(2, np.int64), np.empty(0, np.int32)), np.zeros(1, np.int32)
    PathLines(network, stops).of(first, first, no_roads)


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


def _load_multigraph_and_export_kernels() -> None:
    _load_static_kernels()
    compute_multigraph(read_network(example.network()), example.terminals()[:2]).geojson()


_GROUPS: dict[str, Callable[[], None]] = {
    "multigraph": _load_multigraph_and_export_kernels,
    "elementary": load_elementary_kernels,
    "pareto": load_pareto_kernels,
    "constrained": load_constrained_kernels,
    "traffic": _load_traffic_kernels,
    "reader": _load_reader_kernels,
    "area": _load_area_kernels,
}


def compile_kernels() -> None:
    """Fill the cache of compiled kernels, unless that has been done. Other processes wait."""
    done = cache_entry(__spec__.name) / f"done-{os.environ.get('NUMBA_CPU_NAME', 'host')}"
    if cache_folder.read(done):
        return
    try:
        lock = (cache_folder.writable(done.parent) / "lock").open("a")
    except OSError as error:
        logger.warning("Each process compiles its own kernels.", extra={"detail": str(error)})
        return
    with lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        if cache_folder.read(done):
            return
        logger.info("Compiling the search kernels. This happens once, and takes a minute or so.")
        start = time.monotonic()
        names, lanes = list(_GROUPS), min(core_count(), len(_GROUPS))
        children = [
            subprocess.Popen(python_command(__spec__.name, str(os.getpid()), *names[lane::lanes]))
            for lane in range(lanes)
        ]
        if not any([child.wait() for child in children]):  # noqa: C419
            cache_folder.write(done, b"done")
            logger.info("Compiled the search kernels in %.0f s.", time.monotonic() - start)


def load_all_kernels() -> None:
    """Bring every kernel into this process, so that no task has to."""
    compile_kernels()
    for load in _GROUPS.values():
        load()


if __name__ == "__main__":
    die_with_parent(int(sys.argv[1]))
    for name in sys.argv[2:]:
        _GROUPS[name]()
