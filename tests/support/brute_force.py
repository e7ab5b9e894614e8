"""The right answers on small networks, found by trying every sequence of edges.

Nothing here uses the turn graph that the searches run on. What a sequence of edges costs is decided
in `amounts` alone, and which turns it may take in `banned_turns` alone. Longer bans and roads
for access only are in `driving`.
"""

import math
from collections import defaultdict
from itertools import pairwise

from tests.support.graphs import undominated


def amounts(network, edges, name):
    """Return what each edge of a path and the turn onto it add, in the attribute's last decimal."""
    added, turns = network.weights[name].values[edges].tolist(), network.turn_costs
    if turns and name in turns.costs:
        listed = zip(turns.before.tolist(), turns.after.tolist(), strict=True)
        cost_of = dict(zip(listed, turns.costs[name].values.tolist(), strict=True))
        for at, turn in enumerate(pairwise(edges), 1):
            added[at] += cost_of.get(turn, 0)
    return added


def banned_turns(network):
    return set(map(tuple, network.banned_turns.tolist()))


def total(network, edges, name):
    whole, decimals = sum(amounts(network, edges, name)), network.weights[name].decimals
    return whole / 10**decimals if decimals else whole


def feasible(network, source, edges, limits, windows):
    """Whether a path keeps its limits and windows, waiting where it is early. Weights are whole."""
    nodes = [source, *network.head[edges].tolist()]
    for name in {*limits, *windows}:
        value = 0
        for node, used in zip(nodes, [0, *amounts(network, edges, name)], strict=True):
            earliest, latest = windows.get(name, {}).get(node, (None, None))
            value = max(value + used, earliest or 0)
            if latest is not None and value > latest:
                return False
        if value > limits.get(name, math.inf):
            return False
    return True


def edge_sequences(ends, source, target, allowed):
    """Yield each sequence of edges that leaves the source and stops on first reaching the target.

    `ends` has each edge's (tail, head). A sequence is dropped as soon as it is not `allowed`.
    """
    leaving = defaultdict(list)
    for edge, (tail, head) in enumerate(ends):
        leaving[tail].append((edge, head))

    def extend(node, edges):
        for edge, head in leaving[node]:
            if allowed(longer := [*edges, edge]):
                yield from [longer] if head == target else extend(head, longer)

    return extend(source, [])


def all_paths(network, source, target, *, elementary=False, allowed=lambda _: True):
    """Return the edges of every path that takes no banned turn and repeats no state.

    A state is a node and, if a turn is banned from it, the edge that led there. In an `elementary`
    path it is the node alone, and a source that is also the target asks for tours.
    """
    if source == target and not elementary:
        return [[]]
    banned, heads = banned_turns(network), network.head.tolist()
    restricted = set() if elementary else {before for before, _ in banned}
    states = [(head, edge if edge in restricted else None) for edge, head in enumerate(heads)]

    def is_legal(edges):
        *earlier, last = edges
        seen = [(source, None), *(states[edge] for edge in earlier)]
        is_new = heads[last] == target or states[last] not in seen
        return is_new and tuple(edges[-2:]) not in banned and allowed(edges)

    ends = zip(network.tail.tolist(), heads, strict=True)
    return list(edge_sequences(ends, source, target, is_legal))


def all_feasible_paths(network, source, target, limits, windows):
    """Return every elementary path or tour within the limits and windows."""

    def allowed(edges):
        return feasible(network, source, edges, limits, windows)

    return all_paths(network, source, target, elementary=True, allowed=allowed)


def pareto_front(network, source, target, objectives):
    """Return the cost vectors that no path dominates, in rising order."""
    paths = all_paths(network, source, target)
    return undominated(tuple(total(network, p, name) for name in objectives) for p in paths)


def all_fronts(network, terminals):
    """Return a multigraph's (distance, time) fronts, and the reasons for its missing pairs."""
    fronts, missing = {}, {}
    for source in terminals:
        leaves = source.get("earliest", 0) + source.get("service_time", 0)
        for target in (each for each in terminals if each is not source):
            pair, latest = (source["id"], target["id"]), target.get("latest", math.inf)
            front = pareto_front(network, source["node"], target["node"], ("distance", "time"))
            if in_time := [(distance, time) for distance, time in front if leaves + time <= latest]:
                fronts[pair] = in_time
            else:
                missing[pair] = "time_window" if front else "no_path"
    return fronts, missing


def service_start(terminal, arrival):
    """Return the first moment from an arrival on at which a terminal is open, or infinity."""
    only = terminal.get("earliest", 0), terminal.get("latest", math.inf)
    windows = terminal.get("windows", [only])
    return min((max(arrival, a) for a, b in windows if arrival <= b), default=math.inf)


def all_routes(edges, terminals, demands, capacity):
    """Return the distance of every feasible route on a multigraph's edges, by its (stops, keys)."""
    by_id = {terminal["id"]: terminal for terminal in terminals}

    def allowed(route):
        stops = [edges[leg]["target"] for leg in route]
        if stops[-1] in stops[:-1] or sum(demands.get(stop, 0) for stop in stops) > capacity:
            return False
        clock = 0
        for leg in route:
            start = by_id[edges[leg]["source"]]
            clock = service_start(start, clock) + start.get("service_time", 0) + edges[leg]["time"]
        return service_start(by_id[stops[-1]], clock) < math.inf

    found, ends = {}, [(edge["source"], edge["target"]) for edge in edges]
    for route in edge_sequences(ends, "depot", "depot", allowed):
        legs = [edges[leg] for leg in route]
        stops, keys = (tuple(leg[name] for leg in legs) for name in ("target", "key"))
        found[("depot", *stops), keys] = sum(leg["distance"] for leg in legs)
    return found


def check_path(network, path, source, target):
    """Assert that a path of a network whose edge ids are positions is real, legal and totalled."""
    assert (path.nodes[0], path.nodes[-1]) == (source, target)
    assert network.node_ids.take(network.tail[path.edges]) == path.nodes[:-1]
    assert network.node_ids.take(network.head[path.edges]) == path.nodes[1:]
    assert path.totals == {name: total(network, path.edges, name) for name in network.attributes}
    assert not banned_turns(network) & set(pairwise(path.edges))
    if not (banned_turns(network) or network.banned_sequences or network.turn_costs):
        visits = path.nodes[source == target :]
        assert len(set(visits)) == len(visits)
