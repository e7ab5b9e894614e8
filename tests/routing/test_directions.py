import csv

import openpyxl
import pytest

from roadfront import compute_multigraph, plan_routes, read_network, save_plan
from tests.support.networks import stored_again
from tests.support.samples import osm, upload, warned

MAIN, MILL = {"name": "Main Street"}, {"name": "Mill Lane", "ref": "B 7"}
RING = {"junction": "roundabout"}
MOTORWAY = {"highway": "motorway", "oneway": "yes", "ref": "A 5"}
RAMP = {"highway": "motorway_link", "oneway": "yes"}


def roads(ways, **options):
    text = osm(ways).replace('lat="0.009"', 'lat="0.0011"')  # the last row is 11 m from the first
    return read_network(upload(text, "map.osm"), **options)


def told(ways, *nodes, **options):
    multigraph = compute_multigraph(roads(ways), [{"node": node} for node in nodes], **options)
    routes = [{"stops": list(nodes[1:])}]
    plan = plan_routes(multigraph, [{"open": True}], routes=routes, time_limit=0, directions=True)
    return [step["instruction"] for step in plan["routes"][0]["legs"][-1]["directions"]]


@pytest.mark.parametrize(
    ("ways", "goal", "expected"),
    [
        ([([11, 12, 13], MAIN), ([12, 22], MILL)], 13, []),
        ([([11, 12, 13], MAIN), ([12, 22], MILL)], 22, ["Turn left onto Mill Lane (B 7)"]),
        ([([11, 12, 13], MAIN), ([12, 55], MILL)], 55, ["Turn left onto Mill Lane (B 7)"]),
        ([([11, 12], MAIN), ([12, 22], MAIN)], 22, []),
        ([([11, 12], MAIN), ([12, 13], MILL)], 13, ["Continue onto Mill Lane (B 7)"]),
        ([([11, 12], MAIN), ([2, 12, 22], {})], 2, ["At the end of the road, turn right"]),
        ([([11, 12, 2], MAIN), ([12, 13], MILL)], 2, ["Turn right to stay on Main Street"]),
        (
            [([11, 12], MAIN), ([12, 25], MILL), ([12, 5], {})],
            25,
            ["Keep left onto Mill Lane (B 7)"],
        ),
        (
            [([11, 12], MAIN), ([12, 3, 14, 23, 12], RING), ([3, 4], {}), ([14, 15], MILL)],
            15,
            ["At the roundabout, take the 2nd exit onto Mill Lane (B 7)"],
        ),
        (
            [
                ([11, 12, 13], MAIN),
                ([12, 24], RAMP | {"destination": "Basel;Bern", "destination:ref": "A 5"}),
                ([21, 24, 26, 29], MOTORWAY),
                ([26, 19], RAMP),
            ],
            19,
            [
                "Take the ramp on the left toward A 5: Basel, Bern",
                "Merge onto A 5",
                "Take the exit on the right",
            ],
        ),
        (
            [([11, 12], MAIN), ([12, 15], {"route": "ferry", "motorcar": "yes"}), ([15, 16], MILL)],
            16,
            ["Take the ferry", "Leave the ferry onto Mill Lane (B 7)"],
        ),
    ],
)
def test_a_step_wherever_a_driver_must_be_told(ways, goal, expected):
    assert told(ways, 11, goal) == ["Head east on Main Street", *expected]


@pytest.mark.parametrize(
    ("tags", "expected"),
    [
        (MAIN, ["Make a U-turn on Main Street"]),
        ({}, ["Turn left", "Turn left"]),
    ],
)
def test_two_close_turns_are_a_u_turn_only_on_a_street_with_a_name(tags, expected):
    ways = [([11, 12, 13], tags), ([12, 92], {}), ([91, 92, 93], tags)]
    assert told(ways, 11, 91)[1:] == expected


def test_a_vehicle_that_drives_on_is_told_where_to_turn_round():
    ways = [([11, 12, 13, 14], MAIN)]
    assert told(ways, 11, 13, 12) == ["Head west on Main Street"]
    assert "Make a U-turn on Main Street" in told(ways, 11, 13, 12, side="curb") + told(
        ways, 13, 12, 14, side="either"
    )


def test_names_stay_text_on_the_sheet(tmp_path):
    network = roads([([11, 12, 13], {"name": "=1+1"}), ([12, 22], {"ref": "007"})])
    multigraph = compute_multigraph(network, [{"node": 11}, {"node": 22}])
    plan = plan_routes(multigraph, [{}], time_limit=0.01)
    save_plan(multigraph, plan, tmp_path / "plan.xlsx")
    rows = list(openpyxl.load_workbook(tmp_path / "plan.xlsx")["Directions"].values)
    assert [row[3:5] for row in rows[1:4]] == [
        ("Head east on =1+1", "111 m"),
        ("Turn left onto 007", "111 m"),
        ("Arrive at 22", None),
    ]
    save_plan(multigraph, plan, tmp_path / "plan.csv")
    _, row, _ = csv.DictReader((tmp_path / "plan.csv").read_text("utf-8-sig").splitlines())
    assert row["directions"] == "Head east on =1+1 (111 m); Turn left onto 007 (111 m)"


def test_a_network_keeps_its_names_and_its_driving_side():
    network = roads([([11, 12], MILL | {"driving_side": "left"})])
    stored = stored_again(network)
    assert (stored.street(0)[:2], stored.keeps_left) == (("Mill Lane", "B 7"), True)
    assert not warned(network, "drive on")
    assert not roads([([11, 12], {"driving_side": "left"})], driving_side="right").keeps_left
    assert warned(
        roads([([11, 12], {"driving_side": "left"}), ([12, 13], {}), ([13, 14], {})]), "left"
    )


def test_a_table_s_names():
    text = "source,target,distance,Street Name,code\n1,2,5,007,x\n2,1,5,\"['Mill', 'Post']\",y\n"
    network = read_network(upload(text, "roads.csv"), columns="ref:code", driving_side="left")
    assert [network.street(edge)[:2] for edge in (0, 1)] == [("007", "x"), ("Mill", "y")]
    assert (network.keeps_left, warned(network, "'code'")) == (True, False)
