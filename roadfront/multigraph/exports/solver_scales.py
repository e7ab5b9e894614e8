"""Costs and times as the bounded integers that solvers take.

Durations are rounded up and windows inwards, so a plan that keeps these keeps the true windows.
"""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from roadfront.errors import InputError
from roadfront.multigraph.spec import Spec
from roadfront.multigraph.view import Json
from roadfront.network.values import listed
from roadfront.network.weights import INFINITE, MAX_DECIMALS

_PYVRP_MAX_VALUE = 2**44
_VROOM_MAX_TOTAL = 2**32 - 1
_ENOUGH_DIGITS = 10_000
"""Matrices are scaled no further than to this. PyVRP's penalties are bounded, so with much larger
numbers it would rather overload a vehicle than drive."""
_UNIT = 10**MAX_DECIMALS


def rounded_up(values: Any, decimals: int, power: int) -> Any:
    """Turn a count of ``10**-decimals``, or an array of them, into one of ``10**-power``."""
    if power >= decimals:
        return values * 10 ** (power - decimals)
    return -(-values // 10 ** (decimals - power))


class Scales:
    """How one multigraph is given to one solver.

    Attributes:
        unreachable: The cell of a pair without an edge. Every other cell, and every window that
            closes, stays within half of it, so no plan that takes such a pair is in time.
        outlay_power: An outlay is multiplied by ten to this power.
        time_power: The same for times.
        time_offset: What is taken from each bound of a window first, in the unit of time.
        windows: Per terminal, its windows as integers.
    """

    def __init__(
        self, spec: Spec, units: Mapping[str, str], solver: str, largest: Sequence[int]
    ) -> None:
        """Choose the scales, given each objective's `largest` cell as the spec scales it."""
        self._spec, is_vroom, time = spec, solver == "vroom", spec.time_column
        self._never = _VROOM_MAX_TOTAL if is_vroom else _PYVRP_MAX_VALUE
        # VROOM adds up the largest cell of each row, and two more per vehicle, in 32 bits.
        self.unreachable = self._never // (3 * len(spec.stops)) if is_vroom else self._never
        millionths = [
            rounded_up(*each, MAX_DECIMALS) for each in zip(largest, spec.decimals, strict=True)
        ]

        def power(column: int, own_unit: str) -> int:
            most = millionths[column]
            wanted = math.floor(math.log10(10 * _ENOUGH_DIGITS * _UNIT / most)) if most else 0
            if is_vroom and units.get(spec.objectives[column]) == own_unit:
                wanted = 0
            return min(max(0, min(wanted, spec.decimals[column])), self._finest(most))

        self.outlay_power = power(1 - time, "m")
        self._fit_times(power(time, "s"), millionths[time])

    def describe(self) -> Json:
        """Return what a reply says beside the matrices.

        `time_windows` has the widest window, for a solver that takes only one. The span of them
        all would let it serve a terminal while that is closed.
        """
        spec, windows = self._spec, self.windows
        found = {
            "scale": {"distances": 10**self.outlay_power, "durations": 10**self.time_power},
            "unreachable": self.unreachable,
            "time_offset": self.time_offset,
            "time_windows": [max(each, key=lambda pair: pair[1] - pair[0]) for each in windows],
            "windows": windows,
            "service_times": rounded_up(spec.service, MAX_DECIMALS, self.time_power).tolist(),
        }
        if several := [name for name, each in zip(spec.ids, windows, strict=True) if len(each) > 1]:
            finding = f"time_windows has only the widest window of {listed(several)}"
            found["warnings"] = [f"{finding}. Give the solver all of theirs, from windows."]
        return found

    def _room(self, power: int) -> int:
        """Return the most millionths that fit at a power of ten."""
        return int(rounded_up(self.unreachable // 2, power, MAX_DECIMALS))

    def _finest(self, millionths: int) -> int:
        power = MAX_DECIMALS
        while self._room(power) < millionths:
            power -= 1
        return power

    def _fit_times(self, wanted: int, longest_drive: int) -> None:
        """Take the `wanted` power if the horizon fits, and a finer one if a window needs that."""
        spec = self._spec
        # Solvers know no time before 0, so that is cut off, unless a terminal has no other.
        origin = int(spec.earliest.min()) // _UNIT if spec.latest.min() < 0 else 0
        exact = [_counted_from(origin * _UNIT, each.tolist()) for each in spec.windows]
        longest_leg = longest_drive + int(spec.service.max())
        horizon = _Horizon(exact, longest_leg)
        finest = self._finest(max(horizon.span, longest_leg))
        for power in range(min(wanted, finest), finest + 1):
            offset = horizon.offset(self._room(power))
            self.time_power, self.time_offset = power, origin + offset
            self.windows = [self._inwards(_counted_from(offset * _UNIT, each)) for each in exact]
            if all(self.windows):
                return
        narrow = [name for name, each in zip(spec.ids, self.windows, strict=True) if not each]
        raise InputError(
            f"The solver would count time in steps of {10**-finest:g}, and no such step falls "
            f"within a window of {listed(narrow)}. Widen those windows, or round them."
        )

    def _inwards(self, windows: list[list[int]]) -> list[list[int]]:
        """Return the part of some windows that the solver's integers can hold."""
        power, kept = self.time_power, []
        for opens, closes in windows:
            start = rounded_up(opens, MAX_DECIMALS, power)
            end = min(-rounded_up(-closes, MAX_DECIMALS, power), self.unreachable // 2)
            end = self._never if closes == INFINITE else end
            if start <= end:
                kept.append([start, end])
        return kept


def _counted_from(moment: int, windows: list[list[int]]) -> list[list[int]]:
    return [
        [max(0, opens - moment), closes if closes == INFINITE else closes - moment]
        for opens, closes in windows
        if closes >= moment
    ]


class _Horizon:
    """The time in which plans take place, in millionths.

    It starts with the first bound of any window, or a leg sooner if some terminal is open from 0.
    It ends with the last bound, or sooner if every route that does not idle is over by then.
    """

    def __init__(self, windows: list[list[list[int]]], longest_leg: int) -> None:
        opens, closes = zip(*(window for each in windows for window in each), strict=True)
        bounds = [*filter(None, opens), *(each for each in closes if each < INFINITE)] or [0]
        self._first = min(bounds)
        longest_route = len(windows) * longest_leg
        self._end = min(max(bounds), max(self._first, *opens) + longest_route)
        least_lead, self._most_lead = (longest_leg, longest_route) if 0 in opens else (0, 0)
        self._latest_offset = max(0, self._first - least_lead) // _UNIT
        self.span = self._end - self._latest_offset * _UNIT

    def offset(self, room: int) -> int:
        """Return the whole units of time to leave out at the start, for `room` to hold the span."""
        if self._end <= room:
            return 0
        needless, excess = (self._first - self._most_lead) // _UNIT, -((room - self._end) // _UNIT)
        return max(0, min(self._latest_offset, max(needless, excess)))
