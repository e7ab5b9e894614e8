import subprocess
import sys
from dataclasses import replace

import pytest

from roadfront import InputError
from roadfront.routing.plans.request import check_plan
from tests.support.multigraphs import multigraph_of

EDGES = [(0, 1, 1, 1), (1, 0, 1, 1)]
TERMINALS = [
    {"id": "depot", "node": 0, "windows": [[0, 600], [700, 900]]},
    {"id": 7, "node": 1, "demand": 2},
    {"id": "shop", "node": 1, "demand": 3},
]


@pytest.fixture(scope="module")
def view():
    return multigraph_of(EDGES, TERMINALS).view


def test_a_shift_narrows_the_depot_s_windows_and_demands_replace_the_terminals_own(view):
    vehicles = [{"earliest": "8:00", "latest": "12:00", "capacity": None}]
    view = replace(view, info={"units": {"time": "min"}})
    request = check_plan(view, None, vehicles=vehicles, demands={"7": 0.5})
    (vehicle,) = request.vehicles
    assert (vehicle.depot, vehicle.end, vehicle.count, vehicle.capacity) == (0, 0, 1, None)
    assert vehicle.leaves.windows == ((480, 600), (700, 720))
    assert [task.unloaded for task in request.goods.tasks] == [(500_000,), (3_000_000,)]


def test_every_fault_is_listed(view):
    vehicles = [
        {"depot": "nowhere", "count": 1.5, "capacity": -1, "colour": "red"},
        {"end": [], "fixed_cost": float("nan"), "earliest": "08:00", "count": True},
        {"earliest": 5, "latest": 4},
        {"earliest": 610, "latest": 690},
        {"latest": "2025-03-03 08:00"},
    ]
    with pytest.raises(InputError) as caught:
        check_plan(view, None, vehicles=vehicles, demands={"x": 1, 7: "a"}, time_limit=0, seed=-1)
    assert [(each["field"], each.get("index")) for each in caught.value.errors] == [
        *((field, 0) for field in ("colour", "depot", "count", "capacity")),
        *((field, 1) for field in ("end", "earliest", "count", "fixed_cost")),
        ("latest", 2),
        ("earliest", 3),
        ("latest", 4),
        *((field, None) for field in ("demands", "demands", "time_limit", "seed")),
    ]


@pytest.mark.parametrize("vehicles", [[], 8, None, "van", {"count": 2}, [3]])
def test_vehicles_are_a_list_of_mappings(view, vehicles):
    with pytest.raises(InputError, match="vehicles must be a list"):
        check_plan(view, None, vehicles=vehicles)


def test_a_plan_needs_every_pair():
    view = multigraph_of(EDGES, TERMINALS, sources=["depot"]).view
    with pytest.raises(InputError, match="every pair"):
        check_plan(view, None, vehicles=[{}])


def test_checking_loads_neither_the_compiler_nor_the_solver():
    code = "import sys, roadfront.routing.plans.request; print({'numba', 'pyvrp'} & {*sys.modules})"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).strip() == "set()"
