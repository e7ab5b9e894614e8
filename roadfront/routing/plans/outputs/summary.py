"""A plan's figures as people read them. The commands use this, so it loads no kernel."""

from collections.abc import Mapping, Sequence
from typing import Any, NamedTuple

from roadfront.routing.plans.outputs.older import completed

_HANDIER = {"m": ("km", 1000), "ft": ("mi", 5280), "s": ("min", 60), "ms": ("min", 60_000)}
"""The units that are too small for a route, each with the one to show and its size."""
_PARTS = {
    "fixed": "the vehicles",
    "cost": "the roads",
    "distance": "driving",
    "time": "driving",
    "toll_distance": "toll roads",
}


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

    def hours(self, amount: float) -> str:
        """Return `text`, but in hours where that would be two or more."""
        is_long = self.unit == "min" and amount >= 120 * self.size
        return (self._replace(unit="h", size=60 * self.size) if is_long else self).text(amount)


def measure_of(name: str, units: Mapping[str, str]) -> Measure:
    """Return how to show an attribute."""
    return Measure(name, *_HANDIER.get(units.get(name, ""), (units.get(name), 1)))


def measures(objectives: Sequence[str], units: Mapping[str, str]) -> dict[str, Measure]:
    """Return how to show a plan's `outlay`, which its fields call ``distance``, and its `time`."""
    outlay, time = objectives[::-1] if objectives[0] == "time" else objectives
    return {"outlay": measure_of(outlay, units), "time": measure_of(time, units)}


def stops_served(route: Mapping[str, Any]) -> list[Any]:
    """Return a route's stops without its depot, its reloads and its end."""
    depot, *others = route["stops"]
    return [stop for stop in (others if route["open"] else others[:-1]) if stop != depot]


def first_number(plan: Mapping[str, Any]) -> int:
    """Return the number of a plan's first route, which is 1 unless that was taken out alone."""
    return int(plan["routes"][0].get("number", 1)) if plan["routes"] else 1


def route_title(number: int, route: Mapping[str, Any]) -> str:
    """Return a route's number, and its vehicle's name if it has one."""
    return f"Route {number} ({route['name']})" if route["name"] else f"Route {number}"


def summarise(
    plan: dict[str, Any], objectives: Sequence[str], units: Mapping[str, str]
) -> list[str]:
    """Return lines of text: the totals, each route, the saving, and each unassigned stop."""
    plan, shown = completed(plan), measures(objectives, units)
    routes, unassigned = plan["routes"], plan["unassigned"]
    sizes = [len(stops_served(route)) for route in routes]

    def driven(costs: Mapping[str, Any]) -> str:
        outlay, totals = shown["outlay"].name, costs.get("totals", {})
        totals = totals | {outlay: costs["distance"]}
        names = dict.fromkeys(
            name for name in ("distance", outlay) if name in totals and name != "cost"
        )
        parts = [measure_of(name, units).text(totals[name]) for name in names]
        return " and ".join([*parts, shown["time"].hours(costs["time"])])

    def paid(costs: Mapping[str, Any]) -> str:
        duty, waiting = (shown["time"].hours(costs[key]) for key in ("duty", "waiting"))
        cost = f", cost {costs['cost']:,.2f}" if "cost" in costs else ""
        return f"duty {duty}, waiting {waiting}{cost}"

    served = f"{sum(sizes):,} of {_count(sum(sizes) + len(unassigned), 'stop')}"
    lines = [f"Planned {served} on {_count(len(routes), 'route')}: {driven(plan)} of driving."]
    for number, (route, size) in enumerate(zip(routes, sizes, strict=True), 1):
        parts = [_count(size, "stop"), driven(route), *_load(route["load"]), paid(route)]
        if rest := sum(each["duration"] for each in route.get("breaks", ())):
            parts.insert(-1, f"breaks {shown['time'].hours(rest)}")
        lines.append(f"  {route_title(number, route)}: {', '.join(parts)}")
        lines += [f"    {each['detail']}" for each in route["violations"]]
    if routes:
        lines += [f"In all: {paid(plan)}.", *_bill(plan, units), *_saving(plan, shown)]
    if unassigned:
        lines.append(f"Unassigned: {_count(len(unassigned), 'stop')}")
    return lines + [f"  {each['id']} ({each['reason']}): {each['detail']}" for each in unassigned]


def _load(load: float | Mapping[str, float]) -> list[str]:
    amounts = load if isinstance(load, Mapping) else {"": load}
    parts = [f"{amount:,} {name}".strip() for name, amount in amounts.items() if amount]
    return [f"load {' and '.join(parts)}"] if parts else []


def _bill(plan: Mapping[str, Any], units: Mapping[str, str]) -> list[str]:
    def part(name: str, amount: float) -> str:
        if name in ("fixed", "cost"):
            return f"{amount:,.2f} for {_PARTS[name]}"
        measure = measure_of("time" if name == "duty" else name, units)
        driven = measure.hours(plan["duty"] if name == "duty" else plan["totals"][name])
        return f"{amount:,.2f} for {driven}" + f" of {_PARTS.get(name, name)}" * bool(measure.unit)

    parts = [part(name, each) for name, each in plan.get("costs", {}).items() if round(each, 2)]
    return [f"Of that cost: {', '.join(parts[:-1])} and {parts[-1]}."] if len(parts) > 1 else []


def _saving(plan: Mapping[str, Any], shown: Mapping[str, Measure]) -> list[str]:
    """Say what the choice of roads saves, unless that is nil to the digits that are shown."""
    outlay, cheaper = shown["outlay"], plan.get("fastest_cost", 0) - plan.get("cost", 0)
    if is_money := outlay.name == "cost" and "cost" in plan:
        saved, whole, text = cheaper, plan["fastest_cost"], f"{cheaper:,.2f}"
    else:
        saved, whole, text = plan["saving"], plan["fastest_distance"], outlay.text(plan["saving"])
    if round(saved / outlay.size, 2) <= 0:
        return []
    longer = shown["time"].hours(plan["time"] - plan["fastest_time"])
    line = (
        f"That saves {text} ({saved / whole:.1%}) over the fastest paths in the same order, for "
        f"{longer} more of driving."
    )
    return [
        f"{line} It costs {cheaper:,.2f} less." if round(cheaper, 2) > 0 and not is_money else line
    ]


def _count(number: int, noun: str) -> str:
    return f"{number:,} {noun}{'s' * (number != 1)}"
