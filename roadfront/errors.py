"""The exceptions that Roadfront raises on purpose."""

from collections.abc import Iterable, Sequence
from typing import Any

MAX_LISTED = 100
_MAX_QUOTED = 5

Fault = dict[str, Any]
"""One bad row, field or terminal: ``detail``, and any of ``file``, ``line``, ``field``,
``index`` (a position in a list, from 0) and ``terminal`` (an id) that locate it."""


class RoadfrontError(Exception):
    """The base of Roadfront's errors.

    Attributes:
        detail: The cause and the remedy.
        errors: Every bad row, field or terminal, up to 100.
    """

    def __init__(self, detail: str, errors: Iterable[Fault] = ()) -> None:
        super().__init__(detail)
        self.detail = detail
        self.errors = list(errors)[:MAX_LISTED]


class InputError(RoadfrontError, ValueError):
    """The input cannot be used as it is."""


class LimitError(RoadfrontError):
    """The input or the search went past a limit; the message names its setting."""


class Faults:
    """Collects what is wrong with one request or file, so that one error can list it all.

    Each fault's ``detail`` is a sentence that stands alone.

    Attributes:
        listed: The faults that were written out.
        count: How many there are in all.
    """

    def __init__(self, faults: Iterable[Fault] = ()) -> None:
        self.listed = list(faults)
        self.count = len(self.listed)

    def add(self, detail: str, **place: Any) -> None:
        """Note one fault, with the fields that locate it."""
        self.extend([{**place, "detail": detail}])

    def extend(self, faults: Sequence[Fault], count: int | None = None) -> None:
        """Note several faults. `count` is how many there are, if only the first are written out."""
        self.listed += faults
        self.count += len(faults) if count is None else count

    def error(self) -> InputError:
        """Return the error that quotes the first faults, in the order of their files' lines."""
        listed = sorted(self.listed, key=lambda each: (each.get("file", ""), each.get("line", 0)))
        detail = " ".join(fault["detail"] for fault in listed[:_MAX_QUOTED])
        more = self.count - min(len(listed), _MAX_QUOTED)
        return InputError(f"{detail} And {more:,} more." if more else detail, listed)

    def refuse(self) -> None:
        """Raise that error, if there is any fault."""
        if self.listed:
            raise self.error()


def input_error(detail: str, **place: Any) -> InputError:
    """Return the error for a single fault, with the fields that locate it."""
    return InputError(detail, [{**place, "detail": detail}])


class UnavailableError(RoadfrontError):
    """The machine has no room for this just now. The same request may succeed later."""
