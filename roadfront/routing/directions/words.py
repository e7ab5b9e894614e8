"""Directions in English, as a plan gives them."""

from itertools import pairwise
from typing import Any

from roadfront.network.model import Network
from roadfront.routing.directions.steps import Step, steps_of
from roadfront.routing.directions.track import Track

_COMPASS = (
    "north",
    "north-east",
    "east",
    "south-east",
    "south",
    "south-west",
    "west",
    "north-west",
)
_ENDINGS = {1: "st", 2: "nd", 3: "rd"}


def directions(network: Network, track: Track) -> list[dict[str, Any]]:
    """Return each step but the arrival, with the metres from it to the next."""
    if track.metres[-1] < 0.5:  # two stops at one place
        return []
    steps = [
        step for step in steps_of(network, track) if step.type != "exit roundabout" or not step.exit
    ]
    return [
        {
            "instruction": instruction(step),
            "type": step.type,
            "modifier": step.modifier or None,
            "name": step.street.name,
            "ref": step.street.ref,
            "location": track.points[step.at].tolist(),
            "metres": round(float(track.metres[onward.at] - track.metres[step.at])),
        }
        for step, onward in pairwise(steps)
    ]


def instruction(step: Step) -> str:
    """Return a step as a sentence without its full stop."""
    name, ref, destination, kind, _ = step.street
    ref, side = ref.replace(";", ", "), step.modifier.rpartition(" ")[2]
    road = f"{name} ({ref})" if name and ref else name or ref
    onto = f" onto {road}" if road else ""
    toward = f" toward {destination.replace(';', ', ')}" if destination else ""
    if kind == "ferry":
        return f"Take the ferry {road}".rstrip()
    if step.modifier == "uturn":
        return f"Make a U-turn{f' on {road}' if road else ''}"
    turn = "Go straight on" if side == "straight" else f"Turn {step.modifier}"
    where = "ahead" if side == "straight" else f"on the {side}"
    ending = "th" if step.exit // 10 == 1 else _ENDINGS.get(step.exit % 10, "th")
    return {
        "depart": f"Head {_COMPASS[round(step.after / 45) % 8]}{f' on {road}' if road else ''}",
        "new name": f"Continue{onto}",
        "continue": f"{turn} to stay on {road}",
        "end of road": f"At the end of the road, turn {step.modifier}{onto}",
        "fork": f"Keep {side}{onto}{toward}",
        "on ramp": f"Take the ramp {where}{onto}{toward}",
        "off ramp": f"Take the exit {where}{onto}{toward}",
        "merge": f"Merge{onto}",
        "roundabout": f"At the roundabout, take the {step.exit}{ending} exit{onto}"
        if step.exit and kind != "roundabout"
        else "Enter the roundabout",
        "exit roundabout": f"Leave the roundabout{onto}",
        "notification": f"Leave the ferry{onto}",
    }.get(step.type, f"{turn}{onto}")
