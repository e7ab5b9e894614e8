"""A part of a network, such as the one that reaches into a box."""

from dataclasses import replace

import numpy as np

from roadfront.arrays import Bools, Int32s, Int64s, by_parts, distinct, in_parts, offsets, ranges
from roadfront.network.boxes import Box
from roadfront.network.ids import Ids
from roadfront.network.lines import lines_of
from roadfront.network.model import Network, Shapes
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.weights import Weights


def edges_reaching(network: Network, box: Box) -> Bools:
    """Return which edges of a network with coordinates reach into a box."""
    parts = (np.arange(part.start, part.stop) for part in in_parts(network.edge_count))
    return np.concatenate([box.reached_by(*lines_of(network, edges)) for edges in parts])


def with_only(network: Network, is_kept: Bools, nodes: Int32s | None = None) -> Network:
    """Return a network with only some edges, and the bans and turns that they have.

    It has the given `nodes`, which must rise and hold those edges' ends, or else just those ends.
    """
    edges = np.flatnonzero(is_kept)
    tail, head = network.tail[edges], network.head[edges]
    nodes = distinct(np.concatenate([tail, head])) if nodes is None else nodes
    number, node_number = np.empty(len(is_kept), np.int32), np.empty(network.node_count, np.int32)
    number[edges], node_number[nodes] = np.arange(len(edges)), np.arange(len(nodes))
    shapes, turns = network.shapes, network.turn_costs
    streets, traffic = network.streets, network.traffic
    if shapes is not None:
        sizes = shapes.first[edges + 1] - shapes.first[edges]
        bends = ranges(shapes.first[edges], sizes)
        node_ids = shapes.node_ids[bends] if len(shapes.node_ids) else shapes.node_ids
        shapes = Shapes(offsets(sizes), shapes.points[bends], node_ids)
    if turns is not None:
        before = turns.before
        own = np.flatnonzero(by_parts(len(before), lambda part: is_kept.take(before[part])))
        own = own[is_kept[turns.after[own]]]
        costs = _only(turns.costs, own)
        turns = TurnCosts(number[turns.before[own]], number[turns.after[own]], costs)
    if traffic is not None:
        delays = traffic.delays[edges] if len(traffic.delays) else traffic.delays
        traffic = traffic._replace(curve=traffic.curve[edges], delays=delays)
    if (avoided := network.avoided) is not None:
        avoided = avoided._replace(nodes=node_number[np.intersect1d(avoided.nodes, nodes)])
    walks = (list(each) for each in network.banned_sequences if is_kept[each[0]])
    return replace(
        network,
        node_ids=Ids(network.node_ids.values[nodes]),
        edge_ids=Ids(network.edge_ids.values[edges]),
        tail=node_number[tail],
        head=node_number[head],
        weights=_only(network.weights, edges),
        coordinates=None if network.coordinates is None else network.coordinates[nodes],
        shapes=shapes,
        banned_turns=number[network.banned_turns[is_kept[network.banned_turns].all(axis=1)]],
        banned_sequences=tuple(tuple(number[w].tolist()) for w in walks if is_kept[w].all()),
        turn_costs=turns,
        access_only=None if network.access_only is None else network.access_only[edges],
        no_stopping=None if network.no_stopping is None else network.no_stopping[edges],
        streets=streets and streets._replace(of_edge=streets.of_edge[edges]),
        avoided=avoided,
        traffic=traffic,
    )


def _only(weights: dict[str, Weights], kept: Int64s) -> dict[str, Weights]:
    return {name: Weights(each.values[kept], each.decimals) for name, each in weights.items()}
