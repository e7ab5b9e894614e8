"""Drives a plan along its roads, and confirms every time, load, rule and cost.

Of Roadfront it uses the network's arrays and the places of the stops, and none of its sums.
Vehicles' fields are plain numbers, in a network of metres and seconds.
"""

import math
from collections import Counter, defaultdict
from functools import lru_cache
from itertools import pairwise, product

import pytest
import shapely

from roadfront.terminals.placing import place_terminals
from tests.support.traffic import arrival_between

ROUNDING = 0.003
"""Of a leg between stops in mid-road, whose parts of roads are counted in thousandths."""


def goods(amount):
    return Counter({"": amount or 0} if isinstance(amount, int | float | None) else dict(amount))


def is_within(load, capacity):
    return capacity is None or all(
        load[name] <= most + 1e-9 for name, most in goods(capacity).items()
    )


@lru_cache(2)
class Roads:
    def __init__(self, network):
        self.network, turns = network, network.turn_costs
        tails, heads = (network.node_ids.take(each) for each in (network.tail, network.head))
        self.edges = defaultdict(list)  # a way that loops has several between the same nodes
        for at, name in enumerate(zip(tails, network.edge_ids.values.tolist(), heads, strict=True)):
            self.edges[name].append(at)
        self.banned = {*map(tuple, network.banned_turns.tolist()), *network.banned_sequences}
        self.ban_sizes = set(map(len, self.banned))
        pairs = zip(turns.before.tolist(), turns.after.tolist(), strict=True) if turns else ()
        self.turn = {pair: at for at, pair in enumerate(pairs)}

    def drive(self, leg, source, target):
        """Return a leg's edges, which must be legal from stop to stop and cost what it says."""
        names = zip(leg["path"], leg["path_edges"], leg["path"][1:], strict=False)
        stated = pytest.approx(leg["totals"], abs=ROUNDING, rel=0)
        assert leg["time"] == leg["totals"]["time"]
        for edges in product(*(self.edges[name] for name in names)):
            if not self._is_legal(edges, source, target):
                continue
            totals = self._totals(list(edges), source, target)
            if self.network.traffic:
                halts = leg.get("halts", ())
                end = arrival_between(self.network, edges, source, target, leg["departure"], halts)
                standing = sum(until - since for since, until in halts if until <= end + 1e-5)
                totals["time"] = end - leg["departure"] - standing
            if {name: totals[name] for name in leg["totals"]} == stated:
                return edges
        raise AssertionError(leg)

    def _is_legal(self, edges, source, target):
        if not edges:
            return (source.node, source.along) == (target.node, target.along)
        runs = (edges[at : at + size] for size in self.ban_sizes for at in range(len(edges)))
        return (
            (source.node == self.network.tail[edges[0]] or edges[0] in dict(source.along))
            and (target.node == self.network.head[edges[-1]] or edges[-1] in dict(target.along))
            and self.banned.isdisjoint(runs)
        )

    def _totals(self, edges, source, target):
        if not edges:
            return dict.fromkeys(self.network.attributes, 0)
        network = self.network
        before = dict(source.along)[edges[0]] if source.node is None else 0
        beyond = 1 - dict(target.along)[edges[-1]] if target.node is None else 0
        turns = [self.turn[pair] for pair in pairwise(edges) if pair in self.turn]

        def total(name):
            values, decimals = network.weights[name].values, network.weights[name].decimals
            driven = values[edges].sum() - before * values[edges[0]] - beyond * values[edges[-1]]
            if turns and name in network.turn_costs.costs:
                driven += network.turn_costs.costs[name].values[turns].sum()
            return driven / 10**decimals

        return {name: total(name) for name in network.attributes}


def check_plan(
    plan, network, terminals, vehicles, shipments=(), side="any", now=0, skip=(), may_be_late=False
):
    """Check a plan that was made with `paths`, whose terminals all have one `side`.

    A vehicle's `network` is the one that it drives on, if that is another. One that has ``cost`` is
    paid for by that.
    """
    placing = {"skip_unplaced": True, "side": "any" if side == "any" else "either"}
    placed = {
        own: {stop.id: stop for stop in place_terminals(own, terminals, **placing)}
        for own in {network, *(each.get("network", network) for each in vehicles)}
    }
    first = next(iter(stops := placed[network]))
    for route in plan["routes"]:
        vehicle = {"depot": first} | vehicles[route["vehicle"]]
        roads, stops = Roads(own := vehicle.get("network", network)), placed[own]
        vehicle |= {"open": True} if route.get("ended") else {}
        driven = route | {"legs": [_with_halts(route, at) for at in range(len(route["legs"]))]}
        _check_times(driven, vehicle, stops, roads, now)
        _check_breaks(driven, vehicle)
        if not route.get("ended") and not (skip and route.get("done")):  # which has spare goods
            _check_goods(route, vehicle, stops, shipments)
        turns, far = manners(driven, stops, roads)
        assert side == "any" or not turns
        assert side != "curb" or not far
    used = Counter(route["vehicle"] for route in plan["routes"])
    assert all(number <= vehicles[kind].get("count", 1) for kind, number in used.items())
    depots = {each.get("depot", first) for each in vehicles} | {
        each.get("end") for each in vehicles
    }
    listed = [stop for route in plan["routes"] for stop in route["stops"] if stop not in depots]
    listed += [each["id"] for each in plan["unassigned"]]
    assert Counter(listed) == Counter(stops.keys() - depots - set(skip))
    for name in {"distance", "time", "duty", "waiting", "cost"} & plan.keys():
        assert plan[name] == pytest.approx(sum(route[name] for route in plan["routes"]))
    for field, parts in ((field, plan.get(field, {})) for field in ("totals", "costs")):
        sums = {name: sum(each[field].get(name, 0) for each in plan["routes"]) for name in parts}
        assert parts == pytest.approx(sums)
    assert plan["feasible"] or may_be_late


def manners(route, stops, roads):
    """Return at how many stops a route turns round, and at how many it is on the far side."""
    driven = [roads.drive(leg, stops[leg["source"]], stops[leg["target"]]) for leg in route["legs"]]
    network, turns, far, last = roads.network, 0, 0, None
    for leg, edges in zip(route["legs"], driven, strict=True):
        source, target = stops[leg["source"]], stops[leg["target"]]
        if edges and last is not None and source.along:
            turns += edges[0] != last
        last = edges[-1] if edges else last
        if last is not None and len(target.along) > 1 and target.given_point:
            right = _metres_to_the_right(network.line(last), target.given_point)
            far += (-right if network.keeps_left else right) < -0.1
    return turns, far


def _metres_to_the_right(line, point):
    flat = (line - point) * (111_195 * math.cos(math.radians(point[1])), 111_195)
    road = shapely.LineString(flat)
    at = road.project(shapely.Point(0, 0))
    behind, ahead = (road.interpolate(max(0, at + step)) for step in (-0.01, 0.01))
    return (ahead.x * behind.y - behind.x * ahead.y) / behind.distance(ahead)


def _with_halts(route, at):
    own = (each for each in route["breaks"] if each["leg"] == at)
    return route["legs"][at] | {"halts": [(b["start"], b["start"] + b["duration"]) for b in own]}


def _check_breaks(route, vehicle):
    """The driver drives whenever there is road left and no break."""
    rules, taken = vehicle.get("breaks", ()), route["breaks"]
    limits = [rule for rule in rules if "after_driving" in rule]
    since = [0] * len(limits)
    assert len(taken) == sum(len(leg["halts"]) for leg in route["legs"])
    for leg in route["legs"]:
        clock, left, end = leg["departure"], leg["time"], leg["arrival"] + leg["wait"]
        for begins, ends in [*leg["halts"], (end, end)]:
            assert clock - 1e-5 <= begins <= ends <= end + 1e-5
            driven = min(left, begins - clock)
            clock, left = ends, left - driven
            for at, rule in enumerate(limits):
                assert since[at] + driven <= rule["after_driving"] + 1e-5
                since[at] = 0 if ends - begins >= rule["duration"] - 1e-5 else since[at] + driven
        assert left < 1e-4
    for rule in (rule for rule in rules if "after_driving" not in rule):
        opens, closes = rule.get("earliest", 0), rule.get("latest", math.inf)
        is_due = rule.get("always") or route["start"] <= closes < route["end"]
        had = (b for b in taken if b["duration"] >= rule["duration"] - 1e-5)
        assert not is_due or any(opens <= each["start"] <= closes for each in had)
    assert route["time"] <= vehicle.get("max_driving", math.inf) + 1e-6


def _check_times(route, vehicle, stops, roads, now):
    names, legs = route["stops"], route["legs"]
    served = [0, *(at for at, name in enumerate(names) if at and name != names[0])]
    resumes = served[route.get("done", 0)]
    assert resumes or route["start"] >= now
    assert names[0] == vehicle["depot"]
    assert vehicle.get("open") or names[-1] == vehicle.get("end", vehicle["depot"])
    assert [(leg["source"], leg["target"]) for leg in legs] == list(pairwise(names))
    clock, distance, driving, waiting = route["start"], 0, 0, 0
    assert vehicle.get("earliest", 0) <= clock == _opening(stops[names[0]], clock)
    for at, leg in enumerate(legs, 1):
        source, target = stops[leg["source"]], stops[leg["target"]]
        leaves = max(clock + (source.service_time or 0), now if at > resumes else 0)
        assert leg["departure"] == pytest.approx(leaves, abs=1e-5, rel=0)
        roads.drive(leg, source, target)
        arrival = leg["departure"] + leg["time"]
        for begins, ends in leg["halts"]:
            arrival += ends - begins if begins < arrival - 1e-5 else 0
        ready = max([arrival, *(ends for _, ends in leg["halts"])])
        is_home = at == len(legs) and not vehicle.get("open")
        assert leg["arrival"] == pytest.approx(ready if is_home else arrival, abs=1e-5, rel=0)
        clock = _opening(target, ready - 1e-7)
        if "late" in leg:
            clock = ready
            assert leg["late"] == pytest.approx(ready - target.latest, abs=1e-5)
        assert clock < math.inf
        if at < len(legs) or vehicle.get("open"):
            assert leg["wait"] == pytest.approx(clock - leg["arrival"], abs=1e-5)
            waiting += leg["wait"]
        distance, driving = distance + leg["distance"], driving + leg["time"]
    end = clock + (target.service_time or 0) if vehicle.get("open") else legs[-1]["arrival"]
    duty = end - route["start"]
    found = [route[name] for name in ("distance", "time", "waiting", "duty", "end")]
    assert found == pytest.approx([distance, driving, waiting, duty, end], abs=1e-4, rel=0)
    for limit, used in ("latest", end), ("max_duration", duty), ("max_distance", distance):
        assert used <= vehicle.get(limit, math.inf) + 1e-6
    if "cost" in route:
        per_km, per_hour = (vehicle.get(f"cost_per_{each}", 0) for each in ("km", "hour"))
        on_roads = route["totals"].get("cost", per_km * distance / 1000)
        cost = vehicle.get("fixed_cost", 0) + on_roads + per_hour * duty / 3600
        assert route["cost"] == pytest.approx(cost, abs=1e-5)
        assert sum(route["costs"].values()) == pytest.approx(cost, abs=1e-5)
    for name, amount in route["totals"].items():
        assert amount == pytest.approx(sum(leg["totals"].get(name, 0) for leg in legs), abs=1e-5)


def _opening(stop, moment):
    windows = [
        (opens, math.inf if closes is None else closes) for opens, closes in stop.open_during
    ]
    return min((max(moment, a) for a, b in windows if moment <= b), default=math.inf)


def _check_goods(route, vehicle, stops, shipments):
    visited = route["stops"][1 : None if vehicle.get("open") else -1]
    loads = loads_on_board(
        visited, vehicle, {name: stop._asdict() for name, stop in stops.items()}, shipments
    )
    assert loads is not None
    for leg, load in zip(route["legs"], loads, strict=False):
        assert dict(+goods(leg["load"])) == pytest.approx(dict(+load))


def loads_on_board(visited, vehicle, terminals, shipments):
    """Return the load on each leg, or None if the stops break a rule that has no time in it."""
    depot, served = vehicle["depot"], [name for name in visited if name != vehicle["depot"]]
    changes = {
        name: (terminals[name].get("pickup"), terminals[name].get("demand")) for name in served
    }
    for each in shipments:
        if [name for name in served if name in (each["pickup"], each["delivery"])] not in (
            [],
            [each["pickup"], each["delivery"]],
        ):
            return None
        changes |= {each["pickup"]: (each["amount"], 0), each["delivery"]: (0, each["amount"])}
    shipped = {each[end] for each in shipments for end in ("pickup", "delivery")}
    loads, own, carried = [], Counter(), Counter()
    for at, name in enumerate([depot, *visited]):
        if name == depot:
            trip = [*visited[at:], depot]
            trip = [each for each in trip[: trip.index(depot)] if each not in shipped]
            own = sum((goods(changes[each][1]) for each in trip), Counter())
        else:
            held = carried if name in shipped else own
            held.update(goods(changes[name][0]))
            held.subtract(goods(changes[name][1]))
        loads.append(own + carried)
    needs = {skill for name in served for skill in terminals[name].get("skills", ())}
    is_allowed = (
        all(is_within(load, vehicle.get("capacity")) for load in loads)
        and needs <= set(vehicle.get("skills", ()))
        and len(served) <= vehicle.get("max_stops", math.inf)
        and len(visited) - len(served) <= vehicle.get("reloads", 0)
    )
    return loads if is_allowed else None
