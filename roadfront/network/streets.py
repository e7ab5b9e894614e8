"""What roads are called, and what kind each is to someone who gives directions."""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s

_KINDS = {
    **dict.fromkeys(("motorway", "trunk"), "motorway"),
    **dict.fromkeys(("motorway_link", "trunk_link", "ramp"), "ramp"),
    **dict.fromkeys(("ferry", "shuttle_train"), "ferry"),
    **dict.fromkeys(("service", "track"), "service"),
}


class Street(NamedTuple):
    """A road's `name`, its number (`ref`), and where its signs point (`destination`).

    Its `kind` is ``motorway``, ``ramp``, ``roundabout``, ``ferry``, ``service``, or else empty.
    """

    name: str = ""
    ref: str = ""
    destination: str = ""
    kind: str = ""


class Streets(NamedTuple):
    """Edge ``e`` is on the street ``known[of_edge[e]]``."""

    of_edge: Int32s
    known: tuple[Street, ...]

    @classmethod
    def of(cls, streets: Iterable[Street], picks: Int32s | Int64s) -> "Streets | None":
        """Return the streets of edges that each pick one of some; None if all say nothing."""
        numbers: dict[Street, int] = {}
        number = np.array([numbers.setdefault(each, len(numbers)) for each in streets], np.int32)
        return cls(number[picks], tuple(numbers)) if any(map(any, numbers)) else None


def kind_of(road_class: str, is_roundabout: bool) -> str:
    """Return a street's kind, given its class in the words of OpenStreetMap."""
    return "roundabout" if is_roundabout else _KINDS.get(road_class, "")
