"""The part of a day that has gone: the stops that are done, and the time until `now`.

Nobody has told us when those stops were served. So they get the times that their route states, or
else those of driving it as it was given, and every tour of that vehicle
then begins with them at just those times.
"""

from collections.abc import Iterator
from copy import copy
from dataclasses import replace

import numpy as np

from roadfront.arrays import Int64s
from roadfront.network.values import listed
from roadfront.network.weights import INFINITE, scaled
from roadfront.routing.plans.break_table import breaks_taken, with_window
from roadfront.routing.plans.day import Day, Past
from roadfront.routing.plans.given import Tour
from roadfront.routing.plans.timing import scheduled
from roadfront.routing.plans.vehicles import Vehicle
from roadfront.search.routes.legs import DEPARTURE, DUE, OUTLAY, TIME


def let_time_pass(day: Day) -> list[str]:
    """Change a day to what is left of it, and return any warnings."""
    request, warnings = day.request, list[str]()
    now, vehicles = None if request.now is None else scaled(request.now), list(request.vehicles)
    standings = {at: each.standing for at, each in enumerate(vehicles) if each.standing}
    routes, legs = [Tour(at, each.route) for at, each in standings.items() if each.done], {}
    if routes:
        history = scheduled(_as_given(day, routes, INFINITE if now is None else now), routes)
        stays = history.day.timetable.service[history.course.left]
        timed = np.column_stack([history.choice.legs, stays])
        parts = zip(history.tours, np.split(timed, history.course.first[1:-1]), strict=False)
        legs = {tour.kind: (tour.stops, own) for tour, own in parts}
    for kind, _ in routes:
        standing, (stops, own) = standings[kind], legs.get(kind, ((), np.empty(0, np.int64)))
        done = tuple(at for at in standing.done if at in stops)
        if cut_off := [day.spec.ids[at] for at in standing.done if at not in stops]:
            warnings.append(f"These stops are done, but no road leads there: {listed(cut_off)}.")
        end = None if standing.is_ended else vehicles[kind].end
        vehicles[kind] = replace(vehicles[kind], end=end, standing=standing._replace(done=done))
        if done:
            warnings += _fix(day, kind, vehicles[kind], own[: len(done) + 1], now or 0)
    day.request = replace(request, vehicles=tuple(vehicles))
    if now is not None:
        _open_from(day, now)
    return warnings


def _fix(day: Day, kind: int, vehicle: Vehicle, legs: Int64s, now: int) -> Iterator[str]:
    """Give a vehicle its `Past`, from its done legs and the one after. Yield any warnings.

    The last column of those is the service time before each.
    """
    is_ended = bool(vehicle.standing and vehicle.standing.is_ended)
    stays, past = legs[:, -1].copy(), legs[:-1, :-1]
    starts = legs[:, DEPARTURE] - stays
    resumes = int(max(legs[-1, DEPARTURE], 0 if is_ended else now))
    stays[-1] = resumes - starts[-1]
    entries = day.add_entries(zip(starts.repeat(2).reshape(-1, 1, 2), stays, strict=True))
    outlay, driving = past[:, [OUTLAY, TIME]].sum(axis=0).tolist()
    day.past[kind] = Past(entries, resumes, (outlay, resumes - int(starts[0]), driving))
    for bit, rule in enumerate(with_window(vehicle.breaks)):
        opens, closes = (
            scaled(rule.earliest),
            INFINITE if rule.latest is None else scaled(rule.latest),
        )
        long_enough = (at for _, at, took in breaks_taken(past) if took >= scaled(rule.duration))
        if (is_ended or closes < resumes) and not any(opens <= at <= closes for at in long_enough):
            day.terms.rules[kind, DUE] &= ~(1 << bit)
            if not is_ended and starts[0] <= closes:
                yield (
                    "The window of a break has closed since a vehicle served "
                    f"{day.spec.ids[vehicle.done[-1]]!r}, so its driver is taken to have had it."
                )
    if is_ended:
        day.terms.rules[kind, -1] = True
        day.set_windows({day.ends(kind)[1]: np.array([[0, INFINITE]])})


def _as_given(day: Day, routes: list[Tour], now: int) -> Day:
    """Return the day on which done stops have their stated times, or else come by `now`."""
    day = copy(day)
    day.entries = [dict(each) for each in day.entries]
    for kind, _ in routes:
        vehicle = day.request.vehicles[kind]
        stops, stated = (vehicle.depot, *vehicle.done), vehicle.standing and vehicle.standing.starts
        windows = day.windows[day.entries[kind].get(stops[-1], stops[-1])]
        until = max(now, windows[0, 0])
        own = {stops[-1]: windows[windows[:, 0] <= until].clip(max=until)}
        if stated and scaled(stated[-1]) <= until:
            pairs = reversed([*zip(stops, stated, strict=True)])  # so that a reload gives way
            own = {stop: np.full((1, 2), scaled(moment)) for stop, moment in pairs}
        entries = day.add_entries((own[stop], day.timetable.service[stop]) for stop in own)
        day.entries[kind] |= zip(own, entries, strict=True)
    return day


def _open_from(day: Day, now: int) -> None:
    """Let no vehicle leave its depot before `now`."""
    changed: dict[int, Int64s] = {}
    for kind in range(len(day.request.vehicles)):
        start, end = day.ends(kind)
        changed[start] = day.windows[start][day.windows[start][:, 1] >= now].clip(now)
        if not len(changed[start]):
            changed[start] = np.array([[now, now]])
            if kind not in day.past:  # so that no route is in time
                changed[end] = day.windows[end].clip(max=now - 1)[:1]
    day.set_windows(changed)
