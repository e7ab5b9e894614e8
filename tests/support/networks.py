"""Small networks, made from rows of (tail, head, *values)."""

import io
from dataclasses import replace

import numpy as np

from roadfront.network.ids import Ids
from roadfront.network.model import Network
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.weights import Weights
from roadfront.service.store.encoding import decode_network, encode_network, pack

DISTANCE_AND_TIME = ("distance", "time")


def network_of(nodes, edges, names=DISTANCE_AND_TIME, banned=()):
    """Build a network of that many nodes. The ids of its nodes and edges are their positions."""
    columns = [np.array(column) for column in zip(*edges, strict=True)]
    return Network(
        node_ids=Ids.of(list(range(nodes))),
        edge_ids=Ids.of(list(range(len(edges)))),
        tail=columns[0].astype(np.int32),
        head=columns[1].astype(np.int32),
        weights={
            name: Weights.of(name, column) for name, column in zip(names, columns[2:], strict=True)
        },
        banned_turns=np.array(banned, np.int32).reshape(-1, 2),
    )


def node_link(edges):
    """Write rows of (tail, head, distance, time) as the service and `read_network` take them."""
    names = ("source", "target", *DISTANCE_AND_TIME)
    return {"edges": [dict(zip(names, edge, strict=True)) for edge in edges]}


def random_edges(rng, nodes):
    """With zero weights, ties, loops, parallel edges, one-way streets and islands."""
    most = rng.choice([1, 4, 30])
    edges = []
    for _ in range(rng.randint(1, 2 * nodes)):
        ends, costs = rng.choices(range(nodes), k=2), rng.choices(range(most + 1), k=2)
        edges += [(*ends, *costs), (*ends[::-1], *costs)][: rng.randint(1, 2)]
    return edges


def random_network(rng, names, *, turns=False):
    """Up to eight nodes, with zero weights, ties, loops and parallel edges."""
    nodes = rng.randint(2, 6 if turns else 8)
    most = rng.choice([1, 3, 9, 40])
    edges = [
        (rng.randrange(nodes), rng.randrange(nodes), *(rng.randint(0, most) for _ in names))
        for _ in range(rng.randint(nodes, (3 if turns else 4) * nodes))
    ]
    joints = [(a, b) for a, x in enumerate(edges) for b, y in enumerate(edges) if x[1] == y[0]]
    banned = rng.sample(joints, min(len(joints), 4)) if turns else ()
    return network_of(nodes, edges, names, banned)


def random_grid(rng, side, names):
    """A two-way grid with independent weights, from node 0 to the last."""
    cells = [(row, column) for row in range(side) for column in range(side)]
    pairs = [(r * side + c, r * side + c + 1) for r, c in cells if c + 1 < side]
    pairs += [(r * side + c, (r + 1) * side + c) for r, c in cells if r + 1 < side]
    pairs += [(b, a) for a, b in pairs]
    return network_of(
        side**2, [(*pair, *(rng.randint(1, 99) for _ in names)) for pair in pairs], names
    )


def diamonds(count):
    """Choices between (2**i, 0) and (0, 2**i): every path from 0 to 3 * count is efficient."""
    edges = []
    for at in range(count):
        start, end = 3 * at, 3 * at + 3
        edges += [(start, start + 1, 2**at, 0), (start + 1, end, 0, 0)]
        edges += [(start, start + 2, 0, 2**at), (start + 2, end, 0, 0)]
    return edges


def with_rules(network, *, costs=None, sequences=(), access_only=()):
    """Add turn costs, as {(edge before, edge after): {attribute: cost}}, and the other rules."""
    turn_costs = None
    if costs:
        names = sorted({name for paid in costs.values() for name in paid})
        columns = {name: np.array([paid.get(name, 0) for paid in costs.values()]) for name in names}
        weights = {name: Weights.of(name, column) for name, column in columns.items()}
        turn_costs = TurnCosts(*np.array(list(costs), np.int32).T, weights)
    return replace(
        network,
        turn_costs=turn_costs,
        banned_sequences=tuple(sequences),
        access_only=np.isin(np.arange(network.edge_count), list(access_only)),
    )


def random_map(rng, names, *, negative=None):
    """Mostly two-way roads, with turn costs, overlapping bans and roads for access only.

    Edges weigh multiples of 4, so a quarter of one is whole. One attribute may be `negative`.
    """
    nodes, most = rng.randint(3, 7), rng.choice([1, 3, 9])

    def values():
        return {name: rng.randint(-most * (name == negative), most) for name in names}

    edges, private, share = [], [], rng.choice([0, 0.25, 0.5])
    for _ in range(rng.randint(nodes, nodes + 3)):
        ends = rng.sample(range(nodes), 2) if rng.random() < 0.95 else [0, 0]
        is_private = rng.random() < share
        for directed in [ends, ends[::-1]][: rng.choice([1, 2, 2])]:
            private += [len(edges)] * (is_private or rng.random() < share / 5)
            edges.append((*directed, *(4 * value for value in values().values())))
    onward = [[b for b, y in enumerate(edges) if x[1] == y[0]] for x in edges]
    joints = [(a, b) for a, after in enumerate(onward) for b in after]
    sequences = []
    for _ in range(rng.choice([0, 2, 4])):
        walk = [rng.randrange(len(edges))]
        while len(walk) < 6 and onward[walk[-1]]:
            walk.append(rng.choice(onward[walk[-1]]))
        cuts = [walk[at : at + rng.randint(3, 4)] for at in rng.sample(range(3), 2)]
        sequences += [tuple(cut) for cut in cuts if len(cut) >= 3]
    banned = rng.sample(joints, min(len(joints), rng.choice([0, 2, 5])))
    costly = rng.choice([0, 0.3, 1])
    costs = {joint: values() for joint in joints if rng.random() < costly}
    network = network_of(nodes, edges, names, banned)
    return with_rules(network, costs=costs, sequences=sequences, access_only=private)


def stored_again(network):
    """Return a network after a trip through its stored form."""
    pack(encode_network(network)[1], file := io.BytesIO())
    return decode_network(io.BytesIO(file.getvalue()))
