"""The versions of what is stored, by which releases know what they can read.

What a release has stored must open in every later one. To change a layout, raise its version and
keep reading the old one; tests/service/store/fixtures holds data of each version.
"""

from roadfront.service.store.errors import ConflictError

FORMAT_VERSION = 4
"""The latest format of networks, and of jobs with their specs, rows and results.

It also names this release's queue and its set of active jobs, so no earlier worker sees its jobs.
"""
PRICES_FORMAT = 4
"""That of a job with prices, closures, dates or units, and of plans with breaks or mixed fleets."""
RULES_FORMAT = 3
"""That of traffic, of a plan, and of terminals that have more than windows and one demand."""
PLAIN_FORMAT = 2
"""What needs nothing of a later format is marked with this, so that earlier APIs can serve it."""
HIERARCHY_VERSION = 1
"""A hierarchy of another version is built again."""
EXTRAS = "extras"
"""The part of a job's spec that is stored beside it, since earlier releases can do without it."""


def check_version(version: int, what: str) -> None:
    """Refuse data that a later release has stored, rather than misread it."""
    if version > FORMAT_VERSION:
        raise ConflictError(
            f"The {what} is stored in format {version}, but this release reads up to "
            f"{FORMAT_VERSION}. Upgrade Roadfront."
        )
