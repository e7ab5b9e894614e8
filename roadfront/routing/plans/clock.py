"""A plan's time limit, its budget's switch and its reports of progress."""

from collections.abc import Callable

from roadfront.deadlines import Deadline
from roadfront.hierarchies import Progress
from roadfront.search.base.budget import DONE, HALTED, Budget

_OVERTIME_SECONDS = 1
"""How far past the limit a search may go to place its stops. It never does so to cut the cost."""


class Clock:
    """Every loop of a plan asks this whether to go on. Asking raises once the budget is halted.

    Attributes:
        reserve: Returns the seconds that must be kept for what follows the search.
    """

    def __init__(self, limit: float | None, budget: Budget, progress: Progress | None) -> None:
        self._deadline, self._budget, self._progress = Deadline(limit), budget, progress
        self._percent = -1
        self.reserve: Callable[[], float] = lambda: 0
        self.left()

    def left(self) -> float:
        """Return the seconds that are left to cut the cost."""
        return self._until_limit() - self.reserve()

    def left_to_place(self) -> float:
        """Return the seconds that are left to place stops."""
        return self._until_limit() + _OVERTIME_SECONDS

    def has_time(self) -> bool:
        """Return whether there is still time to place stops."""
        return self.left_to_place() > 0

    def report(self, percent: int) -> None:
        """Report some progress, unless as much has been reported."""
        if self._progress and percent > self._percent:
            self._percent = percent
            self._progress(percent, 100)

    def _until_limit(self) -> float:
        self._budget.check(HALTED if self._budget.halted else DONE)
        spent, limit = self._deadline.spent, self._deadline.seconds
        self.report(int(min(99, 100 * spent / limit)) if limit else 0)
        return limit - spent
