"""Why a stop is not served, and what a given route breaks, in words."""

from roadfront.multigraph.view import Json
from roadfront.network.values import listed
from roadfront.network.weights import INFINITE, MAX_DECIMALS, unscaled
from roadfront.routing.plans.day import LIMITS, Day
from roadfront.routing.plans.outputs.summary import measures
from roadfront.routing.plans.rules import NO_VEHICLE, OUT_OF_TIME, Breach
from roadfront.routing.plans.tasks import Task

_ALONE = {
    "no_path": "No road leads from a depot to {} and on to the end of that vehicle's route.",
    "skills": "No vehicle that can reach {} has all of its skills: {skills}.",
    "not_loaded": "No vehicle that is left has the goods of {} on board, or may load them.",
    "capacity": "The demand of {} is more than any vehicle that can reach it carries.",
    "time_window": "No vehicle that can carry its demand reaches {} within its time window.",
    "shift": "No vehicle can serve {} and still end its route in time.",
    "breaks": "No vehicle can serve {} in time and also take its breaks.",
    "max_driving": "No vehicle can serve {} within its max_driving.",
    "max_stops": "No vehicle can serve {} within its max_stops.",
    "max_distance": "No vehicle can serve {} within its max_distance.",
    "max_duration": "No vehicle can serve {} within its max_duration.",
    OUT_OF_TIME: "The time limit came before {} had been tried everywhere. Give a longer one.",
}
_CROWDED = "A vehicle could serve {} alone, but no room was found on a route without breaking {}."
_RULES_BROKEN = {
    "no_path": "off where no road leads on",
    "skills": "its need for skills",
    "capacity": "a capacity",
    "time_window": "a time window",
    "shift": "a shift",
    "breaks": "a rule for breaks",
    "not_loaded": "the need to load its goods first",
    NO_VEHICLE: "the count of vehicles",
}
_BREACHES = {
    "skills": "The vehicle lacks a skill that {stop} needs.",
    "shipment": "{stop} is part of a shipment, whose pickup must come first on the same route.",
    "reloads": "The route has {by} more reloads than the vehicle may make.",
    "capacity": "On leaving {stop}, the load is {by} over the capacity.",
    "time_window": "{stop} is reached {by} late.",
    "not_loaded": "The vehicle is under way without the goods of {stop}.",
    "breaks": "No timing of the route leaves room for its breaks.",
    "max_driving": "The driving is {by} over max_driving.",
    "shift": "The route ends {by} late.",
    "max_stops": "The route has {by} more stops than max_stops.",
    "max_distance": "The route is {by} over max_distance.",
    "max_duration": "The duty is {by} over max_duration.",
}


def unassigned(
    day: Day, served: set[int], obstacles: dict[Task, str], crowded_out: dict[Task, str]
) -> list[Json]:
    """Return the stops that are not `served`, in the request's order, each with its reason."""
    spec, found = day.spec, {}
    for task in day.request.tasks:
        for stop in set(task.stops) - served:
            name = repr(spec.ids[stop])
            rule = obstacles.get(task)
            if rule := OUT_OF_TIME if crowded_out.get(task) == OUT_OF_TIME else rule:
                whole = " to ".join(repr(spec.ids[at]) for at in task.stops)
                subject = f"the shipment from {whole}" if task.is_shipment else name
                skills = sorted(day.request.goods.task_at[stop].skills)
                detail = _ALONE[rule].format(subject, skills=listed(skills))
                detail = detail.removesuffix(".") + _most(day, rule) + "."
                reason = "vehicles" if rule == "not_loaded" else rule
                found[stop] = reason, detail + _why_no_road(day, stop) * (rule == "no_path")
            elif rule := crowded_out.get(task):
                detail = _CROWDED.format(name, _RULES_BROKEN.get(rule, rule))
                found[stop] = rule if rule.startswith("max_") else "vehicles", detail
            else:
                found[stop] = "routes", f"{name} is on none of the routes that were given."
    for stop in day.request.goods.stranded:
        found[stop] = (
            "shipment",
            f"The other end of the shipment of {spec.ids[stop]!r} has no place.",
        )
    for stop in day.request.lost:
        found[stop] = "shipment", f"The goods of {spec.ids[stop]!r} are on a route that has ended."
    rows = [(spec.ids[stop], *found[stop]) for stop in sorted(found)]
    rows += [(stop.id, "no_place", str(stop.unplaced)) for _, stop in spec.unplaced]
    return [
        {"id": name, "reason": reason, "detail": detail}
        for name, reason, detail in rows
        if str(name) not in day.request.skipped
    ]


def _most(day: Day, rule: str) -> str:
    """Return the fleet's widest limit of some kind with its unit, as the end of a sentence."""
    if rule not in LIMITS.values():
        return ""
    column, shown = (
        [*LIMITS.values()].index(rule),
        measures(day.spec.objectives, day.request.main.info["units"]),
    )
    most = max(each for each in day.terms.limits[:, column].tolist() if each < INFINITE)
    amount = unscaled(most, MAX_DECIMALS if column else day.decimals)
    return f" of {shown['time' if column else 'outlay'].hours(amount)}"


def _why_no_road(day: Day, stop: int) -> str:
    """Say if closures cut a stop off from the depot of any kind of vehicle."""
    for graph, depot in {(each.graph, each.depot) for each in day.request.vehicles}:
        view = day.request.graphs[graph]
        if view.spec.closed:
            ends = [view.spec.positions.get(str(day.spec.ids[at])) for at in (depot, stop)]
            for source, target in (ends, ends[::-1]):
                is_closed = None if source is None else view.fetch(source).closed
                if is_closed is not None and target is not None and is_closed[target]:
                    return " A closure cuts it off."
    return ""


def violation(day: Day, breach: Breach) -> Json:
    """Describe a rule that a route breaks."""
    spec, (rule, position, by, load) = day.spec, breach
    shown, text = measures(spec.objectives, day.request.main.info["units"]), ""
    amount: float | None = by
    if by is not None and rule in ("reloads", "max_stops"):
        text = f"{by:,}"
    elif by is not None:
        decimals = {"max_distance": day.decimals, "capacity": day.request.goods.decimals}
        amount = unscaled(by, decimals.get(rule, MAX_DECIMALS))
        text = shown["outlay" if rule == "max_distance" else "time"].hours(amount)
        if rule == "capacity":
            text = f"{amount:,.12g} {day.request.goods.names[load]}".strip()
    stop = None if position is None else spec.ids[position]
    detail = _BREACHES[rule].format(stop=repr(stop), by=text)
    return {"rule": rule, "stop": stop, "by": amount, "detail": detail}
