"""The public examples of files that are easily misread, through the library and through HTTP."""

import re
from itertools import chain
from typing import NamedTuple

import pytest

import roadfront
from tests.support.multigraphs import fronts_of
from tests.support.samples import offered

ANY = None
"""In place of a cost that the example leaves open."""
BOTH_ROADS = [(1112, 400), (3336, 120)]
FAST_ROAD = [(3336, 120)]


class Right(NamedTuple):
    """The right reading of an example.

    Attributes:
        there: The (distance, time) of each edge from the first terminal to the second.
        back: The same for the way back.
        says: A pattern that a warning or the refusal must match.
        second: Some fields of the second terminal.
        options: The options of the network, and `terminal_crs`.
        is_offered: Whether it needs the options that its warnings offer.
    """

    there: list | None = None
    back: list | None = None
    says: str = ""
    second: dict | None = None
    options: dict | None = None
    is_offered: bool = False


def each_way(*front, **rest):
    return Right(list(front), list(front), **rest)


READ = {
    "csv_A_B_columns": each_way((5, 6)),
    "csv_aequilibrae_direction": Right([(1000, 1)], [(500, 1)]),
    "csv_direction_column_ignored": Right([(1000, 60)], [(500, 30)]),
    "csv_dodgr": each_way((1112, 133)),
    "csv_gmns_allowed_uses_walk": each_way((3, 216)),
    "csv_gmns_blank_length_with_geometry": each_way((1.112, 80)),
    "csv_gmns_centroid_cut_through": each_way((3, 216)),
    "csv_osmnx_geopackage_oneway_reversed": Right([(3336, 300)], [(1112, 100)]),
    "csv_osmnx_one_row_removed_mirrors_all": Right([(1000, 300)], [(1000, 60)]),
    "csv_time_hhmmss": Right([(12, 900)], [(12, 1050)]),
    "geojson_bridge_joined_despite_z": each_way((6672, ANY)),
    "geojson_ends_2cm_apart": each_way((1557, ANY)),
    "geojson_length_in_degrees": each_way((1112, 67)),
    "geojson_ogr2ogr_other_tags_oneway": Right([(1112, 80)], [(3336, ANY)]),
    "geojson_osm_export_footway_driven": each_way((3336, ANY), says="steps"),
    "geojson_utm": each_way((1113, ANY)),
    "geoparquet_roads": Right([(1112, 80)]),
    "gpkg_roads": Right([(1112, 80)]),
    "json_networkx_nan_in_unused_field": each_way((100, 10)),
    "osm_antimeridian_split": each_way((1446, ANY)),
    "osm_ferry_far_island": each_way((ANY, ANY)),
    "osm_ferry_island_snapped_across_water": each_way((1668, 1360)),
    "osm_josm_deleted_way": each_way((3336, ANY)),
    "osm_overpass_json": Right([(1112, ANY)]),
    "osm_overpass_timed_out_remark": Right([(3336, ANY)], says="incomplete|cut short"),
    "osm_private_drive_snaps_to_wrong_street": each_way((1446, ANY)),
    "osm_snap_into_motorway_tunnel": each_way((556, 67)),
    "osm_via_way_no_u_turn": Right([(3358, ANY)]),
    "shapefile_zip_roads": Right([(1112, 80)]),
    "stops_arcgis_windows": Right(FAST_ROAD, second={"service_time": 300}),
    "stops_datetimes_two_days": Right(BOTH_ROADS, second={"latest": 93600}),
    "stops_deadline_midnight_only": Right(BOTH_ROADS),
    "stops_dms": each_way(*BOTH_ROADS),
    "stops_hours_as_numbers": Right(says="time_format.*2 of 2 pairs are missing.*time window"),
    "stops_iso_with_zone": Right(FAST_ROAD),
    "stops_latlon_one_column": each_way(*BOTH_ROADS),
    "stops_list_of_pairs": each_way(*BOTH_ROADS),
    "stops_overnight_window": Right(BOTH_ROADS, second={"latest": 26 * 3600}),
    "stops_two_windows": Right(BOTH_ROADS),
    "stops_vroom_json": Right(FAST_ROAD, second={"service_time": 300}),
    "stops_window_in_one_cell": Right(FAST_ROAD),
    "stops_wkt_points": each_way(*BOTH_ROADS),
    "tntp_net": Right([(10, 10)]),
    "xlsx_due_date_only": Right(BOTH_ROADS),
    "xlsx_due_date_without_time": Right(BOTH_ROADS, says="date.* no time"),
}
DIRECT, LOOP = (1000.76, 120.09), (2001.51, 240.18)
IN_BRITAIN = {"terminal_crs": "EPSG:27700", "speeds": "default:36"}
LAYERS = {
    "bdtopo_sens_ignored": Right([(2001.51, 200.15)], [(1000.76, 100.08)], is_offered=True),
    "centreline_from_to_street_names": each_way((1300.99, 156.12), says="'FROM', 'TO' were not"),
    "columns_pair_has_no_effect": Right(
        [(1000.76, 3), (2001.51, 1.5)],
        [(1000.76, 5), (2001.51, 1.5)],
        options={"columns": "time_ab:drivetime_fw,time_ba:drivetime_bw", "units": "time:min"},
    ),
    "gmns_geometry_csv_blank_length": Right([(3.0023, 180.14)]),
    "gmns_movement_ignored": Right([(3, 195)]),
    "here_ar_auto_n_driven": each_way((2001.51, 144.11), is_offered=True),
    "lion_T_read_as_backwards": each_way(DIRECT),
    "nvdb_drivetime_fw_bw": Right([(1000.76, 3), (2001.51, 1.5)], [(2001.51, 1.5)]),
    "nwb_rijrichtng_ignored": Right([DIRECT], [LOOP], is_offered=True),
    "os_highways_directionality": Right([(2000, 200)], [(1000, 100)], options=IN_BRITAIN),
    "os_highways_grade_separation": Right([LOOP]),
    "os_open_roads_all_one_way": Right(says="taken as one direction", options=IN_BRITAIN),
    "osm_driving_side_tag": Right([(ANY, 109.83)], [(ANY, 112.33)], options={}),
    "osm_measured_speed_smeared": Right([(1000.76, 50.04)]),
    "osm_pedestrian_delivery_stop": each_way((1401.06, 264.2)),
    "osm_pedestrian_vehicle_yes": Right([(1000.76, ANY), LOOP]),
    "overture_oneway_ignored": Right([DIRECT], [LOOP]),
    "overture_steps_driven": each_way(LOOP),
    "parquet_wkb_without_geo_metadata": each_way(DIRECT),
    "side_of_street": Right([(1501.14, ANY)], [(500.38, ANY)], options={"profile": "free_flow"}),
    "stops_kml": each_way(DIRECT),
    "stops_opening_hours_osm": Right(second={"earliest": 8 * 3600, "latest": 12 * 3600}),
    "stops_service_mmss": Right(says="minutes and seconds", second={"service_time": 600}),
    "stops_service_plain": Right(says="plain numbers.*seconds"),
    "stops_time_window_from_to": Right(second={"earliest": 9 * 3600, "latest": 10 * 3600}),
    "stops_window_9_5": Right(second={"earliest": 9 * 3600, "latest": 17 * 3600}),
    "tiger_stairway_driven": each_way(LOOP),
    "tntp_inf_time": each_way((4, 6), says="infinite time"),
    "tntp_node_file_without_header": each_way((4, 6)),
    "tomtom_N_without_FT": each_way((2000, 1.5), is_offered=True),
    "us_speed_limit_field_unused": Right(
        [(1605.26, 79.8)], options={"terminal_crs": "EPSG:2263"}, is_offered=True
    ),
    "vroom_job_time_window_singular": Right(says="time_window"),
}
REFUSED = {
    "csv_totals_row_becomes_edge": "Line 6 .* totals",
    "stops_excel_day_fractions": "time_format.*days",
    "stops_hhmm_numbers": "time_format.*hhmm",
}
TIME_FORMATS = {
    "stops_excel_day_fractions": "days",
    "stops_hhmm_numbers": "hhmm",
    "stops_hours_as_numbers": "hours",
}


class RefusedError(Exception):
    pass


def by_library(roads, stops, options, **stop_options):
    """Return the multigraph as node-link JSON, and every warning on the way to it."""
    try:
        network = roadfront.read_network(*roads, **options)
        file = roadfront.read_terminals(stops, **stop_options)
        found = roadfront.compute_multigraph(network, file.terminals)
    except roadfront.InputError as error:
        raise RefusedError(error.detail) from error
    return found.node_link(), [*network.warnings, *file.warnings, *found.warnings]


def by_http(service, roads, stops, options, **stop_options):
    def post(path, field, files, **rest):
        parts = [(field, (file.name, file.read_bytes())) for file in files]
        reply = service.http.post(path, files=parts, **rest)
        if reply.status_code == 422:
            raise RefusedError(reply.json()["detail"])
        assert reply.is_success, reply.text
        return reply.json()

    network = post("/v1/networks", "files", roads, params=options)
    form = {"network": network["id"], **stop_options}
    job = service.wait(post("/v1/multigraphs", "terminals", [stops], data=form))
    return service.get(job).json(), network["warnings"] + job["warnings"]


@pytest.fixture(params=["library", "http"])
def build(request, shared):
    def run(name, options=None, **stop_options):
        folder = "cases/layers" if name in LAYERS else "cases/inputs"
        files = sorted((shared / folder / name).iterdir())
        [stops] = [file for file in files if file.stem == "stops"]
        roads = [file for file in files if file != stops]
        if options is None:
            options = {"profile": "free_flow"} if name.startswith(("osm", "stops", "xlsx")) else {}
        if crs := (options := dict(options)).pop("terminal_crs", None):
            stop_options["crs"] = crs
        if request.param == "library":
            return by_library(roads, stops, options, **stop_options)
        return by_http(request.getfixturevalue("service"), roads, stops, options, **stop_options)

    return run


def assert_right(right, graph, warnings):
    first, second = graph["nodes"][:2]
    fronts = fronts_of(graph["edges"])
    for ends, expected in (((first, second), right.there), ((second, first), right.back)):
        if expected is not None:
            front = fronts.get(tuple(end["id"] for end in ends), [])
            assert len(front) == len(expected), front
            for cost, wanted in zip(chain(*front), chain(*expected), strict=True):
                assert wanted is ANY or cost == pytest.approx(wanted, rel=0.005), front
    assert (right.second or {}).items() <= second.items()
    assert re.search(right.says, " ".join(warnings))


def test_every_example_is_listed(shared):
    for kind, names in (("inputs", READ | REFUSED), ("layers", LAYERS)):
        folders = (shared / "cases" / kind).iterdir()
        assert {path.name for path in folders if path.is_dir()} == names.keys()


@pytest.mark.parametrize("name", READ | LAYERS)
def test_an_example_is_read_rightly(build, name):
    right = (READ | LAYERS)[name]
    graph, warnings = build(name, right.options)
    if right.is_offered:
        graph, warnings = build(name, (right.options or {}) | offered(warnings))
    assert_right(right, graph, warnings)


@pytest.mark.parametrize("name", REFUSED)
def test_an_example_is_refused_with_its_cause(build, name):
    with pytest.raises(RefusedError, match=REFUSED[name]):
        build(name)


@pytest.mark.parametrize("name", TIME_FORMATS)
def test_the_option_that_a_message_names_corrects_the_times(build, name):
    assert_right(each_way(*BOTH_ROADS), *build(name, time_format=TIME_FORMATS[name]))
