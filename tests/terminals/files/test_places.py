import numpy as np
import pyogrio.raw
import pytest
import shapely

from roadfront import read_terminals
from roadfront.terminals.model import Terminal
from tests.support.samples import collection, warned
from tests.support.terminals import read, refusal

UTM = (500_000, 5_205_164.11)
"""9° E, 47° N in EPSG:32632."""


def point(content, **options):
    [terminal] = read(content, **options).terminals
    return pytest.approx((terminal.lon, terminal.lat), abs=1e-6)


def cell(text):
    return '"' + text.replace('"', '""') + '"'


@pytest.mark.parametrize(
    ("lat", "lon"),
    [
        ("47°07'30\"S", "9°30'36\"W"),
        ("S 47° 7.5\u2032", "W 9° 30,6\u2032"),
        ("47 07 30 S", "9 30 36 W"),
        ("-47:07:30", "-9:30:36"),
        ("-47d07m30s", "-9d30m36s"),
        ("47.125° S", "9.51W"),
    ],
)
def test_degrees_minutes_and_seconds(lat, lon):
    assert point(f"lat,lon\n{cell(lat)},{cell(lon)}\n") == (-9.51, -47.125)
    assert point(f"id,gps\na,{cell(f'{lat}, {lon}')}\n") == (-9.51, -47.125)


@pytest.mark.parametrize("lat", ["47°61'N", "47.5°30'N", "-47°N", "47°E", "N47°S", "47°O"])
def test_a_bad_angle_is_refused(lat):
    assert refusal(f"lat,lon\n{lat},9\n").errors[0]["field"] == "lat"


@pytest.mark.parametrize(
    ("name", "text"),
    [
        ("Coordinates", "47.5, 9.25"),
        ("location", "(47.5,9.25)"),
        ("lat/lon", "47,5; 9,25"),
        ("Lat Long", "47,5 9,25"),
        ("lon_lat", "9.25 47.5"),
        ("coordinates", "[9.25, 47.5]"),
        ("position", "9°15'E 47°30'N"),
        ("gps", "N 47 30.0 E 9 15.0"),
        ("WKT", "POINT (9.25 47.5)"),
        ("geometry", "Point Z (9.25 47.5 400)"),
        ("wkt_geom", "MultiPoint ((9.25 47.5))"),
        (
            "geom",
            shapely.to_wkb(
                shapely.set_srid(shapely.Point(9.25, 47.5), 4326), True, include_srid=True
            ),
        ),
    ],
)
def test_a_point_in_one_cell(name, text):
    assert point(f"id,{name}\na,{cell(text)}\n") == (9.25, 47.5)


def test_an_assumed_order_is_said_and_can_be_changed():
    text = 'id,coords\na,"47.5, 9.25"\n'
    assert warned(
        read(text), "read as lat, lon. For the other order, set columns to lon_lat:coords"
    )
    assert point(text, columns="lon_lat:coords") == (47.5, 9.25)
    assert point('id,coords\na,"-122.5, 37.5"\n') == (-122.5, 37.5)


@pytest.mark.parametrize("text", ["Main Street 5", "47,5", "47 30 9 15", "LINESTRING (0 0, 1 1)"])
def test_a_cell_that_is_no_point_is_refused_unless_it_is_not_needed(text):
    assert refusal(f"id,location\na,{cell(text)}\n").errors[0]["line"] == 2
    [terminal] = read(f"node,location\n1,{cell(text)}\n").terminals
    assert terminal == Terminal(node=1, details={"location": text})
    assert point(f"lon,lat,location\n9,47,{cell(text)}\n") == (9, 47)


def test_a_title_is_not_taken_for_a_column_of_points():
    assert point("Location,North\nlon,lat\n9,47\n") == (9, 47)


def test_projected_points():
    x, y = UTM
    for text in (f"x,y\n{x},{y}\n", f"id,wkt\na,POINT ({x} {y})\n", [[x, y]], "lon,lat\n9,47\n"):
        assert point(text, crs="EPSG:32632") == (9, 47)
    assert point(f"id,wkt\na,SRID=32632;POINT({x} {y})\n") == (9, 47)
    features = collection((UTM, {"lon": 1, "lat": 2}), kind="Point")
    assert point(features | {"crs": {"properties": {"name": "EPSG:32632"}}}) == (9, 47)
    assert "no place on the globe" in refusal("x,y\n1e30,1e30\n", crs="EPSG:32632").detail


@pytest.mark.parametrize("ending", ["gpkg", "shp", "fgb"])
def test_a_gis_layer(tmp_path, ending):
    fields = {"name": np.array(["Mill"], object), "latest": np.array(["12:00"], object)}
    fields |= {"service_time"[: 10 if ending == "shp" else None]: np.array(["5 min"], object)}
    geometry = np.array([shapely.Point(UTM).wkb], object)
    file = tmp_path / f"stops.{ending}"
    pyogrio.raw.write(
        file, geometry, [*fields.values()], [*fields], geometry_type="Point", crs="EPSG:32632"
    )
    [found] = read_terminals(file).terminals
    assert (found.id, found.latest, found.service_time) == ("Mill", "12:00", "5 min")
    assert (found.lon, found.lat) == pytest.approx((9, 47))
