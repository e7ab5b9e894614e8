"""The objectives of a job that names none."""

from collections.abc import Sequence

USUAL_OBJECTIVES = ("distance", "time")
"""The default of each argument ``objectives``. A caller's equal one is another object."""


def objectives_for(given: Sequence[str], has_prices: bool) -> Sequence[str]:
    """Return a job's objectives: those that are given, or else with prices cost and time."""
    return ("cost", "time") if has_prices and given is USUAL_OBJECTIVES else given
