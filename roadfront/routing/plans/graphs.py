"""The multigraphs of one plan, which have the same terminals but may place them differently."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from roadfront.arrays import offsets, ranges
from roadfront.multigraph.ports import WAYS, Ports
from roadfront.multigraph.row import Row
from roadfront.multigraph.spec import Spec
from roadfront.network.values import listed, quoted
from roadfront.terminals.model import Stop

if TYPE_CHECKING:
    from roadfront.multigraph.view import View

MAX_GRAPHS = 16
_SAME = {
    "open_during": "windows",
    **{name: name for name in ("service_time", "demand", "pickup", "skills", "priority")},
    **{name: name for name in ("load_unit", "worth", "setup_time")},
}
"""The fields of a stop in which multigraphs must agree, with what users call them."""


def graph_id(view: View) -> str:
    """Return a multigraph's id in the service, or else one that equal multigraphs share."""
    if "id" in view.info:
        return str(view.info["id"])
    totals = [each.total for each in view.network().weights.values()]
    return hashlib.sha256(repr((view.spec, totals)).encode()).hexdigest()[:32]


def differences(main: View, other: View) -> Iterator[str]:
    """Yield in words how a vehicle's multigraph differs from the plan's where it may not."""
    ours, theirs = main.spec, other.spec
    if (ours.outlay, {*ours.objectives}) != (theirs.outlay, {*theirs.objectives}):
        yield f"has the objectives {list(theirs.objectives)}, not {list(ours.objectives)}"
    for name in "distance", "time":
        if len(units := {each.info["units"].get(name) for each in (main, other)} - {None}) > 1:
            yield f"has another unit of {name}: the two are {listed(sorted(units))}"
    if ours.calendar != theirs.calendar:
        yield f"counts its times by {theirs.calendar or None}, not {ours.calendar or None}"
    if not has_every_pair(theirs):
        yield "lacks some pairs. Compute it without sources and targets"
    known, given = ({str(stop.id): stop for stop in each.terminals} for each in (ours, theirs))
    for words, one, rest in ("lacks the", known, given), ("has the further", given, known):
        if names := [stop.id for name, stop in one.items() if name not in rest]:
            yield f"{words} terminals {listed(names, 5)}"
    for name in (name for name in known if name in given):
        pair = known[name], given[name]
        values = {title: [getattr(each, field) for each in pair] for field, title in _SAME.items()}
        places = [_place(view, stop) for view, stop in zip((main, other), pair, strict=True)]
        for title, (own, changed) in (values | ({"place": places} if all(places) else {})).items():
            if (own or None) != (changed or None):
                yield f"gives {quoted(pair[0].id)} the {title} {quoted(changed)}, not {quoted(own)}"


def has_every_pair(spec: Spec) -> bool:
    """Return whether a multigraph was computed from all its terminals to all."""
    return min(len(spec.sources), len(spec.targets)) == len(spec.stops)


def joint_spec(views: Sequence[View]) -> Spec:
    """Return the first's spec with each terminal that any has placed, by the most ports it has."""
    first = views[0].spec
    if len(views) == 1:
        return first
    others = [{str(stop.id): stop for stop in view.spec.stops} for view in views]
    terminals = []
    for stop in first.terminals:
        placed = [each[str(stop.id)] for each in others if str(stop.id) in each]
        best = max(placed, key=lambda each: len(Ports.of([each]).stops), default=stop)
        terminals.append(best._replace(id=stop.id, details=stop.details, calendar=stop.calendar))
    most = (
        max(v.spec.decimals[v.spec.objectives.index(n)] for v in views) for n in first.objectives
    )
    return replace(
        _with_stops(first, [stop for stop in terminals if not stop.unplaced]),
        decimals=(next(most), next(most)),
        unplaced=tuple((at, stop) for at, stop in enumerate(terminals) if stop.unplaced),
        has_traffic=any(view.spec.has_traffic for view in views),
    )


def aligned(view: View, joint: Spec) -> View:
    """Return a multigraph with its terminals at the positions of a `joint_spec`.

    One that it has not placed stands on no road, and so has no edge.
    """
    own = view.spec
    if own.ids == joint.ids:
        return view
    positions = [own.positions.get(str(name), -1) for name in joint.ids]
    stops = [
        stop._replace(node=None, along=(), side=None, far=())
        if at < 0
        else own.stops[at]._replace(id=stop.id)
        for stop, at in zip(joint.stops, positions, strict=True)
    ]
    spec, ways = _with_stops(own, stops).leaving(own.departure, view.network()), WAYS**own.has_sides
    factors = 10 ** (np.array(spec.decimals) - own.decimals)
    is_known = np.array(positions) >= 0
    fronts = (ways * np.array(positions)[:, None] + np.arange(ways)).ravel().clip(0)

    def fetch(source: int) -> Row:
        row, is_joined = view.fetch(max(0, positions[source])), is_known & is_known[source]
        sizes = np.diff(row.fronts)[fronts] * is_joined.repeat(ways)
        costs = row.costs[ranges(row.fronts[fronts], sizes)] * factors
        return Row.of(offsets(sizes), costs, row.late[positions] & is_joined)

    return replace(view, spec=spec, fetch=fetch)


def _with_stops(spec: Spec, stops: Sequence[Stop]) -> Spec:
    everyone = tuple(range(len(stops)))
    return replace(spec, stops=tuple(stops), sources=everyone, targets=everyone)


def _place(view: View, stop: Stop) -> list[object] | None:
    """Return a terminal's point or node as it was given, if that is still known."""
    node = stop.at_end if stop.node is None else stop.node
    if stop.given_point or node is None:
        return stop.given_point and list(stop.given_point)
    return [str(view.network().node_ids[node])]
