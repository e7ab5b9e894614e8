"""The part of a network that reaches into a box."""

from dataclasses import replace

import numpy as np

from roadfront.arrays import Bools, in_parts, offsets, ranges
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


def with_only(network: Network, is_kept: Bools) -> Network:
    """Return a network with only some edges, and the nodes, bans and turns that they have."""
    edges, number = np.flatnonzero(is_kept), (np.cumsum(is_kept) - 1).astype(np.int32)
    nodes, ends = np.unique([network.tail[edges], network.head[edges]], return_inverse=True)
    tail, head = ends.reshape(2, -1).astype(np.int32)
    shapes, turns = network.shapes, network.turn_costs
    streets, traffic = network.streets, network.traffic
    if shapes is not None:
        sizes = np.diff(shapes.first)[edges]
        bends = ranges(shapes.first[edges], sizes)
        node_ids = shapes.node_ids[bends] if len(shapes.node_ids) else shapes.node_ids
        shapes = Shapes(offsets(sizes), shapes.points[bends], node_ids)
    if turns is not None:
        own = is_kept[turns.before] & is_kept[turns.after]
        costs = _only(turns.costs, own)
        turns = TurnCosts(number[turns.before[own]], number[turns.after[own]], costs)
    if traffic is not None:
        delays = traffic.delays[edges] if len(traffic.delays) else traffic.delays
        traffic = traffic._replace(curve=traffic.curve[edges], delays=delays)
    walks = (list(each) for each in network.banned_sequences)
    return replace(
        network,
        node_ids=Ids(network.node_ids.values[nodes]),
        edge_ids=Ids(network.edge_ids.values[edges]),
        tail=tail,
        head=head,
        weights=_only(network.weights, is_kept),
        coordinates=None if network.coordinates is None else network.coordinates[nodes],
        shapes=shapes,
        banned_turns=number[network.banned_turns[is_kept[network.banned_turns].all(axis=1)]],
        banned_sequences=tuple(tuple(number[w].tolist()) for w in walks if is_kept[w].all()),
        turn_costs=turns,
        access_only=None if network.access_only is None else network.access_only[edges],
        no_stopping=None if network.no_stopping is None else network.no_stopping[edges],
        streets=streets and streets._replace(of_edge=streets.of_edge[edges]),
        traffic=traffic,
    )


def _only(weights: dict[str, Weights], is_kept: Bools) -> dict[str, Weights]:
    return {name: Weights(each.values[is_kept], each.decimals) for name, each in weights.items()}
