import gzip

import pytest

from roadfront import read_network
from tests.support.samples import EDGES, edges_of, osm, read, refusal, warned, workbook

STEP = 111.195
"""The metres from one node of the map to the next."""
MAP = osm([([1, 2, 3, 4], {"maxspeed": "36"}), ([4, 5], {"maxspeed": "36", "oneway": "yes"})])


def times(*files, **options):
    network = read(MAP, *files, **{"profile": "free_flow"} | options)
    return {(tail, head): time for tail, head, time in edges_of(network, "time")}


def test_a_row_sets_one_segment_in_one_direction_and_an_edge_ends_where_the_speed_changes():
    found = times("2,3,18\n5,4,1\n4,5,72\n")
    expected = dict.fromkeys([(1, 2), (2, 1), (3, 2), (3, 4), (4, 3)], STEP * 0.1)
    assert found == pytest.approx(expected | {(2, 3): STEP * 0.2, (4, 5): STEP * 0.05}, abs=0.01)
    assert times("3,2,18\n")[3, 2] == found[2, 3]
    assert times("1,2,18\n2,3,18\n3,4,18\n")[1, 4] == pytest.approx(STEP * 0.6, abs=0.01)


@pytest.mark.parametrize("profile", ["car", "truck"])
def test_a_measured_speed_is_not_scaled_by_the_profile(profile):
    assert times("4,5,20\n", profile=profile)[4, 5] == pytest.approx(STEP * 3.6 / 20, abs=0.01)


def test_zero_closes_the_segment_and_not_the_rest_of_the_road():
    assert set(times("2,3,0\n")) == {(1, 2), (2, 1), (3, 2), (3, 4), (4, 3), (4, 5)}


def test_later_rows_and_files_win():
    assert times("2,3,0\n2,3,5\n4,5,9\n", "2,3,18\n") == times("4,5,9\n2,3,18\n")


@pytest.mark.parametrize(
    "content",
    [
        "2,3,12.5\r\n\r\n4,5,50",
        "\ufeff2;3;12,5\n4;5;50\n",
        "2\t3\t12.5\n4\t5\t50\n".encode("utf-16"),
        "2  3 12.5\n4 5 50\n",
        "2, 3, 12.5\n4, 5, 50\n",
        '"2","3","12,5"\n"4","5","50"\n',
        "2.0,3.0,12.5\n4.0,5.0,50.0\n",
        "2,3,12.5,3.4,a comment; with more\n4,5,50\n",
        "# Monday\n2,3,12.5\n4,5,50,,\n,,\n",
        "from,to,speed\n2,3,12.5\n4,5,50\n",
        "2026 counts\n\nFrom OSM node;To OSM node;km/h\n2;3;12,5\n4;5;50\n",
        "name,Speed (km/h),target,source\nMain St,12.5,3,2\nMill Lane,50,5,4\n",
        "u,v,speed_mph\n2,3,7.76714\n4,5,31.06856\n",
        "von,nach,tempo\n2,3,12.5\n4,5,50\n",
        gzip.compress(b"2,3,12.5\n4,5,50\n", mtime=0),
    ],
)
def test_a_file_is_read_as_people_save_it(content):
    assert times(content) == times("2,3,12.5\n4,5,50\n") != times()


def test_rows_that_match_no_road_are_counted():
    network = read("1,3,20\n5,4,20\n1,2,20\n9000000000,2,20\n", MAP)
    assert warned(network, "No road matches 2 of 4 measured speeds, such as the row from 5 to 4")
    assert not warned(read(MAP, "1,2,20\n"), "No road matches")


@pytest.mark.parametrize("content", ["", "from,to,speed\n"])
def test_a_file_without_rows_changes_nothing(content):
    assert times(content) == times()
    assert warned(read(MAP, content), "no rows of speeds")


def test_every_bad_row_is_listed_with_its_line():
    error = refusal(MAP, "x,2,5\n1,2,20\n\n2,3,-5\n2,3\n2,1.2E+10,5\n3,4,fast\n3,4,5000\n")
    assert [(each["line"], each["field"]) for each in error.errors] == [
        *[(1, "from"), (4, "speed"), (5, "speed")],
        *[(6, "to"), (7, "speed"), (8, "speed")],
    ]


@pytest.mark.parametrize(
    "table", [EDGES, "source,target,distance\n1,2,30\n", "id,lon,lat\n1,9.5,47.1\n"]
)
def test_another_table_is_not_taken_for_speeds(table):
    assert "the only table" in refusal(MAP, table).detail


def test_a_workbook_is_refused():
    assert "as CSV" in refusal(MAP, workbook([[2, 3, 18]])).detail


def test_a_folder_may_hold_speeds_among_other_tables(tmp_path):
    files = {"map.osm": MAP, "traffic.csv": "2,3,0\n", "stops.csv": "id,node,demand\n1,2,0\n"}
    for name, text in files.items():
        (tmp_path / name).write_text(text)
    network = read_network(tmp_path)
    assert edges_of(network, "time") == edges_of(read(MAP, "2,3,0\n"), "time")
    assert warned(network, "no part of the network: 'stops.csv'.")


def test_two_junctions_of_a_path_name_their_road_and_a_useless_file_is_the_first_warning():
    roads = osm([([11, 12, 13], {}), ([13, 14], {})])
    assert sorted(edges_of(read(roads, "11,13,0\n"))) == [(13, 11), (13, 14), (14, 13)]
    assert read(roads, "11,14,0\n").warnings[0].startswith("No road matches 1 of 1")
