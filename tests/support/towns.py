"""Small towns whose terminals stand beside the road, on one side or the other."""

import random
from collections import defaultdict
from dataclasses import replace
from itertools import product

import numpy as np

from roadfront import compute_multigraph
from roadfront.terminals.model import Stop
from tests.support.networks import network_of, with_rules

NAMES = ["distance", "time"]
BLOCK = 0.001


def random_town(rng):
    """Part of a grid of 3 by 3, with one-way streets, dead ends, bans and costs of turning."""
    pairs = [(a, b) for a, b in product(range(9), repeat=2) if b - a == 3 or (b - a == 1 and b % 3)]
    edges = [
        (*ends, 4 * rng.randint(1, 9), 4 * rng.randint(1, 9))
        for pair in rng.sample(pairs, rng.randint(8, 12))
        for ends in rng.sample([pair, pair[::-1]], rng.choice([1, 2, 2, 2]))
    ]
    joints = [(a, b) for (a, x), (b, y) in product(enumerate(edges), repeat=2) if x[1] == y[0]]
    costs = {joint: {"time": rng.randint(0, 9)} for joint in joints if rng.random() < 0.5}
    network = with_rules(network_of(9, edges, NAMES, rng.sample(joints, 3)), costs=costs)
    points = BLOCK * np.array([(node % 3, node // 3) for node in range(9)], float)
    return replace(network, coordinates=points, keeps_left=rng.random() < 0.5)


def random_terminal(rng, network, name, roads):
    """Return a terminal beside a road, and by the name of its side each way to pass it."""
    edge, share, right = rng.choice(roads), rng.randint(1, 3) / 4, rng.choice([1, 1, -1, -1, 0])
    tail, head = network.tail[edge], network.head[edge]
    (x, y), (east, north) = (
        network.coordinates[tail],
        np.subtract(*network.coordinates[[head, tail]]),
    )
    point = {
        "lon": x + share * east + right * north / 50,
        "lat": y + share * north - right * east / 50,
    }
    back = np.flatnonzero((network.tail == head) & (network.head == tail)).tolist()
    along = [(edge, share), *((each, 1 - share) for each in back)]
    names = ["far", "curb"] if right == (1 if network.keeps_left else -1) else ["curb", "far"]
    ways, side = dict(zip(names, zip(along), strict=False)), rng.choice(["any", "either", "curb"])
    if side == "any" or (side == "curb" and not back):
        ways = {None: tuple(along)}
    elif not right:  # on the centre line, which direction has which name is not laid down
        ways = dict(zip(["curb", "far"], zip(sorted(along)), strict=False))
    elif side == "curb":
        ways = {None: ways["curb"]}
    return {"id": name, **point, "side": side}, {
        n: Stop(name, None, own) for n, own in ways.items()
    }


def random_day(seed):
    rng = random.Random(seed)
    network = random_town(rng)
    roads, terminals, ways = rng.sample(range(network.edge_count), 3), [], {}
    for name in range(40):
        terminal, own = random_terminal(rng, network, name, roads)
        [node] = compute_multigraph(network, [terminal]).node_link()["nodes"]
        if node["snap_distance"] < 3:  # or else its road is not in the main part
            terminals.append(terminal)
            ways[name] = own
        if len(terminals) == 5:
            return rng, network, terminals, ways
    return random_day(seed + 1000)


def by_sides(edges):
    fronts = defaultdict(list)
    for edge in edges:
        ends = edge["source"], edge.get("source_side"), edge["target"], edge.get("target_side")
        fronts[ends].append((edge["distance"], edge["time"]))
    return {ends: sorted(front) for ends, front in fronts.items()}
