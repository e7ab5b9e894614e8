"""Brute force for roads as they are driven: turn costs, banned sequences and roads for access only.

Nothing here uses the turn graph. Each rule is read off the last few edges of a sequence, which are
its *history*. The history of a trip that has not left its junction is that node's number.
"""

from collections import defaultdict
from functools import cache
from heapq import heapify, heappop, heappush
from itertools import pairwise
from operator import le

from roadfront.terminals.model import Stop
from tests.support.brute_force import amounts, banned_turns
from tests.support.graphs import undominated

LEAVING, PUBLIC, INWARD = range(3)


def closure(starts, neighbours):
    found, stack = set(starts), list(starts)
    while stack:
        new = set(neighbours(stack.pop())) - found
        found |= new
        stack += new
    return found


def random_stops(rng, network):
    """Two at nodes, and three in mid-road, on both directions of a road where it has two."""
    ends = list(zip(network.tail.tolist(), network.head.tolist(), strict=True))
    stops = [Stop(at, rng.randrange(network.node_count)) for at in range(2)]
    for at in range(2, 5):
        edge, share = rng.randrange(len(ends)), rng.randint(1, 3) / 4
        back = [(other, 1 - share) for other, each in enumerate(ends) if each == ends[edge][::-1]]
        along = {edge: share} | dict(back[:1])
        stops.append(Stop(at, None, tuple(sorted(along.items()))))
    return stops


class Driver:
    """Knows which sequences of a small network's edges are legal, and tries them all."""

    def __init__(self, network):
        self.network, self.tail, self.head = network, network.tail.tolist(), network.head.tolist()
        self.banned = banned_turns(network) | set(network.banned_sequences)
        self.memory = max(map(len, self.banned), default=2) - 1
        flags = network.access_only
        self.private = set() if flags is None else set(flags.nonzero()[0].tolist())
        self.steps = {}
        self._added = cache(lambda name, *edges: amounts(network, list(edges), name)[-1])
        histories = closure(range(network.node_count), self._note_steps)
        public = {
            history: {after for edge, after in steps.items() if edge not in self.private}
            for history, steps in self.steps.items()
        }
        ahead = {history: closure(public[history], public.get) for history in histories}
        main = self._main(ahead)
        self.leads_to_main = {history for history in histories if ahead[history] & main}
        served = closure(main, public.get)
        self.served_nodes = set(map(self._node, served))
        under_way = {ban[:size] for ban in self.banned for size in range(2, len(ban))}
        self.served_edges = {
            edge
            for history in served
            for edge, after in self.steps[history].items()
            if not any(after[at:] in under_way for at in range(len(after)))
        }

    def _node(self, history):
        return history if isinstance(history, int) else self.head[history[-1]]

    def _note_steps(self, history):
        steps = self.steps[history] = {}
        for edge, tail in enumerate(self.tail):
            edges = (edge,) if isinstance(history, int) else (*history, edge)
            is_banned = any(edges[at:] in self.banned for at in range(len(edges)))
            if tail == self._node(history) and not is_banned:
                steps[edge] = edges[-self.memory :]
        return steps.values()

    def _main(self, ahead):
        """Return the histories on the largest public round trips of each piece of the map."""
        beside, rounds = defaultdict(set), defaultdict(list)
        for tail, head in zip(self.tail, self.head, strict=True):
            beside[tail].add(head)
            beside[head].add(tail)
        for history in ahead:
            if history in ahead[history]:
                piece = min(closure([self._node(history)], beside.get))
                rounds[piece].append({each for each in ahead[history] if history in ahead[each]})

        def rank(histories):
            edges = {history[-1] for history in histories}
            return len(edges), -min(edges)

        return set().union(*(max(each, key=rank) for each in rounds.values()))

    def moves(self, state):
        """Return the state, which is a history and a phase, after each edge that may come next."""
        history, phase = state
        if phase == LEAVING and history in self.leads_to_main:
            phase = PUBLIC
        return {
            edge: (after, INWARD if phase == PUBLIC and edge in self.private else phase)
            for edge, after in self.steps[history].items()
            if phase != INWARD or edge not in self.served_edges
        }

    def may_end(self, state):
        history, phase = state
        return phase != INWARD or self._node(history) not in self.served_nodes or self.moves(state)

    def is_legal(self, edges, *, from_mid_road=False, to_mid_road=False):
        if not edges:
            return True
        state = ((edges[0],) if from_mid_road else self.tail[edges[0]]), LEAVING
        for edge in edges[from_mid_road:]:
            if not (state := self.moves(state).get(edge)):
                return False
        joined = all(self.head[one] == self.tail[two] for one, two in pairwise(edges))
        return joined and bool(to_mid_road or self.may_end(state))

    def costs(self, edges, names, source, target):
        """Return what a path between two stops costs, less the parts of its ends not driven."""
        before, until = dict(source.along), dict(target.along)
        found = []
        for name in names:
            whole, weights = sum(amounts(self.network, edges, name)), self.network.weights[name]
            whole -= before[edges[0]] * weights.values[edges[0]] if before else 0
            whole -= (1 - until[edges[-1]]) * weights.values[edges[-1]] if until else 0
            found.append(whole / 10**weights.decimals)
        return tuple(found)

    def fronts(self, source, targets, names):
        """Return the efficient costs from one stop to each of some others."""
        found, sequences = [], self._sequences(source, names)
        for target in targets:
            until = dict(target.along)
            paths = [[edge] for edge, share in source.along if until.get(edge, -1) >= share]
            for edges, state in sequences:
                if self._node(state[0]) == target.node and self.may_end(state):
                    paths.append(edges)
                paths += [[*edges, edge] for edge in self.moves(state) if edge in until]
            found.append(undominated(self.costs(edges, names, source, target) for edges in paths))
        return found

    def onward(self, costs, edges, names, source):
        """Return what some edges cost from a stop, given the costs before the last of them."""
        share = 1 - dict(source.along).get(edges[0], 0) if len(edges) == 1 else 1
        return [
            own + share * self._added(name, *edges[-2:])
            for own, name in zip(costs, names, strict=True)
        ]

    def _sequences(self, source, names):
        """Return the legal sequences from a stop, each with its state.

        One is dropped only for another that is no dearer and has the same history and phase.
        """
        queue = [
            (self.onward([0] * len(names), [edge], names, source), [edge], ((edge,), LEAVING))
            for edge, _ in source.along
        ] or [([0] * len(names), [], (source.node, LEAVING))]
        heapify(queue)
        seen, kept = defaultdict(list), []
        while queue:
            costs, edges, state = heappop(queue)
            if not any(all(map(le, old, costs)) for old in seen[state]):
                seen[state].append(costs)
                kept.append((edges, state))
                for edge, after in self.moves(state).items():
                    more = self.onward(costs, [*edges, edge], names, source)
                    heappush(queue, (more, [*edges, edge], after))
        return kept
