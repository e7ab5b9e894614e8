"""How a compiled search is bounded and stopped.

Compiled code sees no signal, so each kernel takes a budget's `control` array, which holds a stop
flag and the limits on labels. It calls `halted` now and then, and returns one of the outcomes
below. Kernels release the GIL, so any thread can set the flag.
"""

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from typing import Any

import numba
import numpy as np
from numba.extending import intrinsic

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import inline
from roadfront.deadlines import Deadline, watching
from roadfront.errors import RoadfrontError
from roadfront.limits import DEFAULT_LIMITS, Limits, past_limit

# A kernel's outcomes.
DONE, HALTED, TOO_MANY_LABELS, TOO_MANY_AT_NODE = range(4)
LIMIT_OF = {TOO_MANY_LABELS: "max_labels", TOO_MANY_AT_NODE: "max_labels_per_node"}

# The positions in `Budget.control`.
_HALT, MAX_LABELS, MAX_LABELS_PER_NODE = range(3)


class HaltedError(RoadfrontError):
    """The search was stopped from outside before it had an answer."""


class Budget:
    """The limits of one search, and the switch that stops it."""

    def __init__(self, limits: Limits = DEFAULT_LIMITS) -> None:
        self.limits = limits
        self.control: Int64s = np.array(
            [0, limits.max_labels, limits.max_labels_per_node], np.int64
        )

    @property
    def halted(self) -> bool:
        """Whether `halt` has been called."""
        return bool(self.control[_HALT])

    def halt(self) -> None:
        """Make every kernel that runs on this budget return soon."""
        self.control[_HALT] = 1

    def within(self, seconds: float | None) -> AbstractContextManager[None]:
        """Halt if the block is still running after `seconds`; never, for None."""
        return nullcontext() if seconds is None else watching(Deadline(seconds), self.halt)

    @contextmanager
    def part(
        self, seconds: float | None = None, until: Callable[[], bool] = lambda: False
    ) -> Iterator["Budget"]:
        """Yield a budget that halts with this one, or alone after `seconds` or on a condition."""
        own = Budget(self.limits)
        with watching(Deadline(seconds), own.halt, lambda: self.halted or until()):
            yield own

    def check(self, outcome: int) -> None:
        """Raise the error for any outcome but `DONE`, for a search with no partial answer."""
        if outcome == HALTED:
            raise HaltedError("The search was stopped.")
        if outcome != DONE:
            name = LIMIT_OF[outcome]
            where = "at once" if outcome == TOO_MANY_LABELS else "at one node"
            limit = getattr(self.limits, name)
            finding = f"There are too many efficient paths: a search needs {limit + 1:,} labels"
            raise past_limit(name, limit, f"{finding} or more {where}", self.limits)


@intrinsic  # type: ignore[untyped-decorator]
def _load_first(_context: Any, control: Any) -> Any:
    """Read ``control[0]`` atomically, so that the compiler cannot hoist the read out of a loop."""

    def generate(context: Any, builder: Any, _signature: Any, arguments: Any) -> Any:
        data = context.make_array(control)(context, builder, arguments[0]).data
        return builder.load_atomic(data, "monotonic", 8)

    return numba.int64(control), generate


@inline
def halted(control: Int64s) -> bool:
    """Return whether the search must stop now. It costs one load."""
    return bool(_load_first(control) != 0)
