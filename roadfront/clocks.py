"""A network's traffic as searches take it."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Floats, Int32s, Int64s, Records
from roadfront.network.model import Network
from roadfront.network.traffic import MINUTES, PER_KPH, USUAL, Curves, periods_at
from roadfront.network.units import size_of
from roadfront.network.weights import MAX_DECIMALS, MAX_TOTAL
from roadfront.search.base.clock import KNOWN_PERIODS, MINUTE, PIECE, SECOND, Clock

_NO_PIECES = np.empty(0, PIECE)


def clock_of(network: Network, pieces: Records = _NO_PIECES, first: Int64s | None = None) -> Clock:
    """Return a network's traffic for midnight. Without `first`, each piece is a slot."""
    assert network.traffic is not None
    starts, factors, speeds, *_ = network.traffic
    first = np.arange(len(pieces) + 1) if first is None else first
    return Clock(
        periods_at(starts, np.arange(MINUTES)).astype(np.int32),
        np.append(starts[1:], MINUTES) * MINUTE,
        factors,
        speeds,
        first,
        pieces,
        np.zeros((KNOWN_PERIODS, len(first) - 1), np.int64),
        _nanoseconds(network) // 10**MAX_DECIMALS,
        0,
    )


def arc_pieces(network: Network, arcs: Int32s) -> Records:
    """Return a `PIECE` for each of some arcs."""
    edges = network.arcs.edge[arcs]
    usual = network.weights["time"].values[edges]
    return pieces_of(network, edges, 1, usual, network.arc_costs("time").values[arcs] - usual)


def pieces_of(
    network: Network, edges: Int32s, shares: Floats | float, usual: NDArray[Any], turns: Int64s
) -> Records:
    """Return the pieces that turn and then drive shares of some edges, given their scaled times."""
    traffic, time = network.traffic, network.weights["time"]
    assert traffic is not None
    unit, pieces = _nanoseconds(network) / 10**time.decimals, np.zeros(len(edges), PIECE)
    lost = traffic.delays[edges] * shares * SECOND if len(traffic.delays) else 0
    delays = np.minimum(lost, usual * unit)
    pieces["pause"], pieces["usual"] = turns * unit + delays, usual * unit - delays
    if not traffic.is_uniform:
        distance, size = network.weights["distance"], size_of("distance", network.units) or 1
        metres = distance.values[edges] * (size / 10**distance.decimals)
        pieces["length"] = shares * metres * (3.6 * SECOND * PER_KPH)
        pieces["curve"] = traffic.curve[edges]
    return pieces


def least_times(network: Network, pieces: Records) -> Int64s:
    """Return per piece a time that it takes at least, whenever it is driven and however rounded."""

    def by_curve() -> tuple[Curves, Floats]:
        assert network.traffic is not None
        _, factors, speeds, *_ = network.traffic
        in_gaps = np.broadcast_to(factors[:, None], speeds.shape)
        return speeds.max(axis=0), in_gaps.min(axis=0, where=speeds == 0, initial=np.inf)

    top, least_factor = network.derived("best of each curve", by_curve)
    with np.errstate(divide="ignore", invalid="ignore"):
        at_speed = pieces["length"] / top[pieces["curve"]]
        drive = np.fmin(at_speed, pieces["usual"] * least_factor[pieces["curve"]])
    least: Floats = pieces["pause"] * least_factor[USUAL] + drive
    return (least - 2).clip(0).astype(np.int64)


def most_times(network: Network, pieces: Records) -> Int64s:
    """Return per piece a time that it takes at most."""
    assert network.traffic is not None
    _, factors, speeds, *_ = network.traffic
    top = np.iinfo(speeds.dtype).max
    lowest = network.derived(
        "worst of each curve", lambda: speeds.min(0, where=speeds > 0, initial=top)
    )
    drive = np.maximum(pieces["length"] / lowest[pieces["curve"]], pieces["usual"] * factors.max())
    most: Floats = pieces["pause"] * factors.max() + drive
    return (most * (1 + 1e-9) + 4).clip(max=MAX_TOTAL).astype(np.int64)


def _nanoseconds(network: Network) -> int:
    """Return the length of the network's unit of time, which its reader has checked."""
    return round((size_of("time", network.units) or 1) * SECOND)
