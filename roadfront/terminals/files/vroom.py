"""A problem in the JSON of VROOM: its terminals, and the vehicles and shipments of a plan."""

import math
import re
from collections import Counter
from collections.abc import Iterator
from itertools import combinations, islice
from typing import Any, NamedTuple

from roadfront.network.values import as_number, quoted
from roadfront.readers.archives import File
from roadfront.readers.reading import Reading
from roadfront.readers.times.clock import HOUR, duration_text
from roadfront.terminals.loads import MAX_AMOUNT

Json = dict[str, Any]

TRUCKS = "The vehicles have the profile"
"""How the warning begins that a command need not give, since it reads the network so."""
LISTS = ("vehicles", "jobs", "shipments")

_STEP = "id description location location_index setup service time_windows"
_HONOURED = {
    "problem": "vehicles jobs shipments options description",
    "vehicle": "id description profile type start start_index end end_index capacity costs skills "
    "time_window max_tasks max_distance max_travel_time breaks",
    "break": "id description service time_windows",
    "costs": "fixed per_hour per_km",
    "job": f"{_STEP} delivery amount pickup skills priority",
    "shipment": "id description pickup delivery amount skills priority",
    "step": _STEP,
}


_PROFILES = {
    **dict.fromkeys(("car", "driving-car", "driving", "auto"), "car"),
    **dict.fromkeys(("truck", "driving-hgv", "hgv"), "truck"),
}
_NOT_DRIVEN = re.compile("bike|cycl|foot|walk|pedestrian|hiking|wheelchair")
_MOST_STOPS = 10**6


class Problem(NamedTuple):
    """What VROOM's input says, in the fields of terminals and of a plan's request."""

    terminals: list[Json]
    vehicles: list[Json]
    shipments: list[Json]
    profile: str | None


def read_vroom(file: File, given: Json, reading: Reading) -> Problem:
    """Return a problem whose terminals are the depots, the jobs, and each shipment's two ends.

    What a plan cannot honour does not matter to a multigraph. So it is a warning here, and a field
    of the first vehicle, by which a plan is refused.
    """
    vehicles, jobs, shipments = (_objects(file, name, given.get(name, [])) for name in LISTS)
    tasks = [("job", job | _goods(job)) for job in jobs]
    for shipment in shipments:
        steps = [shipment.get("pickup"), shipment.get("delivery")]
        pickup, delivery = _objects(file, "a shipment's pickup and delivery", steps)
        shared = {name: shipment.get(name) for name in ("skills", "priority")} | {"pickup": None}
        tasks.append(("pickup", pickup | shared | {"demand": None}))
        tasks.append(("delivery", delivery | shared | {"demand": _amount(shipment.get("amount"))}))
    depots = _depots(file, vehicles)
    terminals = [*depots.values(), *_terminals(file, tasks, depots)]
    ids = [at if each["id"] is None else each["id"] for at, each in enumerate(terminals)]
    ends = ids[len(depots) + len(jobs) :]
    pairs = [
        _set({"pickup": pickup, "delivery": delivery, "amount": _amount(each.get("amount"))})
        for each, pickup, delivery in zip(shipments, ends[::2], ends[1::2], strict=True)
    ]
    fleet = [_vehicle(file, each, depots) for each in vehicles]
    profile = _profile(vehicles, fleet, reading)
    if unmet := " ".join(islice(_unmet(given, vehicles, jobs, shipments), 10)):
        reading.warn(f"Of VROOM's input, not all was read. {unmet}")
        if fleet:
            fleet[0]["unmet"] = unmet
    return Problem(terminals, fleet, pairs, profile)


def _profile(vehicles: list[Json], fleet: list[Json], reading: Reading) -> str | None:
    """Give each of the `fleet` its profile if they differ, or else return a truck's."""
    names = [str(each.get("profile") or "car") for each in vehicles]
    if len({_PROFILES.get(name, name) for name in names}) > 1:
        for kind, name in zip(fleet, names, strict=True):
            kind["profile"] = _PROFILES.get(name, name)
    elif names and _PROFILES.get(names[0]) == "truck":
        reading.warn(f"{TRUCKS} {quoted(names[0])}, so read the network with the profile truck.")
        return "truck"
    elif names and names[0] not in _PROFILES:
        reading.warn(f"The vehicles' profile {quoted(names[0])} was not used.")
    return None


def _goods(job: Json) -> Json:
    brought = job.get("delivery" if job.keys() & {"delivery", "pickup"} else "amount")
    return {"demand": _amount(brought), "pickup": _amount(job.get("pickup"))}


def _id(given: Any) -> Any:
    """VROOM's ids have 64 bits and no sign."""
    if isinstance(given, list):
        return list(map(_id, given))
    return str(given) if isinstance(given, int) and given >= 10**18 else given


def _terminals(file: File, tasks: list[tuple[str, Json]], depots: Json) -> list[Json]:
    uses = Counter(str(task.get("id")) for _, task in tasks)
    places, records = Counter([*depots, *(_key(task.get("location")) for _, task in tasks)]), []
    for kind, task in tasks:
        name = _id(task.get("id"))
        if "location" not in task:
            raise file.error(f"has no location for the {kind} {quoted(name)}. Give it [lon, lat].")
        times = [task[key] for key in ("setup", "service") if key in task]
        unfit = [each for each in times if math.isnan(as_number(each))]
        service = unfit[0] if unfit else sum(map(as_number, times)) if times else None
        details = _set({"description": task.get("description")})
        optional = {key: task.get(key) for key in ("pickup", "priority")}
        optional |= {"skills": _id(task.get("skills")), "worth": task.get("priority") or None}
        if task.get("setup") and places[_key(task["location"])] > 1:
            optional["setup_time"] = _in_seconds(task["setup"])
        records.append(
            {
                "id": name if name is None or uses[str(name)] == 1 else f"{kind} {name}",
                "point": task["location"],
                "windows": _in_seconds(task.get("time_windows")),
                "service_time": _in_seconds(service),
                "demand": task["demand"],
                **_set(optional | {"details": details or None}),
            }
        )
    return records


def _depots(file: File, vehicles: list[Json]) -> dict[str, Json]:
    """Return each place where vehicles start or end, open during any of their working hours."""
    hours: dict[str, list[Any]] = {}
    points = {}
    for vehicle in vehicles:
        for end in ("start", "end"):
            if vehicle.get(end) is None and f"{end}_index" in vehicle:
                finding = f"has no {end} for the vehicle {quoted(vehicle.get('id'))}"
                raise file.error(f"{finding}, only an index. Give it [lon, lat].")
            if (point := vehicle.get(end)) is not None:
                points[_key(point)] = point
                if (window := vehicle.get("time_window")) not in hours.setdefault(_key(point), []):
                    hours[_key(point)].append(window)
    return {
        key: {
            "id": f"depot {number}" if len(points) > 1 else "depot",
            "point": point,
            "windows": None if None in hours[key] else _in_seconds(hours[key]),
        }
        for number, (key, point) in enumerate(points.items(), 1)
    }


def _key(point: Any) -> str:
    return str(list(map(as_number, point)) if isinstance(point, list) else point)


def _vehicle(file: File, given: Json, depots: dict[str, Json]) -> Json:
    start, end = (depots.get(_key(given.get(name)), {}).get("id") for name in ("start", "end"))
    shift = _in_seconds(given.get("time_window"))
    earliest, latest = shift if isinstance(shift, list) and len(shift) == 2 else (None, None)
    [costs] = _objects(file, "a vehicle's costs", [given.get("costs") or {}])
    metres = _below(given.get("max_distance"), MAX_AMOUNT)
    breaks = _objects(file, "a vehicle's breaks", given.get("breaks") or [])
    return _set(
        {
            "name": given.get("description") or _id(given.get("id")),
            "depot": start,
            "end": None if end == start else end,
            "open": True if end is None else None,
            "capacity": _amount(given.get("capacity")),
            "skills": _id(given.get("skills")),
            "earliest": earliest,
            "latest": latest,
            "max_stops": _below(given.get("max_tasks"), _MOST_STOPS),
            "max_distance": None if metres is None else f"{metres} m",
            "max_driving": _in_seconds(_below(given.get("max_travel_time"), MAX_AMOUNT)),
            "breaks": [_break(each) for each in breaks if each.get("service")] or None,
            "fixed_cost": costs.get("fixed"),
            "cost_per_km": costs.get("per_km"),
            "cost_per_driving_hour": costs.get("per_hour", HOUR),  # VROOM's default
        }
    )


def _below(limit: Any, most: float) -> Any:
    """Return a limit, unless it is so large that it stands for none."""
    return None if as_number(limit) >= most else limit


def _break(given: Json) -> Json:
    times = zip(("earliest", "latest"), _in_seconds(_window(given)), strict=False)
    return {"duration": _in_seconds(given["service"]), **dict(times), "always": True}


def _window(rule: Json) -> list[Any]:
    windows = rule.get("time_windows")
    return (
        windows[0] if isinstance(windows, list) and windows and isinstance(windows[0], list) else []
    )


def _unmet(
    problem: Json, vehicles: list[Json], jobs: list[Json], shipments: list[Json]
) -> Iterator[str]:
    """Yield a sentence for each field that is not honoured, at the first place that has it."""
    parts = [("problem", "The file", "", problem)]
    for at, each in enumerate(vehicles):
        who, rules = f"Vehicle {quoted(each.get('id', at))}", each.get("breaks") or ()
        parts.append(("vehicle", who, f"vehicles[{at}].", each))
        parts.append(("costs", who, f"vehicles[{at}].costs.", each.get("costs") or {}))
        for number, rule in enumerate(rules):
            several = {"time_windows[1]": _window(rule) and len(rule["time_windows"]) > 1}
            parts.append(("break", who, f"vehicles[{at}].breaks[{number}].", rule | several))
        spans = [
            [*map(as_number, _window(rule)), 0, math.inf] for rule in rules if rule.get("service")
        ]
        if any(not (a[1] < b[0] or b[1] < a[0]) for a, b in combinations(spans, 2)):
            yield f"{who} has breaks whose time_windows overlap. Give each its own hours."
        if each.get("start") is None:
            yield f"{who} is without a start. Give it a start."
        if _NOT_DRIVEN.search(str(each.get("profile"))):
            yield f"{who} has the profile {quoted(each['profile'])}. Give it car or truck."
    for at, each in enumerate(jobs):
        parts.append(("job", f"Job {quoted(each.get('id', at))}", f"jobs[{at}].", each))
    for at, each in enumerate(shipments):
        who = f"The shipment of pickup {quoted(each['pickup'].get('id', at))}"
        parts.append(("shipment", who, f"shipments[{at}].", each))
        parts += [
            ("step", who, f"shipments[{at}].{end}.", each[end]) for end in ("pickup", "delivery")
        ]
    found: dict[tuple[str, str], str] = {}
    for kind, who, place, fields in parts:
        for name, value in fields.items():
            has_no_effect = not value or (name == "speed_factor" and value == 1)
            if name not in _HONOURED[kind].split() and not has_no_effect:
                found.setdefault((kind, name), f"{who} has {quoted(place + name)}. Remove that.")
    yield from found.values()


def _objects(file: File, name: str, given: Any) -> list[Json]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise file.error(f"looks like VROOM's input, but has {quoted(given)} for {name}.")
    return given


def _amount(given: Any) -> Any:
    """Return an amount of one dimension as a number, and name several by their places from 1."""
    if not isinstance(given, list):
        return given
    if len(given) < 2:
        return given[0] if given else None
    return {str(place): each for place, each in enumerate(given, 1)}


def _in_seconds(value: Any) -> Any:
    """Give VROOM's numbers their unit, since the network may count in another."""
    if isinstance(value, list):
        return [_in_seconds(each) for each in value]
    return duration_text(as_number(value), "s") if as_number(value) >= 0 else value


def _set(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value is not None}
