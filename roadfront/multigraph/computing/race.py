"""Choosing between searches by racing them on the job's own rows."""

import time
from collections.abc import Callable

from roadfront.errors import LimitError
from roadfront.search.base.budget import Budget, HaltedError
from roadfront.search.many_to_many.selection import Fronts

_FIRST_CHALLENGE_SECONDS = 0.25
"""A job that is over before its rows have taken this long gains nothing from a challenge."""
_CHALLENGE_SPACING = 12
"""Each challenge comes when the rows have taken this many times as long as at the last."""


class Race:
    """Lets the quicker of two searches compute the rows.

    Now and then the other challenges the leader: it gets the same row, and as long as the leader
    took. If it finishes, it leads. So a challenge costs one row at most, and they soon become rare.

    Attributes:
        leader: The name of the search that computes the next row.
    """

    def __init__(self, leader: str, other: str) -> None:
        self.leader, self._other = leader, other
        self._seconds, self._next_challenge = 0.0, _FIRST_CHALLENGE_SECONDS

    def run(self, search: Callable[[str, Budget], Fronts], budget: Budget) -> Fronts:
        """Return a row's fronts, given how to compute them by the search of some name."""
        start = time.monotonic()
        try:
            fronts = search(self.leader, budget)
        except LimitError:  # the two hold different numbers of labels
            self.leader, self._other = self._other, self.leader
            return search(self.leader, budget)
        seconds = time.monotonic() - start
        self._seconds += seconds
        if self._seconds >= self._next_challenge:
            try:
                with budget.part(seconds) as own:
                    search(self._other, own)
            except (HaltedError, LimitError):
                self._next_challenge = _CHALLENGE_SPACING * self._seconds
            else:  # the loser soon has another chance, in case this row was an odd one
                if time.monotonic() - start < 2 * seconds:
                    self.leader, self._other = self._other, self.leader
                self._next_challenge = 2 * self._seconds
        return fronts
