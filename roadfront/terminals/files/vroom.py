"""A problem in the JSON of VROOM: its terminals, and the vehicles and shipments of a plan."""

import math
from collections import Counter
from typing import Any, NamedTuple

from roadfront.network.values import as_number, listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.reading import Reading
from roadfront.readers.times.clock import HOUR, duration_text

Json = dict[str, Any]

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


class Problem(NamedTuple):
    """What VROOM's input says, in the fields of terminals and of a plan's request."""

    terminals: list[Json]
    vehicles: list[Json]
    shipments: list[Json]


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
    terminals = [*depots.values(), *_terminals(file, tasks)]
    ids = [at if each["id"] is None else each["id"] for at, each in enumerate(terminals)]
    ends = ids[len(depots) + len(jobs) :]
    pairs = [
        _set({"pickup": pickup, "delivery": delivery, "amount": _amount(each.get("amount"))})
        for each, pickup, delivery in zip(shipments, ends[::2], ends[1::2], strict=True)
    ]
    is_priced = any(each.get("costs") for each in vehicles)
    if is_priced:
        reading.warn("VROOM's per_hour is taken as the cost of an hour on duty, not of driving.")
    fleet = [_vehicle(file, each, depots, is_priced) for each in vehicles]
    if unmet := _unmet(given, vehicles, jobs, shipments):
        reading.warn(f"Of VROOM's input, these were not read: {listed(unmet)}.")
        if fleet:
            fleet[0] |= dict.fromkeys(unmet, True)
    return Problem(terminals, fleet, pairs)


def _goods(job: Json) -> Json:
    brought = job.get("delivery") or job.get("amount")
    return {"demand": _amount(brought), "pickup": _amount(job.get("pickup"))}


def _terminals(file: File, tasks: list[tuple[str, Json]]) -> list[Json]:
    uses = Counter(str(task.get("id")) for _, task in tasks)
    records = []
    for kind, task in tasks:
        name = task.get("id")
        if "location" not in task:
            raise file.error(f"has no location for the {kind} {quoted(name)}. Give it [lon, lat].")
        times = [task[key] for key in ("setup", "service") if key in task]
        unfit = [each for each in times if math.isnan(as_number(each))]
        service = unfit[0] if unfit else sum(map(as_number, times)) if times else None
        details = _set({"description": task.get("description")})
        optional = {key: task.get(key) for key in ("pickup", "skills", "priority")}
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


def _vehicle(file: File, given: Json, depots: dict[str, Json], is_priced: bool) -> Json:
    start, end = (depots.get(_key(given.get(name)), {}).get("id") for name in ("start", "end"))
    shift = _in_seconds(given.get("time_window"))
    earliest, latest = shift if isinstance(shift, list) and len(shift) == 2 else (None, None)
    [costs] = _objects(file, "a vehicle's costs", [given.get("costs") or {}])
    metres = given.get("max_distance")
    return _set(
        {
            "name": given.get("description") or given.get("id"),
            "depot": start,
            "end": None if end == start else end,
            "open": True if end is None else None,
            "capacity": _amount(given.get("capacity")),
            "skills": given.get("skills"),
            "earliest": earliest,
            "latest": latest,
            "max_stops": given.get("max_tasks"),
            "max_distance": None if metres is None else f"{metres} m",
            "max_driving": _in_seconds(given.get("max_travel_time")),
            "breaks": list(map(_break, _objects(file, "breaks", given.get("breaks") or [])))
            or None,
            "fixed_cost": costs.get("fixed"),
            "cost_per_km": costs.get("per_km"),
            "cost_per_hour": costs.get("per_hour", HOUR) if is_priced else None,  # VROOM's default
        }
    )


def _break(given: Json) -> Json:
    window = _in_seconds(given.get("time_windows") or [[0, None]])[0]
    times = zip(("earliest", "latest"), window if isinstance(window, list) else (), strict=False)
    return {"duration": _in_seconds(given.get("service", 0)), **dict(times), "always": True}


def _unmet(
    problem: Json, vehicles: list[Json], jobs: list[Json], shipments: list[Json]
) -> list[str]:
    """Return the fields that are set but not honoured, each by the first place that has it."""
    parts = [("problem", "", problem)]
    for at, each in enumerate(vehicles):
        parts.append(("vehicle", f"vehicles[{at}].", each))
        parts.append(("costs", f"vehicles[{at}].costs.", each.get("costs") or {}))
        for number, rule in enumerate(each.get("breaks") or ()):
            several = {"time_windows[1]": len(rule.get("time_windows") or ()) > 1}
            parts.append(("break", f"vehicles[{at}].breaks[{number}].", rule | several))
    parts += [("job", f"jobs[{at}].", each) for at, each in enumerate(jobs)]
    for at, each in enumerate(shipments):
        parts.append(("shipment", f"shipments[{at}].", each))
        parts += [("step", f"shipments[{at}].{end}.", each[end]) for end in ("pickup", "delivery")]
    found: dict[tuple[str, str], str] = {}
    for kind, place, fields in parts:
        for name, value in fields.items():
            has_no_effect = not value or (name == "speed_factor" and value == 1)
            if name not in _HONOURED[kind].split() and not has_no_effect:
                found.setdefault((kind, name), place + name)
    unmet = list(found.values())
    if len({str(each.get("profile") or "car") for each in vehicles}) > 1:
        unmet.append("vehicles of more than one profile")
    if any(each.get("start") is None for each in vehicles):
        unmet.append("a vehicle without a start")
    return unmet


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
