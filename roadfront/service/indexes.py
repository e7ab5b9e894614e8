"""Building at once what a network's first job would otherwise wait for."""

from collections.abc import Callable
from functools import partial

from roadfront.areas import area_index_steps
from roadfront.multigraph.computing.row_paths import arc_ends
from roadfront.network.components import components
from roadfront.network.model import Network
from roadfront.routing.trade_off import OBJECTIVES
from roadfront.service.store.shelves import files_of
from roadfront.terminals.snapping import closed_roads, road_index


def build_indexes(network: Network) -> None:
    """Build the indexes of a network that has files to keep them, each in the least memory."""
    if not (files := files_of(network)):
        return
    steps: list[Callable[[], object]] = [
        lambda: network.arcs,
        lambda: components(network),
        lambda: (network.nodes_by_junction, network.leaving, network.entering),
        lambda: network.arcs_by_edge,
    ]
    if network.coordinates is not None:
        steps += [lambda: road_index(network), lambda: closed_roads(network)]
    if all(name in network.weights for name in OBJECTIVES):
        steps += [partial(network.arc_costs, name) for name in OBJECTIVES]
        steps += [lambda: arc_ends(network, OBJECTIVES), *area_index_steps(network, OBJECTIVES)]
    for step in steps:
        step()
        files.let_go()
