"""The rows of a plan's sheets: one for each visit and break, and one for each route."""

from collections.abc import Iterator, Mapping, Sequence
from typing import Any, NamedTuple

from roadfront.multigraph.view import Json
from roadfront.network.units import METRES
from roadfront.routing.plans.outputs.context import Context, Place, name_among
from roadfront.routing.plans.outputs.summary import first_number, measure_of, stops_served
from roadfront.routing.plans.outputs.visits import (
    Clock,
    Visit,
    break_note,
    breaks_on,
    place_of,
    visits_of,
)

TIMES = ("arrival", "start", "departure")
FIRST_COLUMNS = (
    *("route", "position", "stop", *TIMES, "window", "distance", "time", "lat", "lon", "note"),
)
"""The columns that every sheet of visits has, and with which CSV begins."""

_GOODS = ("demand", "pickup", "load")
_DURATIONS = ("time", "duty", "waiting")

Key = str | tuple[str, str]
"""A column: a plain one, or a field of goods, totals, costs or details with a name in it."""
Row = dict[Key, Any]


class Table(NamedTuple):
    """Each column's title by its key, and the rows, which lack the keys of their empty cells."""

    titles: dict[Key, str]
    rows: list[Row]


def visits_table(context: Context, plan: Json) -> Table:
    """Return the visits and then the unassigned stops, with the columns as a driver reads them."""
    rows = list(_visit_rows(context, plan))
    used = list(dict.fromkeys(key for row in rows for key, each in row.items() if each is not None))
    details = [key for key in used if key[0] == "details"]
    name = [key for key in details if key[1] == name_among([each[1] for each in details])]
    goods = [key for field in _GOODS for key in used if key[0] == field]
    if all(key[0] == "load" for key in goods):
        goods = []
    keys: list[Key] = ["route", *(["vehicle"] if "vehicle" in used else []), "position", "stop"]
    keys += [*name, *TIMES, "window", *goods, *(key for key in details if key not in name)]
    return Table(
        _titles(
            context, [*keys, "distance", "time", *_totals(context, plan), "lat", "lon", "note"]
        ),
        rows,
    )


def _visit_rows(context: Context, plan: Json) -> Iterator[Row]:
    clock, names = Clock(context), _vehicle_names(plan)
    has_kinds = any(route["vehicle"] for route in plan["routes"])

    def about(stop: Place, remarks: Sequence[str]) -> Row:
        lon, lat = (
            (round(each, 7) for each in stop.given_point) if stop.given_point else (None, None)
        )
        row: Row = {"stop": str(stop.id), "window": clock.windows(stop) or None}
        own = [title for title in stop.details if title.casefold() == "note"][:1]
        row |= {
            ("details", title): text for title, text in stop.details.items() if title not in own
        }
        note = " ".join([*remarks, *(stop.details[title] for title in own)])
        return row | {"lat": lat, "lon": lon, "note": note or None}

    for number, route in enumerate(plan["routes"], first_number(plan)):
        visits = visits_of(context, route)
        vehicle = names[number - first_number(plan)] or (route["vehicle"] if has_kinds else None)
        for position, visit in enumerate(visits):
            row: Row = {"route": number, "vehicle": vehicle}
            for each in breaks_on(route, position - 1) if position else ():
                note = break_note(context, each, visit.stop)
                yield row | {"start": each["start"], "departure": each["end"], "note": note}
            row["position"] = position
            row |= about(visit.stop, _remarks(route, visits, position))
            row |= {name: getattr(visit, name) for name in TIMES}
            if visit.leg:
                row |= _measured(context, visit.leg) | _goods(visit.leg, ("demand", "pickup"))
            if position < len(route["legs"]):
                row |= _goods(route["legs"][position], ("load",))
            yield row
    loads = [load for route in plan["routes"][:1] for _, load in _goods(route, ("load",))]
    for each in plan["unassigned"]:
        stop = place_of(context, each["id"])
        goods = _goods(stop.goods, ("demand", "pickup"), loads[0] if loads else "")
        yield about(stop, [f"Not served. {each['detail']}"]) | goods


def directions_table(context: Context, plan: Json) -> Table:
    """Return a row for each step of each route, and one for each arrival."""
    rows: list[Row] = []
    for number, (route, legs) in enumerate(
        zip(plan["routes"], context.roads(), strict=True), first_number(plan)
    ):
        for position, (visit, leg) in enumerate(
            zip(visits_of(context, route)[1:], legs, strict=True), 1
        ):
            own: Row = {"route": number, "position": position, "stop": str(visit.stop.id)}
            rows += [
                own
                | {"direction": each["instruction"], "then": distance_text(context, each["metres"])}
                for each in leg["directions"]
            ]
            for each in breaks_on(route, position - 1):
                when, note = (
                    Clock(context).text(each["start"]),
                    break_note(context, each, visit.stop),
                )
                rows.append(own | {"direction": f"At {when}: {note}"})
            rows.append(
                own | {"direction": f"Arrive at {visit.stop.name}", "arrival": visit.arrival}
            )
    keys = ("route", "position", "stop", "direction", "then", "arrival")
    return Table({key: key for key in keys}, rows)


def distance_text(context: Context, metres: int) -> str:
    """Return the length of a step as a driver reads it, in miles where the network has those."""
    if measure_of("distance", context.units).unit == "mi":
        return f"{metres / METRES['mi']:.2f} mi"
    return f"{metres / 1000:.1f} km" if metres >= 1000 else f"{metres} m"


def _remarks(route: Json, visits: Sequence[Visit], position: int) -> list[str]:
    """Return the rules that are broken at a visit. Those of a whole route stand at its start."""
    visit, depot = visits[position], visits[0].stop.id
    broken = [
        each["detail"]
        for each in route["violations"]
        if each["stop"] == visit.stop.id != depot
        or (each["stop"] in (None, depot) and not position)
    ]
    return ["Reload.", *broken] if visit.stop.id == depot and visit.start is not None else broken


def totals_table(context: Context, plan: Json) -> Table:
    """Return the routes, and then their sums."""
    rows: list[Row] = [
        {
            "route": number,
            "vehicle": route["vehicle"],
            "name": name,
            "depot": str(route["stops"][0]),
            "stops": len(stops_served(route)),
            "departure": route["start"],
            "arrival": route["end"],
        }
        | _goods(route, ("load",))
        | _measured(context, route)
        for number, (route, name) in enumerate(
            zip(plan["routes"], _vehicle_names(plan), strict=True), first_number(plan)
        )
    ]
    loads: list[Key] = [key for row in rows[:1] for key in row if key[0] == "load"] or [
        ("load", "")
    ]
    sums: Row = {key: round(sum(row[key] for row in rows), 6) for key in ("stops", *loads)}
    keys: list[Key] = ["route", "vehicle", "depot", "stops", *loads, "departure", "arrival"]
    keys += ["distance", *_DURATIONS, *(["cost"] if "cost" in plan else [])]
    keys += ["name"] if any(row["name"] for row in rows) else []
    keys += [*_totals(context, plan), *(("costs", name) for name in plan.get("costs", ()))]
    return Table(
        _titles(context, keys), [*rows, sums | _measured(context, plan) | {"route": "all"}]
    )


def _vehicle_names(plan: Json) -> list[str | None]:
    """Return each route's vehicle's name, with a number where several routes share it."""
    names = [route["name"] for route in plan["routes"]]
    return [
        f"{name} {names[: at + 1].count(name)}" if name and names.count(name) > 1 else name
        for at, name in enumerate(names)
    ]


def _goods(fields: Json, names: Sequence[str], plain_load: str = "") -> dict[Any, Any]:
    found: Row = {}
    for name in (name for name in names if name in fields):
        amounts = fields[name] if isinstance(fields[name], Mapping) else {plain_load: fields[name]}
        found |= {(name, load): amount for load, amount in amounts.items()}
    return found


def _totals(context: Context, plan: Json) -> list[Key]:
    """Return a column for each length, toll and priced attribute, beside the objectives."""
    totals, shown = (
        plan.get("totals", {}),
        {"distance", "toll_distance", "toll", *plan.get("costs", ())},
    )
    return [
        ("totals", n) for n in totals if totals[n] and n in shown and n not in context.objectives
    ]


def _measured(context: Context, fields: Json) -> Row:
    outlay, time = context.measures["outlay"], context.measures["time"]
    row: Row = {key: time.value(fields[key]) for key in _DURATIONS if key in fields}
    row["distance"] = outlay.value(fields["distance"])
    for name, amount in (fields.get("totals") or {}).items():
        row["totals", name] = measure_of(name, context.units).value(amount)
    row |= {("costs", name): round(each, 2) for name, each in fields.get("costs", {}).items()}
    return row | ({"cost": round(fields["cost"], 2)} if "cost" in fields else {})


def _titles(context: Context, keys: Sequence[Key]) -> dict[Key, str]:
    """Return a title for each column. A user's own gives way where it is taken."""
    measured = {
        "distance": context.measures["outlay"].title,
        "time": context.measures["time"].title,
    }
    if "cost" in keys and context.measures["outlay"].name == "cost":
        measured["distance"] = "cost of the roads"
    measured |= {key: context.measures["time"]._replace(name=key).title for key in _DURATIONS[1:]}
    titles: dict[Key, str] = {}
    for key in sorted(keys, key=lambda each: each[0] == "details"):
        if isinstance(key, str):
            title = measured.get(key, key)
        else:
            field, name = key
            title = f"{'cost' if field == 'costs' else field} ({name})" if name else field
            title = {"details": name, "totals": measure_of(name, context.units).title}.get(
                field, title
            )
        while title in titles.values():
            title += " (given)"
        titles[key] = title
    return {key: titles[key] for key in keys}
