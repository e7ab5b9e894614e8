"""The attribute ``cost``: a sum of a network's other attributes, each at its price."""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from roadfront.arrays import Floats, by_parts
from roadfront.network.model import PRICED, SHELF, Network, Priced, Prices
from roadfront.network.values import listed, quoted
from roadfront.network.weights import MAX_DECIMALS, Weights
from roadfront.readers.option_values import numbers, option_error

MOST_PRICES = 4
"""For how many sets of jobs' prices a network keeps its costs and their hierarchies."""
_NOTABLE_ROUNDING = 0.001
"""The share of all costs that rounding may move before the user is told."""


class _Cost(NamedTuple):
    of_edges: Weights
    of_turns: Weights | None
    prices: Prices
    warnings: list[str]


def checked_prices(given: Any) -> dict[str, float]:
    """Return the option ``prices``, given as a mapping or in its text form."""
    prices = numbers("prices", given, "distance:0.0004,time:0.01")
    if negative := [name for name, price in prices.items() if price < 0]:
        raise option_error("prices", f"must be 0 or more, but is negative for {listed(negative)}")
    return prices


def with_cost(
    network: Network, prices: Mapping[str, float], may_lack: Collection[str] = ()
) -> Network:
    """Return a network with ``cost`` on its edges and turns, or as it is if nothing is priced.

    Each sum is rounded once, to six decimals. The attributes in `may_lack` are those that the
    format leaves out where they are 0 throughout.
    """
    if not prices:
        return network
    if "cost" in network.weights:
        finding = "would add the attribute cost, which the network already has"
        raise option_error("prices", f"{finding}. Rename that attribute in the file")
    return _with(network, _cost(network, prices, may_lack), network.warnings)


def priced(network: Network, given: Any) -> Network:
    """Return a network with a job's prices. It shares all else, and warns only of those."""
    if not (prices := checked_prices(dict(given) if isinstance(given, tuple) else given)):
        return network
    key, kept = tuple(sorted(prices.items())), dict(network.attached.get("by prices", {}))
    if key not in kept:
        shelf = network.attached[SHELF].beside(key) if SHELF in network.attached else None
        _ = network.arcs  # by the network's own turn costs, which may tell more turns apart

        def build() -> _Cost:
            return _cost(network, prices, ["toll_distance"])

        kept[key] = _with(network, shelf.share("cost", build) if shelf else build(), ())
        kept[key].attached.update(
            {PRICED: Priced(key, network)} | ({SHELF: shelf} if shelf else {})
        )
    found: Network = kept.pop(key)
    network.attached["by prices"] = dict([*kept.items(), (key, found)][-MOST_PRICES:])
    return found


def price_warnings(network: Network, objectives: Collection[str]) -> list[str]:
    """Return what a job should know of its prices, given the network that has them."""
    if not network.prices:
        return []
    unused = "The prices choose no road, since cost is not among the objectives."
    return [*network.warnings, *[unused] * ("cost" not in objectives)]


def _cost(network: Network, prices: Mapping[str, float], may_lack: Collection[str]) -> _Cost:
    if unknown := [name for name in prices if name not in (*network.weights, *may_lack)]:
        finding = f"names {listed(unknown)}, but the attributes are {listed(network.attributes)}"
        raise option_error("prices", finding)
    turns = network.turn_costs
    of_turns = turns.costs if turns else {}
    warnings = [
        f"No road has any {quoted(name)}, so its price adds nothing."
        for name, price in prices.items()
        if price
        and not any(name in each and each[name].total for each in (network.weights, of_turns))
    ]
    if "cost" in network.weights and "cost" not in prices:
        warnings.append("These prices take the place of the cost that the network was read with.")
    exact = _sums(network.weights, prices, network.edge_count)
    cost = Weights.of("cost", exact).summed()
    if (
        np.abs(cost.values / 10**cost.decimals - exact).sum()
        > _NOTABLE_ROUNDING * np.abs(exact).sum()
    ):
        warnings.append(
            f"cost is kept to {MAX_DECIMALS} decimals, which is coarse for prices this small. "
            "Give them in a smaller unit of money, such as cents."
        )
    by_name = tuple(sorted(prices.items()))
    if turns is None or not of_turns.keys() & prices.keys():
        return _Cost(cost, None, by_name, warnings)
    turn_cost = Weights.of("cost", _sums(of_turns, prices, len(turns.before)))
    return _Cost(cost, turn_cost.summed(), by_name, warnings)


def _with(network: Network, cost: _Cost, warnings: tuple[str, ...]) -> Network:
    if (turns := network.turn_costs) is not None:
        others = {name: each for name, each in turns.costs.items() if name != "cost"}
        turns = turns._replace(costs=others | ({"cost": cost.of_turns} if cost.of_turns else {}))
    return replace(
        network,
        weights=network.weights | {"cost": cost.of_edges},
        turn_costs=turns,
        cost_prices=cost.prices,
        warnings=(*warnings, *cost.warnings),
    )


def _sums(attributes: Mapping[str, Weights], prices: Mapping[str, float], count: int) -> Floats:
    def part_of(part: slice) -> Floats:
        total = np.zeros(part.stop - part.start)
        for name, weights in attributes.items():  # in one order, however the prices are listed
            total += prices.get(name, 0) * (weights.values[part] / 10**weights.decimals)
        return total

    with np.errstate(over="ignore", invalid="ignore"):  # `Weights.of` refuses what overflows
        return by_parts(count, part_of)
