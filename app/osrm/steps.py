"""The steps and the annotation of a route's leg."""

from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from app.osrm.places import Json, Search
from app.osrm.query import Profile
from roadfront.arrays import Floats, offsets
from roadfront.routing.directions.steps import Step, side_of, steps_of
from roadfront.routing.directions.track import Track, node_ids

ANNOTATIONS = ("distance", "duration", "weight", "speed", "nodes", "datasources")


class LegDetails:
    """One leg, which has a track from each of its coordinates to the next."""

    def __init__(
        self, search: Search, profile: Profile, tracks: Sequence[Track], totals: Sequence[Json]
    ) -> None:
        self._network, self._profile, self._tracks = search.network, profile, tracks
        self._first = offsets(np.array([len(each.points) - 1 for each in tracks]))
        self._points = np.concatenate([tracks[0].points[:1], *(each.points[1:] for each in tracks)])
        sums = [np.zeros((1, 2))]
        for track, total in zip(tracks, totals, strict=True):
            exact = np.array([total["distance"], total["duration"]])
            own = track.costs[1:] * search.units
            if search.trade_off.spec.departure is not None:  # the delay is spread over the leg
                shares = own[:, 1] if own[-1, 1] else own[:, 0]
                own[:, 1] = exact[1] * shares / (shares[-1] or 1)
            own = np.minimum(own.round(3), exact)
            own[-1] = exact
            sums.append(sums[-1][-1] + own)
        self._sums = np.concatenate(sums)

    def steps(self, geometry: Callable[[Floats], Any], goal: Floats) -> Json:
        """Return the `steps` to a coordinate, and the `summary` of their two longest streets."""
        found: list[Step] = []
        for track, first in zip(self._tracks, self._first.tolist(), strict=False):
            depart, *others = (replace(s, at=s.at + first) for s in steps_of(self._network, track))
            if found:  # a coordinate that is no waypoint needs a word only if the route turns back
                arrival = found.pop()
                is_back = abs((depart.after - arrival.before) % 360 - 180) < 1 < track.metres[-1]
                turn = replace(depart, type="continue", modifier="uturn", before=arrival.before)
                found += [turn] * bool(is_back)
            found += others if found else [depart, *others]
        if len(self._tracks[-1].edges):
            found[-1] = replace(found[-1], modifier=side_of(found[-1], self._points[-1], goal))
        steps = [
            self._step(step, onward.at, geometry) for step, onward in pairwise([*found, found[-1]])
        ]
        lengths = Counter[str]()
        for step in steps:
            lengths[step["name"] or step.get("ref", "")] += step["distance"]
        longest = [name for name, _ in lengths.most_common() if name][:2]
        return {"steps": steps, "summary": ", ".join(name for name in lengths if name in longest)}

    def annotation(self, names: Sequence[str]) -> Json:
        """Return some of `ANNOTATIONS` per straight piece. A turn counts with the one before."""
        metres, seconds = np.diff(self._sums, axis=0).round(6).T
        nodes = (
            [node_ids(self._network, each) for each in self._tracks] if "nodes" in names else [[]]
        )
        found = {
            "distance": metres.tolist(),
            "duration": seconds.tolist(),
            "weight": list(map(self._profile.weight, metres.tolist(), seconds.tolist())),
            "speed": (metres / np.where(seconds > 0, seconds, np.inf)).round(1).tolist(),
            "nodes": [*nodes[0], *(node for each in nodes[1:] for node in each[1:])],
            "datasources": [0] * len(metres),
        }
        sources = {"metadata": {"datasource_names": ["network"]}} if "datasources" in names else {}
        return {name: found[name] for name in names} | sources

    def _step(self, step: Step, end: int, geometry: Callable[[Floats], Any]) -> Json:
        line = self._points[step.at : end + 1] if end > step.at else self._points[[end, end]]
        metres, seconds = (self._sums[end] - self._sums[step.at]).round(6).tolist()
        name, ref, destination, kind, _ = step.street
        location = line[0].tolist()
        maneuver = {"type": step.type, "modifier": step.modifier, "exit": step.exit}
        signs = {"ref": ref.replace(";", "; "), "destinations": destination.replace(";", ", ")}
        return {
            "geometry": geometry(line),
            "maneuver": _without_blanks(maneuver)
            | {"location": location, "bearing_before": step.before, "bearing_after": step.after},
            "intersections": [{"location": location, **_roads(step)}],
            "name": name,
            **_without_blanks(signs),
            "mode": "ferry" if kind == "ferry" else "driving",
            "driving_side": "left" if self._network.keeps_left else "right",
            "weight": self._profile.weight(metres, seconds),
            "duration": seconds,
            "distance": metres,
        }


def _roads(step: Step) -> Json:
    """Return the bearings of the roads at a step, and which of them it comes and goes by."""
    own = {"in": (step.before + 180) % 360, "out": step.after}
    own.pop({"depart": "in", "arrive": "out"}.get(step.type, ""), None)
    bearings = sorted({*own.values(), *step.others})
    entry = [each != own.get("in") or len(bearings) == 1 or each == step.after for each in bearings]
    return {"bearings": bearings, "entry": entry} | {end: bearings.index(own[end]) for end in own}


def _without_blanks(fields: Json) -> Json:
    return {name: value for name, value in fields.items() if value}
