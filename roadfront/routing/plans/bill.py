"""What a plan drives of each attribute, and the parts of its cost."""

from collections.abc import Iterator, Sequence

from roadfront.multigraph.view import Json, View
from roadfront.network.weights import MAX_DECIMALS
from roadfront.routing.plans.description import total
from roadfront.routing.plans.outputs.summary import measure_of
from roadfront.routing.plans.request import PlanRequest
from roadfront.routing.plans.roads import PlanRoads
from roadfront.routing.plans.vehicles import Vehicle

_TOLLS = ("toll_distance", "toll")


def add_bill(plan: Json, request: PlanRequest, roads: PlanRoads) -> None:
    """Give a plan its `totals` and `costs`, and warn of what its cost leaves out."""
    routes, views = plan["routes"], []
    for route, sums in zip(routes, roads.sums(), strict=True):
        views.append(view := request.graphs[(vehicle := request.vehicles[route["vehicle"]]).graph])
        for leg, own in zip(route["legs"], sums, strict=True):
            leg["totals"] = leg["totals"] | own
        route["totals"] = _added(sums) | route["totals"]
        if request.is_priced:
            route["costs"] = _costs(route, vehicle, view)
    nothing = dict.fromkeys(request.main.network().attributes, 0)
    plan["totals"] = _added([nothing, *(route["totals"] for route in routes)])
    if request.is_priced:
        plan["costs"] = _added([{"fixed": 0, "duty": 0}, *(route["costs"] for route in routes)])
    plan["warnings"] += _left_out(request, routes, views)


def _added(parts: Sequence[Json]) -> Json:
    names = dict.fromkeys(name for each in parts for name in each)
    return {name: total([each.get(name, 0) for each in parts]) for name in names}


def _costs(route: Json, vehicle: Vehicle, view: View) -> Json:
    """Return the parts of a route's cost. One takes what the roads' rounding leaves over."""
    per_outlay, per_time, per_driving = vehicle.prices or (0, 0, 0)
    outlay, totals = view.spec.outlay, route["totals"]
    prices = dict(view.network().cost_prices) if outlay == "cost" else {}
    on_roads = {name: price * totals.get(name, 0) for name, price in prices.items()}
    if per_outlay and (not prices or outlay in prices):
        on_roads[outlay] = per_outlay * totals[outlay]
    if per_driving:
        on_roads["time"] = on_roads.get("time", 0) + per_driving * route["time"]
    parts = {"fixed": vehicle.fixed_cost, "duty": per_time * route["duty"]}
    parts = _added([parts, {name: round(each, MAX_DECIMALS) for name, each in on_roads.items()}])
    rest = outlay if outlay in on_roads else max(on_roads, key=on_roads.__getitem__, default="duty")
    parts[rest] = total([route["cost"], *(-each for name, each in parts.items() if name != rest)])
    return parts


def _left_out(request: PlanRequest, routes: Sequence[Json], views: Sequence[View]) -> Iterator[str]:
    unpaid, has_usual_time = [], False
    for route, view in zip(routes, views, strict=True):
        is_money, prices = view.spec.outlay == "cost", dict(view.network().cost_prices)
        priced = {*(prices or _TOLLS)} if is_money else {view.spec.outlay}
        if priced.isdisjoint((*_TOLLS, "cost")):
            unpaid.append({name: route["totals"].get(name, 0) for name in _TOLLS})
        has_usual_time |= is_money and view.spec.has_traffic and bool(prices.get("time"))
    if driven := [(name, amount) for name, amount in _added(unpaid).items() if amount > 0]:
        name, amount = driven[0]
        shown = measure_of(name, request.main.info["units"]).text(amount)
        yield (
            f"The plan drives toll roads ({name}: {shown}) without a price for them, so it "
            "neither avoids nor pays those tolls. Give the multigraph prices that include "
            f"{name}" + ", or the command --toll-per-km" * (name == "toll_distance") + "."
        )
    if has_usual_time:
        yield (
            "The price of time in the multigraph's cost counts the usual times, not those in "
            "traffic. Give the vehicles cost_per_hour instead."
        )
