"""Terminals in JSON: as the API takes them, as GeoJSON, as pairs, or as a problem for VROOM."""

import math
from collections import Counter
from typing import Any

from roadfront.network.values import as_number, listed, quoted
from roadfront.readers.archives import File
from roadfront.readers.formats.geojson import declared_crs, features, is_geojson
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table, record_table
from roadfront.readers.times.clock import duration_text

Json = dict[str, Any]

_LISTS = ("terminals", "stops", "locations", "points", "coordinates")
_VROOM = {"jobs", "shipments", "vehicles"}
_VROOM_RULES = {"skills", "breaks", "capacity", "priority", "service_per_type", "setup_per_type"}


def json_table(file: File, data: Any, reading: Reading) -> Table:
    """Return the terminals in parsed JSON as a table."""
    if is_geojson(data):
        crs = declared_crs(data, reading)
        return record_table(file, features(file, data), "terminal", reading, crs=crs)
    if isinstance(data, dict):
        name = next((name for name in _LISTS if _is_list_of_places(data.get(name))), "terminals")
        is_vroom = name not in data and data.keys() & _VROOM
        data = _vroom(file, data, reading) if is_vroom else data.get(name, [data])
    if isinstance(data, list) and all(isinstance(each, list) for each in data):
        data = [{"point": each} for each in data]
    return record_table(file, data, "terminal", reading)


def _is_list_of_places(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(each, list | dict) for each in value)


def _vroom(file: File, problem: Json, reading: Reading) -> list[Json]:
    """Return the depots, then the jobs, then each shipment's pickup and delivery."""
    vehicles, jobs, shipments = (
        _objects(file, name, problem.get(name, [])) for name in ("vehicles", "jobs", "shipments")
    )
    # A job's load is what it is brought or, where it is brought nothing, what it hands over.
    tasks = [("job", job, _first(job, "delivery", "amount", "pickup")) for job in jobs]
    for shipment in shipments:
        steps = [shipment.get("pickup"), shipment.get("delivery")]
        pickup, delivery = _objects(file, "a shipment's pickup and delivery", steps)
        tasks += [("pickup", pickup, None), ("delivery", delivery, _first(shipment, "amount"))]
    uses = Counter(str(task.get("id")) for _, task, _ in tasks)
    records = _depots(file, vehicles)
    for kind, task, demand in tasks:
        name = task.get("id")
        if "location" not in task:
            raise file.error(f"has no location for the {kind} {quoted(name)}. Give it [lon, lat].")
        times = [task[key] for key in ("setup", "service") if key in task]
        unfit = [each for each in times if math.isnan(as_number(each))]
        service = unfit[0] if unfit else sum(map(as_number, times)) if times else None
        records.append(
            {
                "id": name if name is None or uses[str(name)] == 1 else f"{kind} {name}",
                "point": task["location"],
                "windows": _in_seconds(task.get("time_windows")),
                "service_time": _in_seconds(service),
                "demand": demand,
            }
        )
    _warn_of_the_rest(vehicles + jobs + shipments, bool(shipments), reading)
    return records


def _depots(file: File, vehicles: list[Json]) -> list[Json]:
    """Return each place where vehicles start or end, open during any of their working hours."""
    hours: dict[str, list[Any]] = {}
    points = {}
    for vehicle in vehicles:
        for end in ("start", "end"):
            if vehicle.get(end) is None and f"{end}_index" in vehicle:
                finding = f"has no {end} for the vehicle {quoted(vehicle.get('id'))}"
                raise file.error(f"{finding}, only an index. Give it [lon, lat].")
            if (point := vehicle.get(end)) is not None:
                key = str(list(map(as_number, point)) if isinstance(point, list) else point)
                points[key] = point
                if (window := vehicle.get("time_window")) not in hours.setdefault(key, []):
                    hours[key].append(window)
    return [
        {
            "id": f"depot {number}" if len(points) > 1 else "depot",
            "point": point,
            "windows": None if None in hours[key] else _in_seconds(hours[key]),
        }
        for number, (key, point) in enumerate(points.items(), 1)
    ]


def _objects(file: File, name: str, given: Any) -> list[Json]:
    if not isinstance(given, list) or not all(isinstance(each, dict) for each in given):
        raise file.error(f"looks like VROOM's input, but has {quoted(given)} for {name}.")
    return given


def _first(task: Json, *keys: str) -> Any:
    """Return the first dimension of the first of some amounts in which it is not 0."""
    amounts = [task[key] for key in keys if task.get(key)]
    firsts = [each[0] if isinstance(each, list) else each for each in amounts]
    return next(filter(None, firsts), firsts[0] if firsts else None)


def _in_seconds(value: Any) -> Any:
    """Give VROOM's numbers their unit, since the network may count in another."""
    if isinstance(value, list):
        return [_in_seconds(each) for each in value]
    return duration_text(as_number(value), "s") if as_number(value) >= 0 else value


def _warn_of_the_rest(parts: list[Json], has_shipments: bool, reading: Reading) -> None:
    rules = sorted({key for part in parts for key in part.keys() & _VROOM_RULES})
    amounts = [part.get(key) for part in parts for key in ("delivery", "pickup", "amount")]
    lost = [listed(rules)] if rules else []
    if has_shipments:
        lost.append("which pickup goes with which delivery")
    if any(isinstance(each, list) and len(each) > 1 for each in amounts):
        lost.append("the dimensions of an amount after its first")
    if any(isinstance(part.get("pickup"), list) for part in parts):
        lost.append("whether a job's demand is delivered or picked up")
    if lost:
        reading.warn(f"Of VROOM's input, terminals do not keep {', nor '.join(lost)}.")
