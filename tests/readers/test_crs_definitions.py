"""No coordinate system, however it is written or wherever it stands, has a file opened."""

import json
import os
import subprocess
import sys
import threading
from contextlib import contextmanager, suppress

import numpy as np
import pyproj
import pytest
from pyproj.database import get_codes

from roadfront import InputError, read_network
from roadfront.readers.coordinate_systems import is_known, to_wgs84
from roadfront.readers.crs_definitions import harmless_definition
from tests.readers.formats.test_gdal import altered
from tests.support.layers import write_layer
from tests.support.samples import collection, read

UTM = "+proj=utm +zone=32 +ellps=GRS80"
WKT = pyproj.CRS(31467).to_wkt("WKT1_GDAL")
BOUND = pyproj.CRS(f"{UTM} +nadgrids=@PATH")


def naming(path):
    """Return definitions that each lead PROJ to a path, in some release or other."""
    grid = f"{UTM} +nadgrids={path}"
    method = pyproj.CRS(32632).to_wkt().replace("Transverse Mercator", "METHOD_NAME")
    method = method.replace(',ID["EPSG",9807]', "").replace(',ID["EPSG",32632]', "")
    return [
        *(f"+init={path}:1", f"{path}:1", grid, f"{UTM} +nadgrids = {path}"),
        *(f"{UTM} +nadgrids;={path}", f'{UTM} +nadgrids=@null",{path}', f"{UTM};nadgrids={path}"),
        *(f"{UTM} +geoidgrids={path}", f"+proj=tinshift +file={path}", f"+title=x {grid}"),
        json.dumps({"init": f"{path}:1"}),
        json.dumps({"proj": "utm", "zone": 32, "nadgrids": str(path)}),
        json.dumps({"proj": f"utm +zone=32 +nadgrids={path}"}),
        *(text.replace("@PATH", str(path)) for text in (BOUND.to_wkt(), BOUND.to_json())),
        BOUND.to_wkt("WKT1_GDAL").replace("@PATH", str(path)),
        *(f'{WKT[:-1]},{each}["PROJ4","{grid}"]]' for each in ("EXTENSION", "extension ")),
        f"{WKT[:-1]},EXTENSION[“PROJ4”,“{UTM} +nadgrids;={path}”]]",
        f'{method[:-1]},REMARK["PROJ CRS string: {UTM} +nadgrids;={path}"]]',
        method.replace("METHOD_NAME", f"PROJ hgridshift grids;={path}"),
        method.replace(
            "METHOD_NAME", f"PROJ-based operation method: +proj=hgridshift +grids;={path}"
        ),
    ]


@contextmanager
def watched(path):
    """Make a named pipe, and yield a list that gains an item whenever something opens it."""
    os.mkfifo(path)
    openings, is_over = [], threading.Event()

    def watch():
        while not is_over.is_set():
            with suppress(OSError):  # this works only while there is a reader
                os.close(os.open(path, os.O_WRONLY | os.O_NONBLOCK))
                openings.append(path)
            is_over.wait(0.001)

    thread = threading.Thread(target=watch)
    thread.start()
    try:
        yield openings
    finally:
        is_over.set()
        thread.join()


def test_the_watch_sees_what_proj_opens(tmp_path):
    with watched(tmp_path / "pipe") as openings:
        program = f"import pyproj; pyproj.CRS('+init={tmp_path}/pipe:1')"
        subprocess.run([sys.executable, "-c", program], check=False, capture_output=True)
    assert openings


def test_no_request_has_a_file_opened(service, tmp_path):
    lines = collection(([[500_000, 5_000_000], [501_000, 5_000_000]], {}))
    with watched(tmp_path / "pipe") as openings:
        for crs in naming(tmp_path / "pipe"):
            named = lines | {"crs": {"type": "name", "properties": {"name": crs}}}
            for reply in (
                service.http.post("/v1/networks", json=lines, params={"crs": crs}),
                service.http.post("/v1/networks", json=named),
                service.http.post("/v1/terminals", content="x,y\n5e5,5e6\n", params={"crs": crs}),
            ):
                assert reply.status_code in (200, 201, 422), reply.text
            assert not openings, crs


def flatgeobuf_with(path, wkt):
    """Write a layer whose header has that text for its WKT, and no code."""
    filler = (
        pyproj.CRS("+proj=tmerc +lon_0=9.1 +ellps=GRS80").to_wkt().replace("unknown", "x" * 999)
    )
    content = write_layer(path, crs=filler).read_bytes()
    start = content.index(b"PROJCRS[")
    size = int.from_bytes(content[start - 4 : start], "little")
    assert len(wkt.encode()) <= size
    path.write_bytes(content[:start] + wkt.encode().ljust(size) + content[start + size :])
    return path


@pytest.mark.slow
def test_no_layer_has_a_file_opened(service, tmp_path):
    shapefile = write_layer(tmp_path / "roads.shp", crs="EPSG:32632")
    geopackage = write_layer(tmp_path / "roads.gpkg", crs="EPSG:32632")
    with watched(tmp_path / "pipe") as openings:
        for crs in naming(tmp_path / "pipe"):
            shapefile.with_suffix(".prj").write_text(crs)
            change = f"UPDATE gpkg_spatial_ref_sys SET definition = '{crs}', organization = '{crs}'"
            flatgeobuf = flatgeobuf_with(tmp_path / "roads.fgb", crs)
            for path in (shapefile, altered(geopackage, change), flatgeobuf):
                parts = [
                    each
                    for each in tmp_path.glob("roads.*")
                    if each.suffix not in (".fgb", ".gpkg")
                ]
                files = [
                    ("files", (p.name, p.read_bytes()))
                    for p in (parts if path == shapefile else [path])
                ]
                reply = service.http.post("/v1/networks", files=files)
                assert reply.status_code in (200, 201, 422), reply.text
            assert not openings, crs


@pytest.mark.parametrize("ending", ["fgb", "gpkg"])
def test_a_layer_keeps_a_system_that_has_no_code(tmp_path, ending):
    crs = "+proj=tmerc +lon_0=9.1 +ellps=GRS80 +units=ft"
    own, usual = (
        write_layer(tmp_path / f"{n}.{ending}", crs=c) for n, c in enumerate((crs, "EPSG:4326"))
    )
    assert read_network(own).coordinates == pytest.approx(read_network(usual).coordinates)


@pytest.mark.filterwarnings("ignore:You will likely lose")
@pytest.mark.slow
def test_registered_systems_mean_the_same_in_every_notation():
    codes = sorted(get_codes("EPSG", "PROJECTED_CRS"))[::150]
    for code in [*codes, 3857, 2056, 27700, 28992, 2263, 5514, 27572, 4269, 7415]:
        system = pyproj.CRS(f"EPSG:{code}")
        for write in (
            *(
                system.to_wkt,
                system.to_json,
                system.to_proj4,
                lambda s=system: json.dumps(s.to_dict()),
            ),
            *(
                lambda s=system, v=version: s.to_wkt(v, True)
                for version in ("WKT1_GDAL", "WKT1_ESRI")
            ),
        ):
            try:
                original = pyproj.CRS(text := write())
            except pyproj.exceptions.CRSError:  # not every system can be written in every way
                continue
            assert pyproj.CRS(harmless_definition(text)).equals(original), text


@pytest.mark.parametrize(
    "crs",
    [
        "+title=UTM 32 (north) +proj=utm +zone = 32 +towgs84=0, 0, 0 +ellps=WGS84",
        "WGS 84 / UTM zone 32N",
        "proj=tmerc lon_0=9d0'0\"E k=0.9996 x_0=5e5 datum=WGS84",
        *('{"init": "epsg:32632", "no_defs": true}', "http://www.opengis.net/def/crs/EPSG/0/32632"),
        *("urn:x-ogc:def:crs:EPSG:6.6:32632", "urn:ogc:def:crs,crs:EPSG::32632,crs:EPSG::5773"),
    ],
)
def test_rarer_notations(crs):
    assert to_wgs84(np.array([[500_000, 0]]), crs)[0] == pytest.approx([9, 0])


def test_a_system_that_needs_a_grid_is_refused_rather_than_misplaced():
    assert not is_known(f"{UTM} +nadgrids=BETA2007.gsb")
    with pytest.raises(InputError, match="EPSG:32632"):
        read("source,target\n1,2\n", crs=BOUND.to_wkt())
