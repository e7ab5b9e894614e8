"""Driving under traffic, one edge at a time, with none of the kernels' tables.

Networks are in metres and seconds.
"""

from bisect import bisect_right
from dataclasses import replace

import numpy as np

from roadfront import example
from roadfront.network.traffic import PER_KPH, Traffic
from roadfront.terminals.model import Stop
from tests.support.brute_force import amounts
from tests.support.driving import Driver

DAY = 86_400


def _after(traffic, halts, clock, usual, metres=0, curve=0):
    """Return when a stretch ends that takes `usual` seconds, unless its curve has a speed."""
    starts, left = [*(60 * traffic.starts).tolist(), DAY], 1
    while True:
        day, moment = divmod(clock, DAY)
        period = bisect_right(starts, moment) - 1
        kph = traffic.speeds[period, curve] / 1e6
        whole = metres * 3.6 / kph if kph else usual * traffic.factors[period]
        until = day * DAY + starts[period + 1]
        until, resumes = min([(until + 1e-9, until), *(each for each in halts if each[1] > clock)])
        if left * whole <= until - clock + 1e-6 * bool(halts):
            return float(clock + left * whole)
        left -= (min(until, resumes) - clock) / whole
        clock = resumes


def arrival(network, edges, departure, before=0, until=1, halts=()):
    """Return when some edges end, driven from a share of the first to a share of the last.

    The vehicle stands still between the two moments of each of the `halts`.
    """
    traffic, clock = network.traffic, departure
    distance, time = (network.weights[name] for name in ("distance", "time"))
    turns = amounts(network, list(edges), "time") - time.values[list(edges)]
    for at, edge in enumerate(edges):
        share = (until if at == len(edges) - 1 else 1) - (0 if at else before)
        metres, seconds = (each.values[edge] / 10**each.decimals for each in (distance, time))
        delay = traffic.delays[edge] if len(traffic.delays) else 0
        clock = _after(traffic, halts, clock, turns[at] / 10**time.decimals + share * delay)
        clock = _after(
            traffic, halts, clock, share * (seconds - delay), share * metres, traffic.curve[edge]
        )
    return clock


def arrival_between(network, edges, source, target, departure, halts=()):
    """Do as `arrival` does, between the places of two stops."""
    if not len(edges):
        return departure
    shares = dict(source.along).get(edges[0], 0), dict(target.along).get(edges[-1], 1)
    return arrival(network, edges, departure, *shares, halts)


def with_traffic(rng, network, *, is_uniform=False):
    """Return a network whose speeds change every minute or few, around midnight and 08:00."""
    near = [*range(1, 6), *range(476, 486), *range(1435, 1440)]
    starts, curves = [0, *sorted(rng.sample(near, 12))], 1 if is_uniform else 4
    speeds = [[0, *rng.choices([0, 0.5, 1, 2.5, 9], k=curves - 1)] for _ in starts]
    seconds = network.weights["time"].values / 10 ** network.weights["time"].decimals
    traffic = Traffic(
        np.array(starts),
        np.array(rng.choices([0.5, 1, 1.35, 4], k=len(starts))),
        (np.array(speeds) * PER_KPH).astype(np.uint32),
        np.array(rng.choices(range(curves), k=network.edge_count), np.int32),
        seconds / 4 if rng.random() < 0.3 else np.empty(0),
    )
    return replace(network, traffic=traffic, units={"distance": "m", "time": "s"})


def some_departure(rng):
    return rng.choice([8 * 3600, DAY, 3 * DAY]) + rng.randint(-200, 100)


def efficient(costs):
    """Return the rows of (distance, time) that no other dominates, even allowing for rounding."""
    kept = []
    for distance, time in sorted((distance, round(time, 8)) for distance, time in costs):
        if not kept or time < kept[-1][1] - 1e-6:
            kept.append((distance, time))
    return kept


def are_close(found, expected):
    return len(found) == len(expected) and np.allclose(np.ravel(found), np.ravel(expected), 0, 2e-6)


class TimedDriver(Driver):
    """Tries every legal sequence of edges from one `departure`, which may be set anew."""

    def __init__(self, network):
        super().__init__(network)
        self.departure, self._known = 0, {}

    def _sequences(self, source, names):
        if (key := (source, self.departure)) not in self._known:
            self._known[key] = super()._sequences(source, names)
        return self._known[key]

    def costs(self, edges, names, source, target):
        [distance] = super().costs(edges, ["distance"], source, target)
        return distance, arrival_between(
            self.network, edges, source, target, self.departure
        ) - self.departure

    def onward(self, costs, edges, names, source):
        return list(self.costs(edges, names, source, Stop(None, 0)))

    def front(self, source, target, departure):
        self.departure = departure
        return efficient(self.fronts(source, [target], ["distance", "time"])[0])


def example_speeds():
    """Return a file of traffic for every other road of the example town."""
    edges = example.network()["edges"][::2]
    rows = (f"{e['source']},{e['target']},40,{8 + at % 9},30\n" for at, e in enumerate(edges))
    return "source,target,00:00,08:00,09:00\n" + "".join(rows)
