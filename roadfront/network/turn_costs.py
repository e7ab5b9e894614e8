"""What turns cost, in the same decimals as the edges that they join."""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Int32s, Int64s
from roadfront.errors import InputError
from roadfront.network.weights import MAX_TOTAL, Weights

FREE = -1
"""In place of the position of a turn that costs nothing."""


class TurnCosts(NamedTuple):
    """The turns that cost something, each listed once. Any other turn is free.

    Attributes:
        before: Per turn, the edge that it leaves.
        after: Per turn, the edge that it enters.
        costs: For some of the network's attributes, what each turn adds.
    """

    before: Int32s
    after: Int32s
    costs: dict[str, Weights]

    def of_turns(self, name: str, turns: Int32s) -> Int64s:
        """Return an attribute's scaled cost for some positions, of which any may be `FREE`."""
        values = self.costs[name].values
        return values[turns] * (turns != FREE) if len(values) else np.zeros(len(turns), np.int64)


def in_same_decimals(
    weights: dict[str, Weights], turns: TurnCosts
) -> tuple[dict[str, Weights], TurnCosts]:
    """Return the edges' weights and the turns, with one count of decimals for each attribute.

    Raises:
        InputError: If sums of an attribute's values could then overflow.
    """
    weights, costs = dict(weights), dict(turns.costs)
    for name in costs:
        both = weights[name], costs[name]
        decimals = max(each.decimals for each in both)
        check_total(name, sum(each.total * 10 ** (decimals - each.decimals) for each in both))
        weights[name], costs[name] = (_with_decimals(each, decimals) for each in both)
    return weights, turns._replace(costs=costs)


def check_total(name: str, total: float) -> None:
    """Refuse an attribute whose scaled values, turns included, add up to too much."""
    if total > MAX_TOTAL:
        raise InputError(
            f"The values of {name!r}, on the edges and turns together, are too large to be added "
            "exactly. Use a larger unit or fewer decimals."
        )


def _with_decimals(weights: Weights, decimals: int) -> Weights:
    if decimals == weights.decimals:
        return weights
    return Weights(weights.values * 10 ** (decimals - weights.decimals), decimals)
