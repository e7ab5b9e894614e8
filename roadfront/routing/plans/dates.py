"""The times in a request for a plan, placed on its terminals' calendar."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any

from roadfront.multigraph.spec import Spec
from roadfront.network.units import SECONDS
from roadfront.network.values import quoted
from roadfront.query.checks import Checker
from roadfront.readers.times.calendar import Calendar
from roadfront.readers.times.clock import seconds_in
from roadfront.readers.times.windows import merged, overlap
from roadfront.readers.times.zones import UNIX_SECONDS, checked_zone
from roadfront.routing.plans.night import with_windows
from roadfront.terminals.loads import quantity_in
from roadfront.terminals.visit import Visit, calendar_of

_WINDOWS = ("pickup_window", "delivery_window")


def plan_calendar(
    spec: Spec,
    kinds: Sequence[Mapping[str, Any]],
    shipments: Any,
    now: Any,
    timezone: str | None,
    check: Checker,
) -> Calendar:
    """Return the terminals' calendar, or where they have none, that of the request's own times."""
    given = shipments if isinstance(shipments, list | tuple) else ()
    ends = [{"windows": s.get(end)} for s in given if isinstance(s, Mapping) for end in _WINDOWS]
    things = [spec.calendar, *kinds, *ends, {"earliest": now}]
    calendar = calendar_of(things, spec.calendar.get("timezone") or checked_zone(timezone))
    if timezone and timezone != calendar.timezone:
        finding = f"timezone is {quoted(timezone)}, but the terminals' is {calendar.timezone}"
        check.fault("timezone", f"{finding}. Compute the multigraph with that timezone.")
    bounds = (each or 0 for stop in spec.stops for each in (stop.earliest, stop.latest))
    if calendar.first_day and not spec.calendar and max(bounds) >= UNIX_SECONDS[0]:
        check.fault("timezone", "The terminals have Unix times. Give them a timezone too.")
    return calendar


def moment_of(given: Any, unit: str | None, calendar: Calendar, check: Checker) -> float | None:
    """Return the field `now` in the network's unit."""
    value = calendar.window(given, None)[0]
    seconds = seconds_in(value) if isinstance(value, str) and unit in SECONDS else None
    found = quantity_in(value if seconds is None else round(seconds / SECONDS[str(unit)], 6))
    if found is None:
        wanted = "a time such as 11:00" if unit in SECONDS else "a number, as time has no unit"
        check.fault("now", f"now is {quoted(given)}; give {wanted}.")
    return found


def with_shipments_windows(
    spec: Spec,
    shipments: Mapping[tuple[int, ...], tuple[int, Mapping[str, Any]]],
    unit: str | None,
    calendar: Calendar,
    check: Checker,
) -> Spec:
    """Return a spec whose stops are open only within the windows of their shipments too."""
    stops = list(spec.stops)
    for ends, (index, fields) in shipments.items():
        for at, name in zip(ends, _WINDOWS, strict=True):
            findings: list[str] = []
            if fields.get(name) is not None:
                given = {"windows": fields[name]}
                visit = Visit(given, unit, calendar, lambda _, each, to=findings: to.append(each))  # type: ignore[misc]
                own = visit.fields().get("windows", [(0, None)])
                parts = (overlap(one, other) for one in own for other in stops[at].open_during)
                if windows := merged(filter(None, parts)):
                    stops[at] = with_windows(stops[at], windows)
                elif not findings:
                    findings.append(f"has a {name} in which {quoted(stops[at].id)} is closed")
            for finding in findings:
                detail = f"shipments[{index}] {finding.replace('windows', name, 1)}."
                check.faults.add(detail, field="shipments", index=index)
    return spec if stops == list(spec.stops) else replace(spec, stops=tuple(stops))
