"""Speeds by time of day, from files and from the option congestion."""

import gzip
import tracemalloc
from pathlib import Path

import pytest

from roadfront import InputError, LimitError, Limits, compute_multigraph, read_network
from tests.support.samples import osm, packed, read, refusal, upload, warned, workbook

ROADS = "source,target,distance_m,time_s\n1,2,1000,100\n2,1,1000,100\n2,3,1000,100\n"
HEADER = "source,target,00:00,08:00\n"
HOURS = ["36"] * 8 + ["18"] * 16


def seconds(network, departure, ends=(1, 2)):
    terminals = [{"node": node} for node in ends]
    return compute_multigraph(network, terminals, departure=departure).edges(ends[0])[0]["time"]


def row(speeds, ends="1,2", times=1):
    return ",".join([ends, *(each for each in speeds for _ in range(times))]) + "\n"


def test_a_file_wins_over_congestion_which_slows_the_other_roads():
    network = read(ROADS, HEADER + "1,2,72,18\n", congestion="06:00=1.5,22:00=1.1")
    assert [seconds(network, at) for at in ("03:00", "07:00", "09:00")] == [50, 50, 200]
    assert [seconds(network, at, (2, 1)) for at in ("03:00", "07:00", "23:00")] == [110, 150, 110]
    assert warned(network, "covers 1 of 3 edges")


@pytest.mark.parametrize(
    "traffic",
    [
        HEADER + "1,2,36,18\n",
        "\ufeffFrom;To;0:00;8:00\r\n1;2;36,0;18,0\r\n\r\n",
        "target\tsource\t8:00 AM\t12:00 AM\tname\n2\t1\t18\t36\tMill Lane\n",
        'source,target,"00:00:00","08:00:00",\n"1.0","2.0", 36, 18,\n',
        "source,target,08:00,20:00\n1,2,18,36\n",
        (HEADER + "1,2,36,18\n").encode("utf-16"),
        gzip.compress((HEADER + "1,2,9,9\n1,2,36,18\n").encode()),
        workbook([["source", "target", "00:00", "08:00"], [1, 2, 36, 18]]),
        f"```csv\n{HEADER}1,2,36,18\n```\n",
        row([""] * 24, "2,3") + row(HOURS),
        row(HOURS, times=2),
        "# measured in May\n" + row(HOURS, times=4),
        row([f"h{hour}" for hour in range(24)], "u,v") + row(HOURS),
        "hour_of_day,osm_start_node_id,osm_end_node_id,speed_kph_mean\n7,1,2,36\n8,1,2,17\n8,1,2,19\n",
    ],
    ids=lambda each: repr(each[:24]) if isinstance(each, str) else "bytes",
)
def test_files_as_people_save_them(traffic):
    for network in (read(ROADS, traffic), read(traffic, ROADS)):
        assert [seconds(network, at) for at in ("07:00", "08:30")] == [100, 200]


def test_traffic_may_come_in_an_archive_or_a_folder_or_with_an_object(tmp_path):
    parts = {"roads.csv": ROADS, "speeds.csv": row(HOURS)}
    for name, text in parts.items():
        (tmp_path / name).write_text(text)
    links = {"edges": [{"source": 1, "target": 2, "distance": 1000, "time": 100}]}
    with_object = read_network(links, tmp_path / "speeds.csv")
    for network in (read(packed(parts)), read_network(tmp_path), with_object):
        assert seconds(network, "09:00") == 200
    assert warned(with_object, "distance is taken to be in m and time is taken to be in s")


@pytest.mark.parametrize("per_hour", [1, 4, 12])
def test_a_week_starts_on_sunday(per_hour):
    week = row([str(10 * day) for day in range(1, 8)], times=24 * per_hour)
    for weekday, expected in (("sunday", 360), ("Tue", 120), (5, 60)):
        assert seconds(read(ROADS, week, weekday=weekday), "12:00") == expected
    assert "Set weekday" in str(refusal(ROADS, week))


@pytest.mark.slow
def test_a_week_is_not_held_and_equal_curves_are_stored_once(tmp_path):
    count = 3000
    roads = "source,target,distance_m,time_s\n" + "".join(
        f"{n},{n + 1},9,1\n" for n in range(count)
    )
    with Path.open(week := tmp_path / "week.csv", "w") as file:
        file.writelines(row([f"{20 + n % 3}.25"], f"{n},{n + 1}", 2016) for n in range(count))
    read(ROADS, row(HOURS))  # so that no import is counted
    tracemalloc.start()
    try:
        network = read_network(upload(roads), week, weekday="monday")
        peak = tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()
    assert network.traffic.speeds.shape == (288, 1 + 3)
    assert peak < week.stat().st_size / 2
    with pytest.raises(LimitError, match="once unpacked"):
        read(
            ROADS,
            gzip.compress(week.read_bytes(), 1),
            weekday=1,
            limits=Limits(max_unpacked_bytes=10**6),
        )


@pytest.mark.parametrize("gap", ["", "0", "NA"])
def test_a_gap_or_a_zero_is_the_usual_time(gap):
    network = read(ROADS, f"{HEADER}1,2,72,{gap}\n", congestion="09:00=2,10:00=1")
    assert [seconds(network, at) for at in ("07:00", "08:30", "09:30")] == [50, 100, 200]
    assert warned(network, "lacks 1 speed")


def test_miles_per_hour_are_named_or_suspected():
    mph = "1,2,22.369363,11.184681\n"
    uber = "hour_of_day,osm_start_node_id,osm_end_node_id,speed_mph_mean\n9,1,2,11.184681\n"
    for network in (read(ROADS, HEADER + mph, units="speed:mph"), read(ROADS, uber)):
        assert seconds(network, "09:00") == pytest.approx(200)
        assert warned(network, "read as mph")
    assert warned(read(ROADS, HEADER + mph), "set units to speed:mph")
    assert not warned(read(ROADS, HEADER + "1,2,36,18\n"), "mph")


@pytest.mark.parametrize(
    ("traffic", "words"),
    [
        (row(HOURS[1:]), "has 23 speeds"),
        (row(HOURS) + row(HOURS[1:], "2,1"), "has 25 cells, but the first row has 26"),
        (HEADER + "1,2,36,18,9\n", "has 5 cells"),
        (HEADER + "1,2,36,-1\n", "'-1', which is no speed"),
        (HEADER + "1,2,36,slow\n", "'slow', which is no speed"),
        (row(["#DIV/0!", *HOURS[1:]]) + row(HOURS, "2,1"), "'#DIV/0!', which is no speed"),
        (HEADER + ",2,36,18\n", "lacks a node"),
        (HEADER, "no rows"),
        ("source,target,08:00,8:00\n1,2,3,4\n", "two columns for one time"),
        ("source,target,hour,speed\n1,2,24,30\n", "no hour"),
        (gzip.compress((HEADER + "1,2,36,18\n" * 9000).encode())[:-9], "cut short"),
    ],
    ids=lambda each: repr(each[-16:]) if isinstance(each, str) else "bytes",
)
def test_a_bad_file_is_refused_with_its_cause(traffic, words):
    assert words in str(refusal(ROADS, traffic))


def test_a_wide_table_under_a_header_of_its_own_is_no_traffic():
    edges = "von,nach,distance,time,a,b,c,d\n1,2,3,4,5,6,7,8\n"
    nodes = "id,lon,lat,a,b,c,d,e\n1,9,50,1,2,3,4,5\n2,9,51,1,2,3,4,5\n"
    for files in ([edges], [edges, nodes]):
        network = read(*files, columns="source:von,target:nach")
        assert (network.traffic, warned(network, "traffic")) == (None, False)


def test_rows_that_match_no_road_are_counted():
    assert warned(read(ROADS, HEADER + "1,2,9,9\n1,3,9,9\n", directed=True), "matches 1 of 2 rows")


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({"congestion": "rush"}, "must be city"),
        ({"congestion": "07:00=0"}, "how many times as long"),
        ({"congestion": "07:00=1,7:00=2"}, "two factors"),
        ({"weekday": "t"}, "name a day"),
        ({"congestion": "city", "units": "time:beats"}, "beats"),
    ],
)
def test_a_bad_option_is_refused(options, words):
    with pytest.raises(InputError, match=words):
        read("source,target,distance,time\n1,2,3,4\n", **options)


@pytest.mark.parametrize(
    "curve", ["9:00=1; 7:00=1.5", {"07:00": 1.5, "09:00": 1}, '{"07:00": 1.5, "09:00": 1}']
)
def test_a_curve_is_text_a_mapping_or_json(curve):
    assert [seconds(read(ROADS, congestion=curve), at) for at in ("06:00", "08:00")] == [100, 150]


def test_the_built_in_curve_is_called_an_estimate_and_is_off_by_default():
    assert read(ROADS).traffic is None
    assert warned(network := read(ROADS, congestion="city"), "is an estimate")
    assert seconds(network, "03:00") == 100 < seconds(network, "08:00")


def test_a_row_names_any_two_nodes_along_an_osm_way():
    roads = osm([([11, 12, 13, 14, 15], {"maxspeed": "36"})])
    network = read(roads, HEADER + "12,14,36,18\n15,21,9,9\n", profile="free_flow")
    block = seconds(network, "03:00", (11, 15)) / 4
    assert seconds(network, "09:00", (11, 15)) == pytest.approx(6 * block, abs=0.01)
    assert seconds(network, "09:00", (15, 11)) == pytest.approx(4 * block, abs=0.01)
    assert warned(network, "matches 1 of 2 rows")


def test_signals_still_delay_a_road_that_has_speeds():
    ways, speeds = [([11, 12, 13], {})], HEADER + "11,13,36,18\n"
    plain, signalled = (
        read(osm(ways, node_tags=tags), speeds)
        for tags in ({}, {12: {"highway": "traffic_signals"}})
    )
    assert seconds(signalled, 0, (11, 13)) == pytest.approx(seconds(plain, 0, (11, 13)) + 2)
