"""A plan's time limit or count of iterations, its budget's switch and its reports of progress."""

import math
from collections.abc import Callable

from roadfront.deadlines import Deadline
from roadfront.hierarchies import Progress
from roadfront.search.base.budget import DONE, HALTED, Budget

_OVERTIME_SECONDS = 1
"""How far past the limit a search may go to place its stops. It never does so to cut the cost."""


class Clock:
    """Every loop of a plan asks this whether to go on. Asking raises once the budget is halted.

    Given a number of iterations, it counts those in place of seconds, and all else takes no time.

    Attributes:
        iterations: How many the search has made.
        reserve: Returns the seconds that must be kept for what follows the search.
    """

    def __init__(
        self, limit: float | None, iterations: int | None, budget: Budget, progress: Progress | None
    ) -> None:
        self.iterations, self._is_counted = 0, iterations is not None
        self._deadline = (
            Deadline(iterations, lambda: self.iterations) if self._is_counted else Deadline(limit)
        )
        self._budget, self._progress, self._percent = budget, progress, -1
        self.reserve: Callable[[], float] = lambda: 0
        self.left()

    @property
    def spent(self) -> float:
        """The time so far."""
        return self._deadline.spent

    def left(self) -> float:
        """Return the time that is left to cut the cost."""
        return self._until_limit() - (0 if self._is_counted else self.reserve())

    def left_to_place(self) -> float:
        """Return the seconds that are left to place stops."""
        return self._until_limit() + (math.inf if self._is_counted else _OVERTIME_SECONDS)

    def has_time(self) -> bool:
        """Return whether there is still time to place stops."""
        return self.left_to_place() > 0

    def share(self, share: float, least: float) -> Callable[[], bool]:
        """Return a `has_time` for a step that may take a share of what is left, or `least`."""
        end = self.spent + max(least, share * self.left())
        return lambda: self.has_time() and self.spent < end

    def report(self, percent: int) -> None:
        """Report some progress, unless as much has been reported."""
        if self._progress and percent > self._percent:
            self._percent = percent
            self._progress(percent, 100)

    def _until_limit(self) -> float:
        self._budget.check(HALTED if self._budget.halted else DONE)
        spent, limit = self.spent, self._deadline.seconds
        self.report(int(min(99, 100 * spent / limit)) if limit else 0)
        return limit - spent
