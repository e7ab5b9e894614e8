"""The sums of attributes along paths between stops, rounded as a search rounds them."""

from collections.abc import Sequence

import numpy as np

from roadfront.arrays import Floats, Int32s, Int64s, offsets
from roadfront.multigraph.computing.row_paths import Paths
from roadfront.multigraph.spec import decimals_of
from roadfront.network.model import Network
from roadfront.terminals.model import Stop


class PathSums:
    """Sums some attributes between a spec's stops.

    Attributes:
        decimals: Per attribute, its sums count units of ``10**-decimals``.
    """

    def __init__(self, network: Network, stops: Sequence[Stop], names: Sequence[str]) -> None:
        self._network, is_snapped = network, any(stop.node is None for stop in stops)
        self.decimals = {
            name: decimals_of(network, name, is_snapped, signed=True) for name in names
        }
        self._shares = {
            (at, edge): share for at, stop in enumerate(stops) for edge, share in stop.along
        }

    def of(self, sources: Int32s, targets: Int32s, roads: Paths) -> dict[str, Int64s]:
        """Return each attribute along some paths, with their turns and the parts of their ends."""
        (first, edges), found = roads, {}
        driven = np.flatnonzero(np.diff(first))
        begins, ends = first[driven], first[driven + 1] - 1
        starts = self._along(sources[driven], edges[begins], 0)
        stops = self._along(targets[driven], edges[ends], 1)
        for name, decimals in self.decimals.items():
            weights = self._network.weights[name]
            scale = 10 ** (decimals - weights.decimals)
            whole = weights.values[edges] * scale
            own = whole.copy()
            own[1:] += self._network.turn_costs_along(name, edges) * scale
            own[begins] = whole[begins] - _part(whole[begins], starts)
            own[ends] -= whole[ends] - _part(whole[ends], stops)
            found[name] = np.diff(offsets(own)[first])
        return found

    def _along(self, stops: Int32s, edges: Int32s, otherwise: float) -> Floats:
        pairs = zip(stops.tolist(), edges.tolist(), strict=True)
        return np.array([self._shares.get(pair, otherwise) for pair in pairs], np.float64)


def _part(totals: Int64s, shares: Floats) -> Int64s:
    return np.where(shares == 1, totals, np.rint(totals * shares).astype(np.int64))
