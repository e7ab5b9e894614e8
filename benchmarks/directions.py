"""Print directions for routes in Heidelberg, beside those of OSRM's own server.

Both servers' steps are put into words by osrm-text-instructions, unchanged. Run `npm install
osrm-text-instructions` in some folder, and name that with --npm-folder. For --osrm-python, see
`benchmarks.osrm`.
"""

import argparse
import json
import math
import subprocess
import sys
from collections import Counter
from collections.abc import Iterator
from contextlib import ExitStack

import httpx

from benchmarks.data import shared
from benchmarks.osrm import osrm_server, places_on
from tests.support.osrm import as_text, url_of
from tests.support.service import Service

_INTO_WORDS = """
const words = require("osrm-text-instructions")("v5");
const steps = JSON.parse(require("fs").readFileSync(0));
console.log(JSON.stringify(steps.map((step) => words.compile("en", step))));
"""
_SAME_JUNCTION = 0.0003
"""Degrees, which are some 25 m."""


def worded_steps(url: str, pair: list[list[float]], npm_folder: str) -> list[dict]:
    """Return the steps of a route, each with its `text`."""
    reply = httpx.get(f"{url}/route/v1/driving/{as_text(pair)}?steps=true", timeout=60).json()
    steps = reply["routes"][0]["legs"][0]["steps"] if reply["code"] == "Ok" else []
    command = ["node", "-e", _INTO_WORDS]
    texts = subprocess.check_output(command, input=json.dumps(steps), cwd=npm_folder, text=True)
    return [step | {"text": text} for step, text in zip(steps, json.loads(texts), strict=True)]


def side_by_side(ours: list[dict], theirs: list[dict]) -> Iterator[tuple[dict | None, dict | None]]:
    """Yield the steps of two routes in order, paired where they are made at one junction."""
    for own in ours:
        gaps = [math.dist(own["maneuver"]["location"], s["maneuver"]["location"]) for s in theirs]
        if min(gaps, default=math.inf) > _SAME_JUNCTION:
            yield own, None
            continue
        at = gaps.index(min(gaps))
        yield from ((None, its) for its in theirs[:at])
        yield own, theirs[at]
        theirs = theirs[at + 1 :]
    yield from ((None, its) for its in theirs)


def main() -> None:
    """Print the routes, and count the steps that agree."""
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--osrm-python", default=sys.executable)
    parser.add_argument("--npm-folder", required=True)
    parser.add_argument("--extract", default="heidelberg.osm.pbf")
    parser.add_argument("--routes", type=int, default=20)
    given = parser.parse_args()
    extract, counts = shared() / "data" / "osm" / given.extract, Counter[str]()
    places = places_on(extract, 2 * given.routes)
    with ExitStack() as stack:
        theirs = stack.enter_context(osrm_server(given.osrm_python, extract))
        if not theirs:
            sys.exit("That Python lacks osrm-bindings.")
        urls = url_of(stack.enter_context(Service()), extract), theirs
        for at in range(0, len(places), 2):
            print(f"\n{as_text(places[at : at + 2])}")
            routes = (worded_steps(url, places[at : at + 2], given.npm_folder) for url in urls)
            for pair in side_by_side(*routes):
                own, its = (f"{s['text']} ({s['distance']:.0f} m)" if s else "" for s in pair)
                if not all(pair):
                    kind = "ours alone" if own else "OSRM's alone"
                else:
                    kind = "the same" if pair[0]["text"] == pair[1]["text"] else "other words"
                counts[kind] += 1
                print(f"{own:70} | {'=' if kind == 'the same' else its}")
    print(f"\n{dict(counts)}")


if __name__ == "__main__":
    main()
