"""Between the times of a spec's rows and those that its search counts, where the two differ.

A search that follows the clock counts nanoseconds. Under one curve for all roads, a path that is
usually quicker is quicker at any hour, so the search counts usual times, as if there were none.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s, offsets
from roadfront.clocks import clock_of
from roadfront.compiling.compiler import int64, kernel
from roadfront.multigraph.spec import Spec
from roadfront.network.model import Network
from roadfront.network.weights import INFINITE, MAX_DECIMALS
from roadfront.search.base.clock import NEVER, Clock
from roadfront.search.base.near_ties import clear_of_ties
from roadfront.search.many_to_many.selection import Fronts


class _Curve(NamedTuple):
    """From midnight to each of some `moments`, in millionths, so much usual time is `driven`."""

    moments: Floats
    driven: Floats


class Departures:
    """The departures of a spec that has them, given the `clock` that its search follows, if any."""

    def __init__(self, network: Network, spec: Spec, clock: Clock | None) -> None:
        self._spec, self._clock = spec, clock
        traffic = clock_of(network)
        decimals = spec.leaving(None, network).decimals[spec.time_column]
        moments = np.append(0, traffic.ends) / traffic.tick
        driven = np.diff(moments) / traffic.factors / 10 ** (MAX_DECIMALS - decimals)
        self._curve = _Curve(moments, np.append(0, driven.cumsum()))
        self._most = NEVER // traffic.tick

    def clock(self, source: int) -> Clock | None:
        """Return the clock for the search from a source, if it follows one."""
        return self._clock and self._clock.leaving_at(self._spec.leaves(source))

    def to_search(self, source: int, times: Int64s) -> Int64s:
        """Return the most that the search may count for some times. Negative ones stay so."""
        most = np.where(times < 0, -1, INFINITE)
        own = np.flatnonzero((times >= 0) & (times < self._most))
        if self._clock:
            most[own] = times[own] * self._clock.tick + (self._clock.tick - 1) // 2
        elif len(own):
            (moments, driven), (now, before) = self._curve, self._start(source)
            days, rest = np.divmod(now + times[own] + 0.5, moments[-1])
            most[own] = days * driven[-1] + np.interp(rest, moments, driven) - before
        return most

    def from_search(self, source: int, fronts: Fronts) -> Fronts:
        """Return a search's fronts with the spec's times. Its own costs are overwritten."""
        self.convert(source, fronts.costs)
        return without_near_ties(fronts, 1)

    def convert(self, source: int, costs: Int64s) -> None:
        """Give a search's rows of costs the spec's times."""
        if self._clock:
            costs[:, 1] = self._clock.millionths(costs[:, 1])
        else:
            _congest(self._curve, *self._start(source), costs)

    def _start(self, source: int) -> tuple[float, float]:
        now = float(self._spec.leaves(source) % int(self._curve.moments[-1]))
        return now, float(np.interp(now, *self._curve))


@kernel
def _congest(curve: _Curve, now: float, before: float, costs: Int64s) -> None:
    """Turn usual times into real ones. Most end in the period of the last, `low` to `high`."""
    moments, driven = curve
    low = high = at_low = factor = 0.0
    for row in range(len(costs)):
        usual = float(costs[row, 1])
        if not low <= usual < high:
            days, rest = divmod(before + usual, driven[-1])
            period = np.searchsorted(driven[1:-1], rest, "right")
            span = driven[period + 1] - driven[period]
            low = days * driven[-1] + driven[period] - before
            high, at_low = low + span, days * moments[-1] + moments[period] - now
            factor = (moments[period + 1] - moments[period]) / span
        costs[row, 1] = int64(min(at_low + (usual - low) * factor + 0.5, NEVER))


def without_near_ties(fronts: Fronts, millionth: int) -> Fronts:
    """Return fronts without the paths that are quicker than a shorter one only by rounding."""
    is_clear = clear_of_ties(fronts.first, fronts.costs, millionth)
    if is_clear.all():
        return fronts
    return Fronts(offsets(is_clear)[fronts.first], fronts.costs[is_clear])
