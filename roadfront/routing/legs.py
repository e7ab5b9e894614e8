"""Choosing the parallel edge for each leg of given routes."""

from collections.abc import Iterator, Sequence
from itertools import chain, pairwise
from typing import NamedTuple

import numpy as np

from roadfront.arrays import Bools, Int64s, offsets, ranges
from roadfront.errors import InputError
from roadfront.multigraph.exports.json_pieces import pieces
from roadfront.multigraph.spec import Spec, find_terminals
from roadfront.multigraph.view import Json, View
from roadfront.network.ids import Id
from roadfront.network.weights import INFINITE, MAX_DECIMALS, unscaled
from roadfront.routing.fronts import gather, timetable_of
from roadfront.routing.traffic.legs import TimedLegs
from roadfront.search.base.budget import Budget
from roadfront.search.base.interrupts import interruptibly
from roadfront.search.routes.leg_choice import choose_legs
from roadfront.search.routes.legs import HALTS, TOO_LONG, Terms

_MOST_EDGES = 4_000_000
"""Routes whose fronts hold more edges than this (64 MB) are answered in several passes."""
_LEGS_AT_ONCE = 2000
"""About how many legs are chosen and described together."""
_UNIT = 10**MAX_DECIMALS


class _Routes(NamedTuple):
    """Route ``r`` has the legs ``first[r]:first[r + 1]``, between terminals by position."""

    first: Int64s
    source: Int64s
    target: Int64s

    def part(self, begin: int, end: int) -> "_Routes":
        first = self.first[begin : end + 1]
        legs = slice(first[0], first[-1])
        return _Routes(first - first[0], self.source[legs], self.target[legs])


class _Answers(NamedTuple):
    """Some routes with what `choose_legs` says of them, and per leg whether a road joins it."""

    routes: _Routes
    missed: Int64s
    chosen: Int64s
    has_road: Bools


def best_routes(view: View, routes: Sequence[Sequence[Id]]) -> list[Json]:
    """Return for each route the choice of edges of least outlay that meets every window.

    Each states the multigraph's `tolerance` and `keep`, since it is the least only among its edges.
    """
    checked, budget = _check(view, routes), Budget(view.limits)
    found = interruptibly(budget, lambda: list(_answer(view, checked, budget)))
    return [route for answers in found for route in _describe(view, answers)]


def routes_json(view: View, routes: Sequence[Sequence[Id]]) -> Iterator[bytes]:
    """Return `best_routes` as JSON.

    All routes are answered before any is written, so no error can cut the text short.
    """
    found = list(_answer(view, _check(view, routes), Budget(view.limits)))
    return pieces({"routes": (_describe(view, answers) for answers in found)})


def _check(view: View, routes: Sequence[Sequence[Id]]) -> _Routes:
    spec, names = view.spec, list(chain.from_iterable(routes))
    stops = np.array(find_terminals(spec.positions, names, "routes"), np.int64)
    sizes = np.fromiter(map(len, routes), np.int64, len(routes))
    if (sizes < 2).any():
        number = np.argmax(sizes < 2)
        raise InputError(f"Route {number} has fewer than two stops; list where it starts and ends.")
    starts = ranges(offsets(sizes)[:-1], sizes - 1)
    for role, ends, known in ("source", starts, spec.sources), ("target", starts + 1, spec.targets):
        if len(unknown := ends[~np.isin(stops[ends], known)]):
            view.position(names[unknown[0]], role)  # raises
    return _Routes(offsets(sizes - 1), stops[starts], stops[starts + 1])


def _answer(view: View, routes: _Routes, budget: Budget, number: int = 0) -> Iterator[_Answers]:
    """Yield the answers in order. The first route has `number`."""
    count = len(routes.first) - 1
    if not count:
        return
    if view.spec.has_traffic:
        yield _by_the_clock(view, routes, budget)
        return
    most = _MOST_EDGES if count > 1 else INFINITE
    fronts = gather(view, routes.source, routes.target, budget, most)
    if fronts is None:
        yield from _answer(view, routes.part(0, count // 2), budget, number)
        yield from _answer(view, routes.part(count // 2, count), budget, number + count // 2)
        return
    timetable = timetable_of(view.spec)
    cuts = np.flatnonzero(np.diff(routes.first[:-1] // _LEGS_AT_ONCE)) + 1
    for begin, end in pairwise([0, *cuts.tolist(), count]):
        part, own = routes.part(begin, end), slice(routes.first[begin], routes.first[end])
        some = fronts.legs(*part, own)
        missed, _, chosen = choose_legs(some, timetable, Terms.shortest(end - begin), budget)
        _check_lengths(missed, number + begin)
        yield _Answers(part, missed, chosen, fronts.has_road[own])


def _by_the_clock(view: View, routes: _Routes, budget: Budget) -> _Answers:
    spec, (first, *ends) = view.spec, routes
    search = TimedLegs(view.network(), spec, lambda source, _: [spec.leaves(source)], budget)
    fronts, terms = search.pool.fronts(*ends), Terms.shortest(len(first) - 1)
    missed, _, chosen = search.exactly(fronts.legs(*routes), routes[1:], timetable_of(spec), terms)
    _check_lengths(missed, 0)
    return _Answers(routes, missed, chosen, fronts.has_road)


def _check_lengths(missed: Int64s, number: int) -> None:
    if TOO_LONG in missed:
        at = number + np.argmax(missed == TOO_LONG)
        raise InputError(f"Route {at} is too long for its costs to be added exactly.")


def _describe(view: View, answers: _Answers) -> list[Json]:
    spec, routes, described = view.spec, answers.routes, []
    legs = describe_legs(spec, routes.source, routes.target, answers.chosen)
    _, outlays, times, *_ = np.add.reduceat(answers.chosen, routes.first[:-1]).T
    costs = describe_costs(spec, outlays, times)
    for begin, end, missed, (outlay, time, totals) in zip(
        routes.first.tolist(),
        routes.first[1:].tolist(),
        answers.missed.tolist(),
        costs,
        strict=False,
    ):
        if missed:
            route = _describe_miss(view, answers, begin + missed - 1, missed)
        else:
            route = {"feasible": True, "distance": outlay, "time": time, "totals": totals}
            route["legs"] = legs[begin:end]
        described.append(route | {"tolerance": spec.tolerance, "keep": spec.keep})
    return described


def describe_legs(spec: Spec, sources: Int64s, targets: Int64s, chosen: Int64s) -> list[Json]:
    """Return chosen legs as users get them."""
    ids, (keys, outlays, times, *moments, ways) = spec.ids, chosen.T[:HALTS]
    ends = sources.tolist(), targets.tolist()
    columns = *ends, keys.tolist(), describe_costs(spec, outlays, times), *map(_moments, moments)
    legs = [
        {
            "source": ids[source],
            "target": ids[target],
            "key": None if source == target or spec.has_traffic else key,
            "distance": outlay,
            "time": time,
            "totals": totals,
            "departure": departure,
            "arrival": arrival,
            "wait": wait,
        }
        for source, target, key, (outlay, time, totals), departure, arrival, wait in zip(
            *columns, strict=True
        )
    ]
    for field, sides in spec.side_names(sources, targets, ways).items() if spec.has_sides else ():
        for leg, side in zip(legs, sides, strict=True):
            leg[field] = side
    return legs


def _describe_miss(view: View, answers: _Answers, leg: int, position: int) -> Json:
    source, target = int(answers.routes.source[leg]), int(answers.routes.target[leg])
    start, stop = view.spec.ids[source], view.spec.ids[target]
    reason, how = "no_path", f"from {start!r}"
    if answers.has_road[leg]:
        reason, how = "time_window", "within its time window"
    elif view.spec.closed and view.fetch(source).reasons(np.array([target]))[0] == "closed":
        reason, how = "closed", f"from {start!r}, since every way there is closed"
    return {
        "feasible": False,
        "distance": None,
        "totals": None,
        "legs": [],
        "stop": stop,
        "position": position,
        "reason": reason,
        "detail": f"{stop!r} cannot be reached {how}.",
    }


def describe_costs(spec: Spec, outlays: Int64s, times: Int64s) -> list[tuple[float, float, Json]]:
    """Return each outlay and time in the user's units, and both by their objectives' names."""
    column = spec.time_column
    name, duration = spec.objectives[1 - column], spec.objectives[column]
    amounts = [unscaled(each, spec.decimals[1 - column]) for each in outlays.tolist()]
    return [
        (outlay, time, {name: outlay, duration: time})
        for outlay, time in zip(amounts, _moments(times), strict=True)
    ]


def _moments(millionths: Int64s) -> list[float]:
    return [each / _UNIT if each % _UNIT else each // _UNIT for each in millionths.tolist()]
