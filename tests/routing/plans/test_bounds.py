"""Fleets from the whole of the stated limits, and outliers beside ordinary vans."""

import random

import pytest

from roadfront import InputError, compute_multigraph, example, plan_routes, read_network
from roadfront.routing.plans import annealing
from roadfront.routing.plans.pyvrp_bounds import most_penalties
from roadfront.routing.plans.vehicles import MAX_COUNT
from roadfront.terminals.loads import MAX_AMOUNT
from tests.support.http import noisy_grid
from tests.support.plan_check import check_plan
from tests.support.seeds import with_each_seed
from tests.support.terminals import read

GRID, TOWN = read_network(noisy_grid(18)), read_network(example.network())
VANS = {"depot": 0, "count": 3, "capacity": 10, "cost_per_km": 300, "cost_per_hour": 27}
YEAR = 365 * 24 * 3600


def worst_cost(data):
    """Return, in Python's unbounded integers, more than any solution's penalised cost."""
    clients, shipments, kinds = data.clients(), data.shipments(), data.vehicle_types()
    places = [*clients, *(end for each in shipments for end in (each.pickup, each.delivery))]
    legs = 2 * (len(places) - sum(len(each) - 1 for each in data.groups()))
    strides = legs * int(data.distance_matrix(0).max())
    waits = max(each.tw_early for each in (*places, *data.depots(), *kinds))
    ticks = legs * (waits + int(data.duration_matrix(0).max()))
    ticks += sum(sorted(each.service_duration for each in places)[-legs // 2 :])
    *loads, late, far = map(int, most_penalties(data))
    goods = sum(
        penalty * sum(each.delivery[at] + each.pickup[at] for each in clients)
        + penalty * legs * sum(each.amount[at] for each in shipments)
        for at, penalty in enumerate(loads)
    )
    driving = max(
        legs * kind.fixed_cost + strides * kind.unit_distance_cost + ticks * kind.unit_duration_cost
        for kind in kinds
    )
    return goods + late * ticks + far * strides + driving + sum(each.prize for each in clients)


@pytest.fixture
def checked_problems(monkeypatch):
    """Checks each of PyVRP's problems before it is searched, since an overflow never returns."""
    seen = []

    def checked(data):
        seen.append(worst_cost(data))
        assert seen[-1] < 2**62
        return most_penalties(data)

    monkeypatch.setattr(annealing, "most_penalties", checked)
    return seen


@with_each_seed(60)
def test_any_fleet_within_the_limits_is_planned_in_bounded_integers(seed, checked_problems):
    rng = random.Random(seed)

    def amount(most=MAX_AMOUNT):
        return rng.choice([0, 1, 7, most, round(10 ** rng.uniform(-6, 0) * most, 6), 1e-6])

    def some(**fields):
        return {name: each for name, each in fields.items() if rng.random() < 0.35}

    def whole():
        return rng.choice([1, 2, 5, MAX_COUNT])

    def window():
        opens = rng.choice([0, 300, 30 * YEAR])
        return some(earliest=opens, latest=opens + rng.choice([100, 10**4, YEAR]))

    terminals = [{"node": 0}] + [
        {"node": node}
        | window()
        | some(demand=amount(), pickup=amount(), priority=amount(100), skills=["cold"])
        | some(service_time=rng.choice([1e-6, 60, YEAR]))
        for node in rng.sample(range(1, 324), rng.randint(3, 14))
    ]
    shipments = []
    if rng.random() < 0.4:
        terminals[1:3] = [{"node": each["node"]} for each in terminals[1:3]]
        ends = {"pickup": terminals[1]["node"], "delivery": terminals[2]["node"]}
        shipments = [ends | {"amount": amount()}]
    vehicles = [
        {"depot": 0}
        | some(count=whole(), reloads=whole(), max_stops=whole(), capacity=amount(), open=True)
        | some(cost_per_km=amount(), cost_per_hour=amount(), fixed_cost=amount(), skills=["cold"])
        | some(max_duration=amount(), max_distance=amount())
        for _ in range(rng.choice([0, 1, 3, 40]))
    ]
    vehicles.append({"depot": 0, "max_stops": 2, "reloads": 1, "skills": ["cold"]})
    multigraph = compute_multigraph(GRID, terminals)
    plan = plan_routes(multigraph, vehicles, shipments=shipments, time_limit=0.1, paths=True)
    assert checked_problems
    assert plan["feasible"]
    assert plan["routes"]
    served = sum(name != 0 for route in plan["routes"] for name in route["stops"])
    assert served + len(plan["unassigned"]) == len(terminals) - 1


@pytest.mark.slow
@pytest.mark.parametrize("shipments", [[], [{"pickup": 1, "delivery": 2, "amount": 0}]])
def test_the_most_stops_of_long_routes_do_not_overflow(shipments, checked_problems):
    terminals = [{"node": node} for node in range(301)]
    vehicles = [{"depot": 0, "count": 4, "max_stops": 100, "reloads": int(not shipments)}]
    multigraph = compute_multigraph(GRID, terminals)
    plan = plan_routes(multigraph, vehicles, shipments=shipments, time_limit=1, paths=True)
    check_plan(plan, GRID, terminals, vehicles, shipments)
    assert not plan["unassigned"]


def day_of(seed):
    rng = random.Random(seed)
    opens = [rng.randrange(2000) for _ in range(12)]
    return [{"node": 0}] + [
        {"node": node, "demand": 2, "earliest": at, "latest": at + 1500}
        for node, at in zip(rng.sample(range(1, 300), 12), opens, strict=True)
    ]


@with_each_seed(3)
def test_a_dear_kind_or_a_far_window_leaves_the_vans_as_cheap(seed):
    def cost_of_vans(terminals, vehicles):
        plan = plan_routes(compute_multigraph(GRID, terminals), vehicles, time_limit=None)
        assert not plan["unassigned"]
        return sum(route["cost"] for route in plan["routes"] if route["vehicle"] == 0)

    day = day_of(seed)
    alone = pytest.approx(cost_of_vans(day, [VANS]), rel=0.01)
    dear = VANS | {"cost_per_km": 99_999_000, "cost_per_hour": 99_999}
    assert cost_of_vans(day, [VANS, dear]) == alone
    later = {"node": 310, "earliest": 30 * YEAR, "latest": 30 * YEAR + 900, "skills": ["x"]}
    own = VANS | {"count": 1, "skills": ["x"], "earliest": 30 * YEAR - 5000}
    assert cost_of_vans([*day, later], [VANS, own]) == alone


def test_each_shift_has_its_own_night():
    text = "id,node,earliest,latest\ndepot,89,,\nday,49,08:00,09:00\nnight,5,02:00,04:00\n"
    shifts = [{"earliest": "06:00", "latest": "14:00"}, {"earliest": "22:00", "latest": "06:00"}]
    plan = plan_routes(compute_multigraph(TOWN, read(text).terminals), shifts, time_limit=None)
    assert [(each["vehicle"], each["stops"][1]) for each in plan["routes"]] == [
        (0, "day"),
        (1, "night"),
    ]
    assert plan["routes"][1]["legs"][1]["departure"] == 26 * 3600


def test_tiny_loads_count():
    terminals = [{"node": 0}, {"node": 5, "demand": 4e-7}, {"node": 9, "demand": 1e-7}]
    multigraph = compute_multigraph(GRID, terminals)
    plan = plan_routes(multigraph, [{"capacity": 1e-7}], time_limit=None)
    assert [(each["id"], each["reason"]) for each in plan["unassigned"]] == [(5, "capacity")]


def test_too_many_loads_are_refused_with_the_limit():
    loads = {f"load{chr(97 + at % 26) * (1 + at // 26)}": 1 for at in range(33)}
    with pytest.raises(InputError, match="32"):
        plan_routes(compute_multigraph(GRID, [{"node": 0}, {"node": 5}]), [{"capacity": loads}])
    with pytest.raises(InputError, match="32"):
        compute_multigraph(GRID, [{"node": 0}, {"node": 5, "demand": loads}])
    text = "node," + ",".join(f"demand {name}" for name in loads) + "\n0\n5" + ",1" * 33
    with pytest.raises(InputError, match="32"):
        compute_multigraph(GRID, read(text).terminals)
