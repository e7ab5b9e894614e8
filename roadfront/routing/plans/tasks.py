"""What a plan has to serve: stops and shipments, with their goods counted as the vehicles' are."""

import math
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from roadfront.errors import Faults, InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.values import as_number, listed, quoted
from roadfront.network.weights import MAX_DECIMALS
from roadfront.terminals.files.goods import unread_goods
from roadfront.terminals.loads import (
    MAX_LOADS,
    SOME_AMOUNTS,
    Amount,
    amount_in,
    converted,
    quantity_of,
    skills_in,
    with_phrases,
)
from roadfront.terminals.model import Stop

Load = tuple[int, ...]
"""Each of a plan's loads, in whole units of its `Goods.decimals`."""
NO_BOUND = 10**40
"""The capacity for a load that a vehicle has no bound for."""
_LEAST_AMOUNT = 1e-12
"""A smaller amount is taken for the noise of a spreadsheet's arithmetic."""
_DIGITS = 4
"""The smallest amount keeps this many."""

_ENDS = ("pickup", "delivery")
_FIELDS = (*_ENDS, "amount", "skills", "priority", "pickup_window", "delivery_window")
_SHIPMENT = "{'pickup': 'farm', 'delivery': 'shop', 'amount': 3}"


class Task(NamedTuple):
    """A stop, or a shipment, that is served whole or not at all.

    Attributes:
        stops: The position of the stop, or those of a shipment's pickup and delivery.
        unloaded: What leaves the vehicle at the last of them.
        loaded: What is put on it at the first. A stop's goods come from the depot and go back.
        skills: In lower case.
        priority: The higher, the sooner it is served.
        worth: Among tasks of one priority, those are served whose stops are worth most in all.
    """

    stops: tuple[int, ...]
    unloaded: Load
    loaded: Load
    skills: frozenset[str]
    priority: float
    worth: float

    @property
    def is_shipment(self) -> bool:
        """Whether it carries goods from one stop to another."""
        return len(self.stops) == 2


@dataclass(frozen=True)
class Goods:
    """A plan's loads by their `names`, its `tasks`, and the `capacities` by a vehicle's `number`.

    Plain numbers have the name "". `stranded` are stops whose shipment's other end has no place.
    Amounts count units of ``10**-decimals``, which are millionths unless some are tiny.
    """

    names: tuple[str, ...]
    tasks: tuple[Task, ...]
    capacities: tuple[Load, ...]
    stranded: tuple[int, ...]
    decimals: int

    @cached_property
    def task_at(self) -> dict[int, Task]:
        """The task of each stop, by position."""
        return {stop: task for task in self.tasks for stop in task.stops}


class TaskChecker:
    """Checks a request's `demands` and `shipments`. What it returns is sound without a fault.

    Attributes:
        warnings: Of the loads that nothing bounds.
        shipments: By the positions of its two stops, each one's index and fields.
    """

    def __init__(
        self, spec: Spec, depots: set[int], phrases: Collection[str], faults: Faults
    ) -> None:
        self._phrases, self.warnings = phrases, list[str]()
        self.shipments: dict[tuple[int, ...], tuple[int, Mapping[str, Any]]] = {}
        self._spec, self._depots, self._faults = spec, depots, faults
        self._unplaced = {str(stop.id) for _, stop in spec.unplaced}
        self._stranded: list[int] = []

    def goods(self, demands: Any, shipments: Any, capacities: Sequence[Amount | None]) -> Goods:
        """Return the tasks, in the order of their first stops."""
        stops, given = self._spec.stops, self._demands(demands)
        if (
            any(isinstance(each, tuple) for each in capacities)
            or len({s.load_unit for s in stops} - {None}) > 1
        ):
            stops = tuple(map(_with_unit, stops))
        if any(each is not None for each in capacities):
            self._refuse_unread(bool(given))
        demand = {at: given.get(at, stop.demand) for at, stop in enumerate(stops)}
        amounts = self._shipments(shipments, demand, stops)
        taken = {*self._depots, *self._stranded, *(at for ends in amounts for at in ends)}
        amounts |= {(at,): (demand[at], stops[at].pickup) for at in demand if at not in taken}
        carried = [each for pair in amounts.values() for each in pair]
        names, decimals = self._names(capacities, carried), self._decimals(capacities, carried)
        tasks = [
            Task(
                ends,
                _load(unloaded, names, decimals, 0),
                _load(loaded, names, decimals, 0),
                *self._needs(ends),
            )
            for ends, (unloaded, loaded) in sorted(amounts.items())
        ]
        room = tuple(_load(each, names, decimals, NO_BOUND) for each in capacities)
        return Goods(names, tuple(tasks), room, tuple(self._stranded), decimals)

    def _needs(self, ends: tuple[int, ...]) -> tuple[frozenset[str], float, float]:
        """Return a task's skills, priority and worth."""
        stops, (_, fields) = (
            [self._spec.stops[at] for at in ends],
            self.shipments.get(ends, (0, {})),
        )
        lists = [*(each.skills for each in stops), skills_in(fields.get("skills") or ()) or ()]
        skills = frozenset[str]().union(
            *(with_phrases(each, self._phrases, True) for each in lists)
        )
        priorities = [(each.worth is None and each.priority) or 0 for each in stops]
        priorities += [as_number(fields["priority"])] if fields.get("priority") is not None else []
        return skills, max(priorities), max(each.worth or 0 for each in stops)

    def position(self, name: Any, field: str) -> int | None:
        """Return a terminal's position, or None if it is unknown, which is a fault, or unplaced."""
        name = (
            self._spec.spelt_like(name) if isinstance(name, str) and field == "shipments" else name
        )
        try:
            return None if str(name) in self._unplaced else self._spec.position(name, field)
        except InputError as error:
            self._faults.extend(error.errors)
            return None

    def _demands(self, given: Any) -> dict[int, Amount]:
        if given is not None and not isinstance(given, Mapping):
            detail = "demands must give a number by id, such as {'bakery': 4}."
            self._faults.add(detail, field="demands")
            return {}
        found = {}
        for name, demand in (given or {}).items():
            position = self.position(name, "demands")
            if position is None or demand is None:
                continue
            if (amount := amount_in(demand)) is not None:
                found[position] = amount
            else:
                detail = f"The demand of {name!r} is {quoted(demand)}, which is not {SOME_AMOUNTS}."
                self._faults.add(detail, field="demands", terminal=name)
        return found

    def _refuse_unread(self, has_demands: bool) -> None:
        """Refuse the values for which a file's column of goods was kept as text."""
        stops = self._spec.terminals
        for index, column, text in unread_goods(stops, has_demands):
            self._faults.add(
                f"Terminal {quoted(stops[index].id)} has {column} {quoted(text)}, which is not "
                "a number from 0 up. Correct it, since the vehicles have a capacity.",
                index=index,
                terminal=stops[index].id,
                field=column,
            )

    def _shipments(
        self, given: Any, demand: Mapping[int, Amount | None], stops: Sequence[Stop]
    ) -> dict[tuple[int, ...], tuple[Amount | None, Amount | None]]:
        """Return what each shipment unloads and loads, by its two stops."""
        if given is None:
            return {}
        if not isinstance(given, list | tuple):
            self._faults.add(f"shipments must be a list of such as {_SHIPMENT}.", field="shipments")
            return {}
        found: dict[tuple[int, ...], tuple[Amount | None, Amount | None]] = {}
        seen: set[int] = set()
        for index, fields in enumerate(given):
            if finding := self._objection(fields):
                self._fault(index, finding)
                continue
            both = [self.position(fields[end], "shipments") for end in _ENDS]
            ends = tuple(at for at in both if at is not None)
            for at in ends:
                name = quoted(self._spec.ids[at])
                if at in self._depots:
                    remedy = "For goods from or to a depot, give the other stop a demand or pickup"
                    self._fault(index, f"names the depot {name}. {remedy}")
                elif at in seen:
                    remedy = "Give each pickup and delivery a terminal of its own"
                    self._fault(index, f"names {name} a second time. {remedy}")
                seen.add(at)
            if len(ends) == 2:
                amount = self._amount(index, fields.get("amount"), ends, demand, stops)
                found[ends], self.shipments[ends] = (amount, amount), (index, fields)
            else:
                self._stranded += ends
        return found

    def _objection(self, fields: Any) -> str | None:
        if not isinstance(fields, Mapping):
            return f"is {quoted(fields)}; give such as {_SHIPMENT}"
        if unknown := fields.keys() - set(_FIELDS):
            return f"has {listed(sorted(map(str, unknown)))}; its fields are {list(_FIELDS)}"
        for end in _ENDS:
            if fields.get(end) is None:
                return f"has no {end}; give such as {_SHIPMENT}"
            name = self._spec.spelt_like(fields[end])
            if name not in self._spec.positions and name not in self._unplaced:
                return f"has {end} {quoted(fields[end])}, which is not a terminal's id"
        if skills_in(fields.get("skills") or ()) is None:
            return f"has skills {quoted(fields['skills'])}, which is not a list of words"
        if math.isnan(as_number(fields.get("priority") or 0)):
            return f"has priority {quoted(fields['priority'])}, which is not a number"
        return None

    def _amount(
        self,
        index: int,
        given: Any,
        ends: tuple[int, ...],
        demand: Mapping[int, Amount | None],
        stops: Sequence[Stop],
    ) -> Amount | None:
        """Return a shipment's amount, which its delivery's demand or its pickup's may repeat."""
        amount = amount_in(given)
        if given is not None and amount is None:
            self._fault(index, f"has amount {quoted(given)}, which is not {SOME_AMOUNTS}")
        first, last = (stops[at] for at in ends)
        stated = [each for each in (amount, demand[ends[1]], first.pickup) if _parts(each)]
        is_agreed = all(_parts(each) == _parts(stated[0]) for each in stated)
        if not is_agreed or _parts(demand[ends[0]]) or _parts(last.pickup):
            self._fault(
                index,
                f"joins {quoted(first.id)} and {quoted(last.id)}, which have other goods of their "
                "own. Give those a terminal of their own",
            )
        return stated[0] if stated else None

    def _names(
        self, capacities: Iterable[Amount | None], amounts: Iterable[Amount | None]
    ) -> tuple[str, ...]:
        """Return the loads' names.

        A plain number counts the only load with a name, or the first of loads that are numbered.
        """
        first: dict[str, str] = {}  # units of one quantity are one load
        bounded, carried = (
            [first.setdefault(quantity_of(name), name) for each in own for name in each]
            for own in ([_by_name(c) for c in capacities if c is not None], map(_parts, amounts))
        )
        names = [name for name in dict.fromkeys([*bounded, *carried]) if name]
        unbounded = [name for name in names if name not in bounded]
        unused = [name for name in names if name not in carried]
        if len(names) > MAX_LOADS:
            detail = f"There are {len(names):,} loads by name, but a plan has {MAX_LOADS} at most."
        elif unbounded and unused:
            detail = (
                f"The vehicles have a capacity for {listed(unused)}, which no stop has, and none "
                f"for {listed(unbounded)}. Give each load one name, or units that convert."
            )
        elif len(names) > 1 and names[0] != "1" and ("" in bounded or "" in carried):
            what = "capacity" if "" in bounded else "demand, pickup or amount"
            detail = (
                f"A {what} is a plain number, but the loads are {listed(names)}. Name its load."
            )
        else:
            if bounded and (free := [n for n in unbounded if n != names[0] or "" not in bounded]):
                self.warnings.append(
                    f"No capacity names {listed(free)}, so nothing bounds that load."
                )
            return tuple(names) or ("",)
        self._faults.add(detail, field="capacity")
        return ("",)

    def _decimals(
        self, capacities: Sequence[Amount | None], amounts: Sequence[Amount | None]
    ) -> int:
        """Return how many decimals the amounts are counted with."""
        bounds = [each for amount in capacities for each in _parts(amount).values()]
        if (least := min(bounds, default=1)) < _LEAST_AMOUNT:
            finding = f"A capacity is {least:g}, but the least that is counted is {_LEAST_AMOUNT:g}"
            self._faults.add(f"{finding}. Use a smaller unit.", field="capacity")
        given = [*bounds, *(each for amount in amounts for each in _parts(amount).values())]
        least = min((each for each in given if each >= _LEAST_AMOUNT), default=1)
        return max(MAX_DECIMALS, _DIGITS - 1 - math.floor(math.log10(least)))

    def _fault(self, index: int, finding: str) -> None:
        self._faults.add(f"shipments[{index}] {finding}.", field="shipments", index=index)


def _by_name(amount: Amount) -> dict[str, float]:
    return dict(amount) if isinstance(amount, tuple) else {"": amount}


def _parts(amount: Amount | None) -> dict[str, float]:
    return {name: each for name, each in _by_name(amount or 0).items() if each}


def _with_unit(stop: Stop) -> Stop:
    """Return a stop whose plain amounts are named by its `load_unit`."""
    goods = {"demand": stop.demand, "pickup": stop.pickup} if stop.load_unit else {}
    named: dict[str, Any] = {
        n: ((stop.load_unit, a),) for n, a in goods.items() if isinstance(a, int | float)
    }
    return stop._replace(**named)


def _load(amount: Amount | None, names: Sequence[str], decimals: int, otherwise: int) -> Load:
    """Return an amount by the plan's loads. Goods add up, and the least bound holds."""
    found, places = dict[int, list[Decimal]](), {quantity_of(n): at for at, n in enumerate(names)}
    for name, each in ({} if amount is None else _by_name(amount)).items():
        if (at := places.get(quantity_of(name)) if name else 0) is not None:
            found.setdefault(at, []).append(converted(each, name or names[0], names[at]))
    whole = {at: min(own) if otherwise else sum(own, Decimal()) for at, own in found.items()}
    return tuple(
        round(whole[at].scaleb(decimals)) if at in whole else otherwise for at in range(len(names))
    )
