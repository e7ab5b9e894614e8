"""The routes that a request gives, what is done of them, and what is then left to plan."""

from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from roadfront.multigraph.spec import Spec
from roadfront.network.values import listed, quoted
from roadfront.query.checks import Checker, is_number
from roadfront.routing.plans.tasks import Goods, Task, TaskChecker
from roadfront.routing.plans.vehicles import Standing, Vehicle
from roadfront.terminals.loads import quantity_in

_ROUTE = "{'vehicle': 0, 'stops': ['bakery', 'school']}"
_FIELDS = ("vehicle", "stops", "done", "locked", "ended")


class Tour(NamedTuple):
    """The kind of a vehicle, and the positions of the stops that it has yet to make, in order.

    Its depot among them is a reload.
    """

    kind: int
    stops: tuple[int, ...]


class Given(NamedTuple):
    """What is left to plan.

    Attributes:
        vehicles: The request's kinds, and then one for each vehicle that has a `Standing`.
        tasks: Those that are neither done nor skipped. One that must stay on its vehicle has a
            skill that only this has, and the highest priority.
        tours: For each given route, in its place, what is left of it; None if it is not used.
        skipped: The ids of the terminals that are not to be served, as text.
        lost: The deliveries whose goods are on a vehicle that has ended.
        warnings: Of the stops that the routes name in vain.
    """

    vehicles: tuple[Vehicle, ...]
    tasks: tuple[Task, ...]
    tours: tuple[Tour | None, ...]
    skipped: frozenset[str]
    lost: tuple[int, ...]
    warnings: tuple[str, ...]


class _Route(NamedTuple):
    """A route's known `stops`, of which the first so many are `done`."""

    kind: int
    stops: tuple[int, ...]
    done: int
    is_under_way: bool
    is_locked: bool
    is_ended: bool
    starts: tuple[float, ...]


def tidied(stops: Sequence[int], depot: int, is_under_way: bool) -> tuple[int, ...]:
    """Return stops without the reloads that lead to none, or that a new route would begin with."""
    kept = [
        at for at, after in zip(stops, [*stops[1:], depot], strict=False) if {at, after} != {depot}
    ]
    return tuple(kept[1:] if kept[:1] == [depot] and not is_under_way else kept)


class RouteChecker:
    """Checks a request's `routes`, which may be those of a plan, and its `skip`."""

    def __init__(
        self, spec: Spec, fleet: Sequence[Vehicle], goods: Goods, tasks: TaskChecker, check: Checker
    ) -> None:
        self._spec, self._fleet, self._goods = spec, fleet, goods
        self._tasks, self._check, self._seen = tasks, check, set[int]()
        self._known = {str(each.id) for each in spec.terminals}
        self._gone: list[Any] = []

    def given(self, routes: Any, skip: Any) -> Given:
        """Return what is left to plan. It is sound if no fault was added."""
        names, task_at, ids = self._skip(skip), self._goods.task_at, self._spec.ids
        found = self._routes(routes)
        used = list(filter(None, found))
        done = {at for each in used for at in each.stops[: each.done] if at in task_at}
        asked = [task for at, task in task_at.items() if str(ids[at]) in names and at not in done]
        skipped = {at for task in asked for at in task.stops} - done
        on_board = {
            task.stops[1]: route
            for route in used
            for task in filter(None, map(task_at.get, route.stops[: route.done]))
            if task.is_shipment and task.stops[1] not in done | skipped
        }
        lost = sorted(at for at, route in on_board.items() if route.is_ended)
        vehicles, tours, owners = list(self._fleet), list[Tour | None](), dict[int, int]()
        for route in found:
            own = [at for at, each in on_board.items() if each is route]
            away = skipped.union(on_board).difference(own)
            tours.append(route and self._rest(route, own, away, vehicles))
            if tours[-1] and (standing := vehicles[tours[-1].kind].standing):
                owners |= dict.fromkeys(standing.kept, tours[-1].kind)
        top, closed = (
            max([0, *(each.priority for each in task_at.values())]) + 1,
            {*done, *skipped, *lost},
        )
        tasks = []
        for task in self._goods.tasks:
            if (last := task.stops[-1]) in on_board:
                task = task._replace(stops=(last,), loaded=(0,) * len(task.loaded))  # noqa: PLW2901
            if last in owners:
                task = task._replace(skills=task.skills | _mark(owners[last]), priority=top)  # noqa: PLW2901
            if closed.isdisjoint(task.stops):
                tasks.append(task)
        left_out = [ids[at] for each in used for at in each.stops if at in skipped]
        served = [ids[at] for at in sorted(done) if str(ids[at]) in names]
        findings = {
            "The routes name stops that are skipped, and these were left out": left_out,
            "The routes name stops that are no terminals, and these were left out": self._gone,
            "These stops are in skip but are done already, so they stay on their routes": served,
        }
        warnings = (f"{words}: {listed(own, 20)}." for words, own in findings.items() if own)
        return Given(
            tuple(vehicles), tuple(tasks), tuple(tours), names, tuple(lost), tuple(warnings)
        )

    def _rest(
        self, route: _Route, shipped: list[int], away: set[int], vehicles: list[Vehicle]
    ) -> Tour | None:
        """Return what is left of a route, and add its vehicle if that is one of a kind.

        It has the goods of the deliveries that are `shipped` on board, and leaves out those `away`.
        """
        base, task_at = vehicles[route.kind], self._goods.task_at
        done, rest = route.stops[: route.done], route.stops[route.done :]
        left = [at for at in rest if at not in away] + [at for at in shipped if at not in rest]
        stops = () if route.is_ended else tidied(left, base.depot, route.is_under_way)
        if route.is_ended or route.is_under_way or (route.is_locked and stops):
            vehicles[route.kind] = replace(base, count=base.count - 1)
        if not (done or stops):
            return None
        if not (route.is_under_way or route.is_locked):
            return Tour(route.kind, stops)
        trip = rest[: (*rest, base.depot).index(base.depot)] if route.is_under_way else ()
        plain = (at for at in trip if not task_at[at].is_shipment and any(task_at[at].unloaded))
        carried, reloads = frozenset([*plain, *shipped]), done.count(base.depot)
        kept = stops if route.is_locked else tuple(at for at in stops if at in carried)
        served = len(done) - reloads
        vehicles.append(
            replace(
                base,
                count=int(not route.is_ended),
                skills=base.skills | _mark(len(vehicles)),
                reloads=max(0, base.reloads - reloads),
                max_stops=base.max_stops and max(0, base.max_stops - served),
                standing=Standing(route.stops, done, carried, kept, *route[3:]),
            )
        )
        return Tour(len(vehicles) - 1, stops)

    def _skip(self, given: Any) -> frozenset[str]:
        if given is not None and not isinstance(given, list | tuple | set | frozenset):
            self._check.fault("skip", "skip must be a list of terminals' ids, such as ['bakery'].")
            return frozenset()
        ends = {at for each in self._fleet for at in (each.depot, each.end)} - {None}
        for name in given or ():
            if self._tasks.position(name, "skip") in ends:
                self._check.fault("skip", f"skip has {quoted(name)}, which is a depot or an end.")
        return frozenset(map(str, given or ()))

    def _routes(self, given: Any) -> list[_Route | None]:
        if given is None or not self._fleet:
            return []
        if not isinstance(given, list | tuple):
            self._check.fault("routes", f"routes must be a list of such as {_ROUTE}.")
            return []
        routes = [self._route(at, each) for at, each in enumerate(given)]
        for kind, used in Counter(each.kind for each in routes if each).items():
            if used > (count := self._fleet[kind].count):
                finding = f"{used:,} routes have the vehicle {kind}, whose count is {count:,}"
                self._check.fault("routes", f"{finding}. Raise that, or join routes.")
        return routes

    def _route(self, index: int, fields: Any) -> _Route | None:
        """Return a route without its depot and end, or None if it is bad or takes no vehicle."""
        before = self._check.faults.count

        def fault(finding: str) -> None:
            self._check.faults.add(f"routes[{index}] {finding}.", field="routes", index=index)

        if not isinstance(fields, Mapping) or not isinstance(fields.get("stops"), list | tuple):
            fault(f"is {quoted(fields)}; give such as {_ROUTE}")
            return None
        if (unknown := fields.keys() - set(_FIELDS)) and "legs" not in fields:
            fault(f"has {listed(sorted(map(str, unknown)))}; its fields are {list(_FIELDS)}")
        kind, done = (0 if fields.get(n) is None else fields[n] for n in ("vehicle", "done"))
        if not is_number(kind) or kind not in range(len(self._fleet)):
            fault(f"has vehicle {quoted(kind)}; give a position from 0 to {len(self._fleet) - 1}")
            return None
        vehicle, task_at = self._fleet[int(kind)], self._goods.task_at
        found = list(map(self._position, fields["stops"]))
        first = 1 if found[:1] == [vehicle.depot] else 0
        is_closed = vehicle.end is not None and found[-1:] == [vehicle.end]
        found = found[first:-1] if is_closed else found[first:]
        ends = [0, *(at for at, stop in enumerate(found, 1) if stop != vehicle.depot)]
        if not is_number(done) or done not in range(len(ends)):
            fault(
                f"has done {quoted(done)}; give how many of its {len(ends) - 1:,} stops are served"
            )
        for name in "locked", "ended":
            if not isinstance(fields.get(name), bool | None):
                fault(f"has {name} {quoted(fields[name])}, which is not true or false")
        stops = tuple(at for at in found if at is not None)
        for at in stops:
            name = quoted(self._spec.ids[at])
            if at in task_at and at in self._seen:
                fault(f"serves {name} a second time. Keep it in one place")
            elif at not in task_at and at != vehicle.depot:
                fault(f"has {name} among its stops, which is a depot or an end but not its depot")
            self._seen.add(at)
        if self._check.faults.count > before:
            return None
        served = [at for at in found[: ends[int(done)]] if at is not None]
        for place, at in enumerate(served):
            if at in task_at and task_at[at].stops[0] not in served[: place + 1]:
                fault(f"has {quoted(self._spec.ids[at])} done before its shipment's pickup")
        starts = _starts(fields, [self._spec.ids[at] for at in served])
        is_locked, is_ended = bool(fields.get("locked")), bool(fields.get("ended"))
        route = _Route(int(kind), stops, len(served), done > 0, is_locked, is_ended, starts)
        return route if is_ended or task_at.keys() & set(stops) else None

    def _position(self, name: Any) -> int | None:
        """Return None for a stop that is gone, or that cannot be served for want of a place."""
        if isinstance(name, str | int | float) and str(name) not in self._known:
            self._gone.append(name)
            return None
        at = self._tasks.position(name, "routes")
        return None if at in self._goods.stranded else at


def _starts(fields: Mapping[str, Any], done: list[Any]) -> tuple[float, ...]:
    """Return the times of a plan's own route, if its first legs still lead to the stops `done`."""
    try:
        legs = fields["legs"][: len(done)]
        times = [fields["start"], *(leg["arrival"] + leg["wait"] for leg in legs)]
        is_same = [str(leg["target"]) for leg in legs] == list(map(str, done))
    except (KeyError, TypeError):
        return ()
    return tuple(times) if is_same and None not in map(quantity_in, times) else ()


def _mark(kind: int) -> frozenset[str]:
    """Return a skill that no user's can equal, since those are in lower case."""
    return frozenset([f"Vehicle {kind}"])
