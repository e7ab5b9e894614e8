"""What a road's own tags or fields do not say, or seem to say."""

import pytest

from roadfront import compute_multigraph, pareto_paths, plan_routes, read_network
from roadfront.readers.osm.profiles import PROFILES
from roadfront.readers.overture.rules import tags_at
from tests.support.networks import stored_again
from tests.support.samples import osm, read


def test_a_ferry_s_relation_gives_its_duration_and_its_access():
    members = "".join(f'<member type="way" ref="{at}" role=""/>' for at in (1, 2))
    tags = {"route": "ferry", "motor_vehicle": "yes", "duration": "00:12"}
    relation = members + "".join(f'<tag k="{k}" v="{v}"/>' for k, v in tags.items())
    text = osm([([11, 12], {"route": "ferry"}), ([12, 15], {"route": "ferry"})])
    text = text.replace('<tag k="highway" v="residential"/>', "")
    text = text.replace("</osm>", f'<relation id="9">{relation}</relation></osm>')
    network = read(text, profile="free_flow")
    assert [pareto_paths(network, 11, at).paths[0].totals["time"] for at in (12, 15)] == [180, 720]


def test_exits_that_are_closed_to_a_truck_are_counted_and_a_leg_of_no_length_has_no_step():
    ways = [([23, 34, 43, 32, 23], {"junction": "roundabout"}), ([13, 23], {}), ([43, 53], {})]
    network = stored_again(read(osm([*ways, ([34, 35], {"maxweight": "3.5"})]), profile="truck"))
    stops = [{"id": "depot", "node": 13}, {"node": 53}, {"id": "too", "node": 53}]
    plan = plan_routes(
        compute_multigraph(network, stops), [{"open": True}], iterations=1, directions=True
    )
    there, beside = (leg["directions"] for leg in plan["routes"][0]["legs"])
    assert ("2nd exit" in there[1]["instruction"], beside) == (True, [])


def rule(kind, **when):
    return {"access_type": kind, "when": when}


@pytest.mark.parametrize(
    ("rules", "tags"),
    [
        (
            [rule("denied", mode=["motor_vehicle"]), rule("allowed", using=["at_destination"])],
            {"access": "destination"},
        ),
        ([rule("denied", mode=["car"]), rule("allowed")], {"access": "yes"}),
        ([rule("allowed", mode=["car"]), rule("denied")], {"motor_vehicle": "no"}),
        ([rule("denied"), rule("allowed", heading="backward")], {"access": "yes", "oneway": "-1"}),
        ([rule("denied", during="Mo"), rule("allowed")], {"access": "yes"}),
    ],
)
def test_of_overture_s_rules_the_last_that_matches_decides(rules, tags):
    limits = [{"max_speed": {"value": 10}, "when": {"using": ["to_farm"]}}]
    segment = {"class": "residential", "access_restrictions": rules, "speed_limits": limits}
    assert (
        tags_at(segment, 0.5, PROFILES["car"]) == {"highway": "residential", "oneway": "no"} | tags
    )


def layer(*lines):
    features = [
        {
            "type": "Feature",
            "properties": fields,
            "geometry": {
                "type": "LineString",
                "coordinates": [[9 + x / 1e3, y / 1e3] for x, y in ends],
            },
        }
        for *ends, fields in lines
    ]
    return read_network({"type": "FeatureCollection", "features": features})


def test_two_lines_that_name_their_ends_are_two_way():
    lines = (((at, 0), (at + 1, 0), {"FROMNODE": at, "TONODE": at + 1}) for at in (1, 2))
    assert layer(*lines).edge_count == 4


def test_house_numbers_are_no_node_ids():
    numbers = {"FROM": 1, "TO": 9}
    assert layer(((0, 0), (1, 0), numbers), ((1, 0), (1, 1), numbers)).node_count == 3


def test_a_speed_of_nothing_closes_a_road():
    lines = (((at, 0), (at + 1, 0), {"speed": speed}) for at, speed in enumerate([50, 30, 0]))
    assert layer(*lines).edge_count == 4
