"""What roads are called, and what kind each is to someone who gives directions."""

import json
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Bytes, Int32s, Int64s, offsets

_KINDS = {
    **dict.fromkeys(("motorway", "trunk"), "motorway"),
    **dict.fromkeys(("motorway_link", "trunk_link", "ramp"), "ramp"),
    **dict.fromkeys(("ferry", "shuttle_train"), "ferry"),
    **dict.fromkeys(("service", "track"), "service"),
}


class Street(NamedTuple):
    """A road's `name`, its number (`ref`), and where its signs point (`destination`).

    Its `kind` is ``motorway``, ``ramp``, ``roundabout``, ``ferry``, ``service``, or else empty.
    An edge of a roundabout passes so many `closed_exits`, which the vehicle may not take.
    """

    name: str = ""
    ref: str = ""
    destination: str = ""
    kind: str = ""
    closed_exits: int = 0


@dataclass(frozen=True, eq=False)
class StreetList:
    """Streets as the `text` of a JSON list, which processes can share. A country has millions.

    Attributes:
        text: In ASCII.
        first: Per street, where the sign before it is.
    """

    text: Bytes
    first: Int64s

    @classmethod
    def of(cls, streets: Iterable[Sequence[Any]]) -> "StreetList":
        """Return the list of some streets."""
        plain = (each if each[-1] != 0 else each[:-1] for each in streets)  # as format 3 has them
        entries = list(map(json.JSONEncoder(separators=(",", ":")).encode, plain))
        text = np.frombuffer(bytearray(f"[{','.join(entries)}]", "ascii"), np.uint8)
        return cls(text, offsets(np.array([len(each) + 1 for each in entries], np.int64)))

    def __getitem__(self, number: int) -> Street:
        return _street(self.text[self.first[number] + 1 : self.first[number + 1]].tobytes())


@lru_cache(4096)
def _street(text: bytes) -> Street:
    return Street(*json.loads(text))


class Streets(NamedTuple):
    """Edge ``e`` is on the street ``known[of_edge[e]]``. Some have a name if it `has_names`."""

    of_edge: Int32s
    known: StreetList
    has_names: bool

    @classmethod
    def of(cls, streets: Iterable[Street], picks: Int32s | Int64s) -> "Streets | None":
        """Return the streets of edges that each pick one of some; None if all say nothing."""
        numbers: dict[Street, int] = {}
        number = np.array([numbers.setdefault(each, len(numbers)) for each in streets], np.int32)
        return cls.listed(number[picks], numbers) if any(map(any, numbers)) else None

    @classmethod
    def listed(cls, of_edge: Int32s, known: Collection[Sequence[Any]]) -> "Streets":
        """Return the streets of edges, given the fields of each distinct one."""
        return cls(of_edge, StreetList.of(known), any(name or ref for name, ref, *_ in known))


def kind_of(road_class: str, is_roundabout: bool) -> str:
    """Return a street's kind, given its class in the words of OpenStreetMap."""
    return "roundabout" if is_roundabout else _KINDS.get(road_class, "")
