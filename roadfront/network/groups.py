"""Positions grouped by a key, such as the edges by the node that they leave."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s, in_parts, offsets, ranges


class Groups(NamedTuple):
    """The positions that have key ``k`` are ``members[first[k]:first[k + 1]]``, rising."""

    first: Int64s
    members: Int32s

    @classmethod
    def of(cls, keys: Int32s, key_count: int) -> "Groups":
        """Group the positions of `keys`, each of which is below `key_count`."""
        first = offsets(np.bincount(keys, minlength=key_count))
        numbered = keys.astype(np.int64)  # sorting these is several times as quick as `argsort`
        for part in in_parts(len(keys)):
            numbered[part] = numbered[part] << 32 | np.arange(part.start, part.stop)
        numbered.sort()
        return cls(first, numbered.astype(np.int32))

    def having(self, key: int) -> Int32s:
        """Return the positions that have a key."""
        return self.members[self.first[key] : self.first[key + 1]]

    def having_any(self, keys: Int32s) -> Int32s:
        """Return the positions that have each of some keys in turn."""
        return self.members[ranges(self.first[keys], self.first[keys + 1] - self.first[keys])]
