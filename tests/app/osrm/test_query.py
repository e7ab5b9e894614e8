from urllib.parse import quote

import numpy as np
import pytest

from roadfront.multigraph.exports.polyline import encode
from tests.support.http import TRIANGLE
from tests.support.osrm import as_text, ask, refused, url_of

TWO = "4,55;4.01,55.01"
ROUTE, TABLE = f"route/v1/car/{TWO}", f"table/v1/car/{TWO}"
REFUSALS = [
    ("", "InvalidUrl", "SERVICE"),
    ("route/v1/car", "InvalidUrl", "COORDINATES"),
    (f"trip/v1/car/{TWO}", "InvalidService", "trip"),
    (f"route/v2/car/{TWO}", "InvalidVersion", "v2"),
    *(
        (f"route/v1/{name}/{TWO}", "InvalidValue", name)
        for name in ("bike", "weighted--1", "weighted-1e999")
    ),
    ("route/v1/car/4,55;4", "InvalidQuery", "coordinates"),
    ("route/v1/car/4,55;nan,1", "InvalidQuery", "nan"),
    ("route/v1/car/polyline(a)", "InvalidQuery", "polyline"),
    ("route/v1/car/4,55;4,91", "InvalidValue", "Coordinate 1"),
    ("route/v1/car/4,55", "InvalidOptions", "two"),
    ("nearest/v1/car/4,55?number=0", "InvalidOptions", "number"),
    (f"{ROUTE}.flatbuffers", "InvalidOptions", "flatbuffers"),
    (f"{ROUTE}?waypoints=1;0", "InvalidValue", "waypoints"),
    *(
        (f"{path}?{option}", code, option.partition("=")[0])
        for path, code, options in [
            (ROUTE, "InvalidOptions", "bearings=90,200; approaches=curb exclude=toll snapping=any"),
            (ROUTE, "InvalidOptions", "radiuses=5 radiuses=5;-1"),
            (ROUTE, "InvalidQuery", "annotations=colour approaches=;left bearings=90;"),
            (ROUTE, "InvalidQuery", "sources=0 steps=yes overview=all alternatives=-1 radiuses=x;"),
            (TABLE, "InvalidOptions", "sources=2 scale_factor=0 fallback_speed=1e999"),
            (TABLE, "InvalidQuery", "destinations=0; annotations=speed colour=red"),
        ]
        for option in options.split()
    ),
]


def test_a_refusal_has_osrm_s_code_and_names_its_cause(service, town):
    for path, code, cause in REFUSALS:
        assert cause in refused(service.http.get(f"{town}/{path}"), code), path
    assert "GET" in refused(service.http.post(f"{town}/{ROUTE}"), "InvalidUrl")
    assert "Traceback" not in service.log()


def test_options_that_change_nothing_are_accepted(service, town):
    options = "hints=abc;&bearings=;0,180&approaches=unrestricted;&snapping=default&exclude="
    options += "&annotations=false&continue_straight=true&generate_hints=true&radiuses=;unlimited&"
    plain = service.http.get(f"{town}/{ROUTE}").json()
    assert plain["code"] == "Ok"
    assert service.http.get(f"{town}/{ROUTE}.json?{options}").json() == plain


@pytest.mark.parametrize(("name", "decimals"), [("polyline", 5), ("polyline6", 6)])
def test_coordinates_may_be_a_polyline(service, town, name, decimals):
    points = [[4.01, 55.0], [4.01, 55.01], [3.99, 55.01]]
    line, expected = (
        encode(np.array(points), decimals),
        ask(service, town, "table", points, sources=1),
    )
    assert "?" in line
    for text in (line, quote(line)):
        assert service.http.get(f"{town}/table/v1/car/{name}({text})?sources=1").json() == expected


def test_a_network_that_cannot_serve_is_refused_with_the_reason(service):
    reply = service.http.get(f"{url_of(service, TRIANGLE)}/{ROUTE}")
    assert "no WGS84 coordinates" in refused(reply, "InvalidValue")
    assert "no network" in refused(service.http.get(f"/osrm/{'0' * 32}/{ROUTE}"), "InvalidUrl", 404)


def test_the_places_are_bounded(keyed):
    many = ";".join(["0"] * 21)
    for path in (
        f"table/v1/car/{as_text([[4, 55]] * 21)}",
        f"{TABLE}?sources={many}",
        "nearest/v1/car/4,55?number=21",
    ):
        reply = keyed.http.get(f"/osrm/example/{path}")
        assert "ROADFRONT_MAX_OSRM_PLACES" in refused(reply, "TooBig")
