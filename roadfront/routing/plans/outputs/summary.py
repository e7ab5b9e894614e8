"""A plan's figures as people read them. The commands use this, so it loads no kernel."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

_HANDIER = {"m": ("km", 1000), "ft": ("mi", 5280), "s": ("min", 60), "ms": ("min", 60_000)}
"""The units that are too small for a route, each with the one to show and its size."""


class Measure(NamedTuple):
    """How an objective is shown: in a `unit`, if that is known, which is `size` of its own."""

    name: str
    unit: str | None
    size: int

    @property
    def title(self) -> str:
        """The heading of a column."""
        return f"{self.name} ({self.unit})" if self.unit else self.name

    def value(self, amount: float) -> float:
        """Return an amount in the unit that is shown."""
        return amount if self.size == 1 else round(amount / self.size, 3 if self.size > 60 else 1)

    def text(self, amount: float) -> str:
        """Return an amount with its unit, or else with the objective's name."""
        return f"{amount / self.size:,.2f}".rstrip("0").rstrip(".") + f" {self.unit or self.name}"


def measures(objectives: Sequence[str], units: Mapping[str, str]) -> dict[str, Measure]:
    """Return how to show what a plan calls `distance` and `time`."""
    names = objectives[::-1] if objectives[0] == "time" else objectives
    return {
        key: Measure(name, *_HANDIER.get(units.get(name, ""), (units.get(name), 1)))
        for key, name in zip(("distance", "time"), names, strict=True)
    }


def summarise(plan: Mapping[str, Any], shown: Mapping[str, Measure]) -> list[str]:
    """Return lines of text: the totals, each route, the saving, and each unassigned stop."""
    routes, unassigned = plan["routes"], plan["unassigned"]
    sizes = [len(route["legs"]) - 1 for route in routes]

    def driven(costs: Mapping[str, Any]) -> str:
        return " and ".join(measure.text(costs[key]) for key, measure in shown.items())

    served = f"{sum(sizes):,} of {_count(sum(sizes) + len(unassigned), 'stop')}"
    lines = [f"Planned {served} on {_count(len(routes), 'route')}: {driven(plan)} of driving."]
    for number, (route, size) in enumerate(zip(routes, sizes, strict=True), 1):
        load = f", load {route['load']:,}" if route["load"] else ""
        lines.append(f"  Route {number}: {_count(size, 'stop')}, {driven(route)}{load}")
    if routes:
        saved = shown["distance"].text(plan["saving"])
        share = plan["saving"] / (plan["fastest_distance"] or 1)
        lines.append(f"That saves {saved} ({share:.1%}) over the fastest paths in the same order.")
    if unassigned:
        lines.append(f"Unassigned: {_count(len(unassigned), 'stop')}")
    return lines + [f"  {each['id']} ({each['reason']}): {each['detail']}" for each in unassigned]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
