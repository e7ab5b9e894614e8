import pytest

from roadfront import InputError, compute_multigraph, example, plan_routes, read_network
from tests.support.samples import warned
from tests.support.terminals import read, refusal, windows_of

HERE, THERE, YONDER = [3.97, 55.0], [4.02, 55.0], [4.0, 55.01]


def plan_of(problem):
    file = read(problem)
    multigraph = compute_multigraph(read_network(example.network()), file.terminals)
    return plan_routes(multigraph, file.vehicles, shipments=file.shipments, time_limit=None)


def test_the_terminals_vehicles_and_shipments():
    job = {"id": 1, "location": THERE, "setup": 60, "service": 240, "delivery": [3, 1]}
    steps = {"pickup": {"id": 1, "location": HERE}, "delivery": {"id": 2, "location": THERE}}
    found = read(
        {
            "vehicles": [
                {"id": 1, "start": HERE, "end": HERE, "time_window": [0, 7200], "capacity": [9, 9]},
                {"id": 2, "start": HERE, "end": THERE, "time_window": [3600, 10800], "breaks": []},
            ],
            "jobs": [job | {"time_windows": [[0, 1800], [3600, 7200]], "description": "Mill"}],
            "shipments": [steps | {"amount": [2, 0], "skills": [4]}],
        }
    )
    assert [(t.id, [t.lon, t.lat], t.service_time, t.demand) for t in found.terminals] == [
        ("depot 1", HERE, None, None),
        ("depot 2", THERE, None, None),
        ("job 1", THERE, "300 s", {"1": 3, "2": 1}),
        ("pickup 1", HERE, None, None),
        (2, THERE, None, {"1": 2, "2": 0}),
    ]
    assert windows_of(found.terminals)[:3] == [[(0, 3)], [(1, 3)], [(0, 0.5), (1, 2)]]
    assert (found.terminals[2].details, found.terminals[3].skills) == (
        {"description": "Mill"},
        ["4"],
    )
    assert [(each["depot"], each.get("end"), each["latest"]) for each in found.vehicles] == [
        ("depot 1", None, "7200 s"),
        ("depot 1", "depot 2", "10800 s"),
    ]
    assert found.shipments == [{"pickup": "pickup 1", "delivery": 2, "amount": {"1": 2, "2": 0}}]
    assert not found.warnings


def test_a_shipment_is_picked_up_first_although_its_delivery_is_nearer():
    steps = {"pickup": {"id": 1, "location": THERE}, "delivery": {"id": 2, "location": HERE}}
    vehicle = {"id": 7, "start": HERE, "capacity": [5], "costs": {"fixed": 10, "per_km": 2}}
    jobs = [
        {"id": 3, "location": YONDER, "pickup": [6]},
        {"id": 4, "location": HERE, "skills": [1]},
    ]
    plan = plan_of({"vehicles": [vehicle], "jobs": jobs, "shipments": [steps | {"amount": [5]}]})
    [route] = plan["routes"]
    assert (route["stops"], route["name"], route["open"]) == (["depot", 1, 2], "7", True)
    assert plan["cost"] == pytest.approx(10 + plan["distance"] / 500 + plan["time"])
    assert [each["reason"] for each in plan["unassigned"]] == ["capacity", "skills"]


def test_a_plain_capacity_bounds_the_first_dimension():
    jobs = [{"id": at, "location": THERE, "delivery": [at, 99]} for at in (1, 3)]
    file = read({"vehicles": [{"start": HERE}], "jobs": jobs})
    multigraph = compute_multigraph(read_network(example.network()), file.terminals)
    plan = plan_routes(multigraph, [{"capacity": 2}], time_limit=None)
    assert [each["id"] for each in plan["unassigned"]] == [3]


@pytest.mark.parametrize(
    ("vehicle", "job", "more", "name"),
    [
        ({"breaks": [{"id": 1, "max_load": [1]}]}, {}, {}, "vehicles[0].breaks[0].max_load"),
        ({"breaks": [{"service": 1}, {"service": 2}]}, {}, {}, "overlap"),
        ({"id": 7, "profile": "bike"}, {}, {}, "Vehicle 7 has the profile 'bike'"),
        ({"speed_factor": 0.5}, {}, {}, "speed_factor"),
        ({"costs": {"per_task_hour": 9}}, {}, {}, "per_task_hour"),
        ({"start": None}, {}, {}, "without a start"),
        ({}, {"time_window": [0, 60]}, {}, "jobs[0].time_window"),
        ({}, {}, {"matrices": {"car": {}}}, "matrices"),
    ],
)
def test_what_a_plan_cannot_honour_is_refused_by_name(vehicle, job, more, name):
    vehicles, jobs = [{"start": HERE, "end": HERE} | vehicle], [{"id": 1, "location": THERE} | job]
    problem = {"vehicles": vehicles, "jobs": jobs} | more
    assert warned(read(problem), name)
    with pytest.raises(InputError, match="cannot honour") as caught:
        plan_of(problem)
    assert name in caught.value.detail


@pytest.mark.parametrize(
    ("problem", "words"),
    [
        ({"jobs": [{"id": 1, "location_index": 0}]}, "no location for the job 1"),
        ({"vehicles": [{"id": 1, "start_index": 0}]}, "only an index"),
        ({"jobs": 5}, "VROOM"),
        ({"shipments": [{"pickup": {"location": [9, 47]}}]}, "pickup and delivery"),
        ({"jobs": [{"location": [9, 47], "service": "long"}]}, "'long'"),
        ({"jobs": [{"location": [9, 47], "time_windows": [[1]]}]}, "not a window"),
    ],
)
def test_a_bad_problem(problem, words):
    assert words in refusal(problem).detail


def test_a_misspelt_key_is_named():
    found = read({"jobs": [{"id": 1, "location": HERE, "time_window": [0, 60]}], "vehicles": []})
    assert warned(found, "jobs[0].time_window")


def test_fields_mean_what_they_mean_to_vroom():
    van = {"id": 2**63, "start": HERE, "end": HERE, "capacity": [4], "max_tasks": 2**31 - 1}
    van |= {"breaks": [{"id": 1, "time_windows": [[0, 60]], "service": 5}], "max_travel_time": 9000}
    job = {"location": THERE, "setup": 600, "service": 60, "delivery": [2], "priority": 3}
    jobs = [job | {"id": 1}, job | {"id": 10**19}, job | {"id": 3, "delivery": [4], "priority": 5}]
    jobs.append({"id": 4, "location": THERE, "amount": [9], "pickup": [0], "setup": 600})
    plan = plan_of({"vehicles": [van], "jobs": jobs})
    [route] = plan["routes"]
    assert ({*route["stops"]}, len(route["breaks"])) == ({"depot", 1, str(10**19), 4}, 1)
    assert route["duty"] == pytest.approx(route["time"] + 600 + 2 * 60 + 5)
    assert plan["cost"] == pytest.approx(plan["time"]) == plan["fastest_time"]


@pytest.mark.parametrize("seed", range(3))
def test_on_random_problems_vroom_s_own_objective_is_within_two_percent(seed):
    pytest.importorskip("vroom", reason="pyvroom comes with the benchmarks")
    from benchmarks.vroom_files import gap

    assert gap(seed, jobs=12, iterations=400) < 0.02
