"""Skills as loads of PyVRP's, for which some vehicles have no room."""

from collections import Counter
from collections.abc import Collection, Sequence

Skills = frozenset[str]

_MOST_LOADS = 32
"""Each load slows every move of the search."""


class SkillLoads:
    """Each load bars some sets of skills, and a task has it if none of those would do.

    A usual fleet has one load for each of its sets. A fleet of more sets has one for each of the
    skills that are needed most, and then two for each bit of a set's number. Those tell the sets
    apart where a task fits only one, as when each van has a district of its own.

    Attributes:
        count: How many loads there are.
        is_exact: Whether they are known to keep every task off the vehicles that lack its skills.
    """

    def __init__(self, offered: Sequence[Skills], needed: Sequence[Skills]) -> None:
        self._bit = {each: 1 << at for at, each in enumerate(dict.fromkeys(offered))}
        self._all = sum(self._bit.values())
        wanted = Counter(skill for each in needed for skill in sorted(each))
        self._having = dict.fromkeys(wanted, 0)
        for skills, bit in self._bit.items():
            for skill in skills & wanted.keys():
                self._having[skill] |= bit
        unable = {self._all & ~self._able(each) for each in set(needed)}
        self._barred = [bit for bit in self._bit.values() if any(bit & each for each in unable)]
        self.is_exact = len(self._barred) <= _MOST_LOADS or len(wanted) <= _MOST_LOADS
        if len(self._barred) > _MOST_LOADS:
            commonest = (skill for skill, _ in wanted.most_common(_MOST_LOADS))
            self._barred = [self._all & ~self._having[skill] for skill in commonest]
        for place in range(0 if self.is_exact else len(self._bit).bit_length()):
            half = sum(bit for at, bit in enumerate(self._bit.values()) if at >> place & 1)
            self._barred += half, self._all & ~half
        self.count = len(self._barred)

    def of_task(self, needed: Collection[str]) -> list[int]:
        """Return how much of each load a task has."""
        able = self._able(needed)
        return [int(not able & each) for each in self._barred]

    def bars(self, offered: Skills) -> list[bool]:
        """Return for each load whether a vehicle has no room for it."""
        return [bool(self._bit[offered] & each) for each in self._barred]

    def _able(self, needed: Collection[str]) -> int:
        able = self._all
        for skill in needed:
            able &= self._having[skill]
        return able
