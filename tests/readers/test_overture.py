"""Overture's segments: small ones of each kind, and paths on real ones checked against the file."""

import io
import json
import random
from itertools import groupby, pairwise

import polars as pl
import pyproj
import pytest
import shapely

from roadfront import compute_multigraph, pareto_paths, read_network
from tests.support.samples import collection, edges_of, read, refusal

PLACES = {"a": (0, 0), "b": (0.01, 0), "c": (0.02, 0), "n": (0.01, 0.01)}
BACKWARD = {"access_type": "denied", "when": {"heading": "backward"}}
BOTH = {("a", "c"), ("c", "a")}


def segment(name, kind="residential", **fields):
    """Return a segment through the connectors that its name spells."""
    line = shapely.LineString([PLACES[each] for each in name])
    shares = [line.project(shapely.Point(PLACES[each]), normalized=True) for each in name]
    connectors = [{"connector_id": c, "at": at} for c, at in zip(name, shares, strict=True)]
    fields |= {"id": name, "subtype": "road", "class": kind, "connectors": connectors}
    return list(line.coords), fields


def network_of(*segments, **options):
    return read(collection(*segments), **{"profile": "free_flow"} | options)


def denied(**when):
    return {"access_type": "denied", "when": when}


def test_roads_join_at_connectors_alone():
    line, fields = segment("bn")
    assert ("a", "b") in edges_of(network_of(segment("abc"), (line, fields)))
    fields["connectors"][0]["connector_id"] = "on a bridge"
    assert set(edges_of(network_of(segment("abc"), (line, fields)))) > BOTH


@pytest.mark.parametrize(
    ("rules", "options", "expected"),
    [
        ([BACKWARD], {}, {("a", "c")}),
        ([denied(heading="backward", mode=["bicycle"])], {}, BOTH),
        ([denied(mode=["motor_vehicle"])], {}, set()),
        ([denied(), {"access_type": "allowed", "when": {"mode": ["car"]}}], {}, BOTH),
        ([denied(), {"access_type": "designated", "when": {"mode": ["bus"]}}], {}, set()),
        ([denied(mode=["hgv"])], {}, BOTH),
        ([denied(mode=["hgv"])], {"profile": "truck"}, set()),
        ([denied(during="Mo-Fr 07:00-09:00")], {}, set()),
    ],
)
def test_access_rules(rules, options, expected):
    network = network_of(segment("ac", access_restrictions=rules), segment("bn"), **options)
    assert set(edges_of(network)) & BOTH == expected


def test_a_limit_on_size_binds_the_vehicles_above_it():
    high = {"dimension": "height", "comparison": "greater_than", "value": 10, "unit": "ft"}
    roads = segment("ac", access_restrictions=[denied(vehicle=[high])]), segment("bn")
    assert network_of(*roads, profile="truck", vehicle="height:3").edge_count == 4
    assert network_of(*roads, profile="truck", vehicle="height:3.1").edge_count == 2


def test_rules_on_a_part_of_a_segment():
    limit = {"max_speed": {"value": 45, "unit": "mph"}, "between": [0, 0.25]}
    rules = {"speed_limits": [limit], "access_restrictions": [BACKWARD | {"between": [0.75, 1]}]}
    edges = edges_of(network_of(segment("ac", **rules), speeds="residential:36"), "time")
    assert sorted(round(time) for *_, time in edges) == [28, 28, 56, 111, 111]
    assert "c" not in {tail for tail, *_ in edges}


@pytest.mark.parametrize("kind", ["footway", "steps", "cycleway", "pedestrian"])
def test_what_is_no_road_is_left_out(kind):
    assert network_of(segment("ac", kind), segment("bn")).edge_count == 2


def test_a_banned_turn_binds_one_heading():
    step = {"connector_id": "b", "segment_id": "bn"}
    ban = {"sequence": [step], "final_heading": "forward", "when": {"heading": "forward"}}
    network = network_of(segment("abc", prohibited_transitions=[ban]), segment("bn"))
    assert pareto_paths(network, "a", "n").paths[0].nodes == list("abcbn")
    assert pareto_paths(network, "c", "n").paths[0].nodes == list("cbn")


@pytest.mark.parametrize("nested", [lambda cell: cell, json.dumps, repr])
def test_parquet_without_metadata_and_fields_saved_as_text(nested):
    line, fields = segment("ac", access_restrictions=[BACKWARD])
    row = {name: nested(cell) if isinstance(cell, list) else cell for name, cell in fields.items()}
    content = io.BytesIO()
    pl.DataFrame([row | {"shape": shapely.LineString(line).wkb}]).write_parquet(content)
    assert edges_of(read(content.getvalue())) == [("a", "c")]


def test_rules_outside_the_schema_are_refused():
    layer = collection(segment("ac", access_restrictions=[{"when": 3}]))
    assert "not in its schema" in refusal(layer).detail


def is_denied(row, heading, share):
    """Return what the last of the plain rules for a car says."""
    verdict = False
    for rule in row["access_restrictions"] or ():
        when, (start, end) = rule["when"] or {}, rule["between"] or (0, 1)
        for_cars = {"car", "vehicle", "motor_vehicle"} & set(when.get("mode") or ["car"])
        is_plain = not any(when.get(key) for key in ("vehicle", "using", "recognized"))
        one_way_stays = rule["access_type"] != "denied" and not when.get("heading")
        if for_cars and is_plain and start < share < end and when.get("heading") in (None, heading):
            verdict = verdict if one_way_stays else rule["access_type"] == "denied"
    return verdict


@pytest.mark.parametrize("name", ["bellevue-2024", "boulder-east"])
def test_paths_on_real_segments_are_legal(shared, name):
    path = shared / f"data/gis/overture/{name}.parquet"
    rows = {row["id"]: row for row in pl.read_parquet(path).iter_rows(named=True)}
    network = read_network(path)
    connectors = [each for each in network.node_ids.values.tolist() if "@" not in each]
    terminals = [{"node": each} for each in random.Random(0).sample(connectors, 45)]
    edges = compute_multigraph(network, terminals).edges(paths=True)

    def share(row, node):
        if "@" in node:  # where a rule ends, in metres from the start
            return float(node.split("@")[1]) / metres[row["id"]]
        return next(each["at"] for each in row["connectors"] if each["connector_id"] == node)

    ellipsoid, bans_met = pyproj.Geod(ellps="WGS84"), 0
    metres = {
        at: ellipsoid.geometry_length(shapely.from_wkb(r["geometry"])) for at, r in rows.items()
    }
    for edge in edges:
        moves = []
        for at, (start, end) in zip(edge["path_edges"], pairwise(edge["path"]), strict=True):
            row = rows[at]
            assert row["subtype"] == "road"
            assert row["class"] not in {"footway", "steps", "path", "cycleway", "pedestrian"}
            one, other = share(row, start), share(row, end)
            heading = "forward" if one < other else "backward"
            is_ring = row["connectors"][0]["connector_id"] == row["connectors"][-1]["connector_id"]
            assert is_ring or not is_denied(row, heading, (one + other) / 2), (at, heading)
            moves.append((at, heading, start))
        runs = [next(run) for _, run in groupby(moves, key=lambda move: move[:2])]
        for at, (here, heading, _) in enumerate(runs):
            for ban in rows[here]["prohibited_transitions"] or ():
                steps = [(each["segment_id"], each["connector_id"]) for each in ban["sequence"]]
                onward = runs[at + 1 : at + 1 + len(steps)]
                if ban["when"]["heading"] in (None, heading) and not ban["when"]["mode"]:
                    bans_met += 1
                    is_taken = [(each[0], each[2]) for each in onward] == steps
                    assert not is_taken or onward[-1][1] != ban["final_heading"], (here, ban)
    assert len(edges) > 1000
    assert bans_met > 100
