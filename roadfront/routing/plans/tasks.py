"""What a plan has to serve: stops and shipments, with their goods counted as the vehicles' are."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from typing import Any, NamedTuple

from roadfront.errors import Faults, InputError
from roadfront.multigraph.spec import Spec
from roadfront.network.values import listed, quoted
from roadfront.network.weights import MAX_DECIMALS
from roadfront.terminals.files.goods import unread_goods
from roadfront.terminals.loads import MAX_LOADS, SOME_AMOUNTS, Amount, amount_in

Load = tuple[int, ...]
"""Each of a plan's loads, in whole units of its `Goods.decimals`."""
NO_BOUND = 10**40
"""The capacity for a load that a vehicle has no bound for."""
_LEAST_AMOUNT = 1e-12
"""A smaller amount is taken for the noise of a spreadsheet's arithmetic."""
_DIGITS = 4
"""The smallest amount keeps this many."""

_SHIPMENT = "{'pickup': 'farm', 'delivery': 'shop', 'amount': 3}"


class Task(NamedTuple):
    """A stop, or a shipment, that is served whole or not at all.

    Attributes:
        stops: The position of the stop, or those of a shipment's pickup and delivery.
        unloaded: What leaves the vehicle at the last of them.
        loaded: What is put on it at the first. A stop's goods come from the depot and go back.
        skills: In lower case.
        priority: The higher, the sooner it is served.
    """

    stops: tuple[int, ...]
    unloaded: Load
    loaded: Load
    skills: frozenset[str]
    priority: float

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
    """Checks a request's `demands` and `shipments`. What it returns is sound without a fault."""

    def __init__(self, spec: Spec, depots: set[int], faults: Faults) -> None:
        self._spec, self._depots, self._faults = spec, depots, faults
        self._unplaced = {str(stop.id) for _, stop in spec.unplaced}
        self._stranded: list[int] = []

    def goods(self, demands: Any, shipments: Any, capacities: Sequence[Amount | None]) -> Goods:
        """Return the tasks, in the order of their first stops."""
        stops, given = self._spec.stops, self._demands(demands)
        if any(each is not None for each in capacities):
            self._refuse_unread(bool(given))
        demand = {at: given.get(at, stop.demand) for at, stop in enumerate(stops)}
        amounts = self._shipments(shipments, demand)
        taken = {*self._depots, *self._stranded, *(at for ends in amounts for at in ends)}
        amounts |= {(at,): (demand[at], stops[at].pickup) for at in demand if at not in taken}
        carried = [each for pair in amounts.values() for each in pair]
        names, decimals = self._names(capacities, carried), self._decimals(capacities, carried)
        tasks = [
            Task(
                ends,
                _load(unloaded, names, decimals, 0),
                _load(loaded, names, decimals, 0),
                skills=frozenset(word.casefold() for at in ends for word in stops[at].skills),
                priority=max(stops[at].priority or 0 for at in ends),
            )
            for ends, (unloaded, loaded) in sorted(amounts.items())
        ]
        room = tuple(_load(each, names, decimals, NO_BOUND) for each in capacities)
        return Goods(names, tuple(tasks), room, tuple(self._stranded), decimals)

    def position(self, name: Any, field: str) -> int | None:
        """Return a terminal's position, or None if it is unknown, which is a fault, or unplaced."""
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
        self, given: Any, demand: Mapping[int, Amount | None]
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
            names = set(fields) - {"amount"} if isinstance(fields, Mapping) else set()
            if names != {"pickup", "delivery"}:
                self._fault(index, f"is {quoted(fields)}; give such as {_SHIPMENT}")
                continue
            both = [self.position(fields[end], "shipments") for end in ("pickup", "delivery")]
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
                amount = self._amount(index, fields.get("amount"), ends, demand)
                found[ends] = amount, amount
            else:
                self._stranded += ends
        return found

    def _amount(
        self, index: int, given: Any, ends: tuple[int, ...], demand: Mapping[int, Amount | None]
    ) -> Amount | None:
        """Return a shipment's amount, which its delivery's demand or its pickup's may repeat."""
        amount = amount_in(given)
        if given is not None and amount is None:
            self._fault(index, f"has amount {quoted(given)}, which is not {SOME_AMOUNTS}")
        first, last = (self._spec.stops[at] for at in ends)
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
        bounded = [name for each in capacities if each is not None for name in _by_name(each)]
        carried = [name for each in amounts for name in _parts(each)]
        names = [name for name in dict.fromkeys([*bounded, *carried]) if name]
        unbounded = [name for name in names if name not in bounded]
        unused = [name for name in names if name not in carried]
        if len(names) > MAX_LOADS:
            detail = f"There are {len(names):,} loads by name, but a plan has {MAX_LOADS} at most."
        elif unbounded and unused:
            detail = (
                f"The vehicles have a capacity for {listed(unused)}, which no stop has, and none "
                f"for {listed(unbounded)}. Give each load one name."
            )
        elif len(names) > 1 and names[0] != "1" and ("" in bounded or "" in carried):
            what = "capacity" if "" in bounded else "demand, pickup or amount"
            detail = (
                f"A {what} is a plain number, but the loads are {listed(names)}. Name its load."
            )
        else:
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


def _load(amount: Amount | None, names: Sequence[str], decimals: int, otherwise: int) -> Load:
    given = {} if amount is None else _by_name(amount)
    found = [given.get(names[0], given.get("")), *map(given.get, names[1:])]
    return tuple(
        otherwise if each is None else round(Decimal(str(each)).scaleb(decimals)) for each in found
    )
