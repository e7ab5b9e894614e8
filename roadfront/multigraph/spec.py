"""A request for a multigraph, checked against its network."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from roadfront.arrays import Bools, Int32s, Int64s, offsets
from roadfront.closures.edges import check_closed
from roadfront.errors import MAX_LISTED, Faults, InputError, input_error
from roadfront.multigraph.ports import SIDE_FIELDS, SIDE_NAMES, Ports
from roadfront.network.avoided import avoid_warnings
from roadfront.network.ids import Id
from roadfront.network.model import Network, Prices
from roadfront.network.values import quoted
from roadfront.network.weights import INFINITE, MAX_DECIMALS, MAX_TOTAL, scaled
from roadfront.objectives import USUAL_OBJECTIVES, objectives_for
from roadfront.query.checks import is_number
from roadfront.query.departure import check_departure
from roadfront.readers.prices import price_warnings, priced
from roadfront.readers.times.plain_numbers import doubt_windows
from roadfront.terminals.model import Stop

ALGORITHMS = ("auto", "mda", "sweep")
KEEPS = ("all", "extremes")
EARLIEST = "earliest"
_EDGE_FIELDS = ("source", "target", "key", "path", "path_edges")
_SNAPPED_DECIMALS = 3


@dataclass(frozen=True, kw_only=True)
class Spec:
    """All that defines a multigraph, but for the network itself.

    Attributes:
        stops: The terminals, placed.
        objectives: The two attributes, in the user's order.
        decimals: Per objective, costs count units of ``10**-decimals``.
        sources: The positions in `stops` that have a row, rising.
        targets: The positions in `stops` that rows lead to, rising.
        algorithm: The one asked for.
        tolerance: By what share an edge may be longer than an efficient path that it stands for.
        keep: ``all`` of each front, or only its ``extremes``.
        doubts: Warnings about the request that only its network could give rise to.
        unplaced: The terminals that were skipped, each with its position in the request.
        has_traffic: Whether the network has traffic, and ``time`` is an objective.
        departure: When every source leaves, or `EARLIEST`; None if times are the usual ones.
        prices: Those of its own that make up ``cost``, if any.
        closed: The edges that may not be driven, as `Closures` has them.
        is_earlier: Whether an earlier release computed it. That is stored with the job instead.
    """

    stops: tuple[Stop, ...]
    objectives: tuple[str, str]
    decimals: tuple[int, int]
    sources: tuple[int, ...]
    targets: tuple[int, ...]
    algorithm: str
    tolerance: float = 0
    keep: str = "all"
    doubts: tuple[str, ...] = ()
    unplaced: tuple[tuple[int, Stop], ...] = ()
    has_traffic: bool = False
    departure: float | str | None = None
    prices: Prices = ()
    closed: str = ""
    is_earlier: bool = False

    @cached_property
    def ids(self) -> list[Id]:
        """The terminals' ids."""
        return [stop.id for stop in self.stops]

    @cached_property
    def positions(self) -> dict[str, int]:
        """Each terminal's position, by its id as text."""
        return {str(stop.id): position for position, stop in enumerate(self.stops)}

    @cached_property
    def target_array(self) -> Int32s:
        """`targets` as an array."""
        return np.array(self.targets, np.int32)

    @cached_property
    def earliest(self) -> Int64s:
        """Per terminal, when its first window opens, in millionths of the time unit."""
        return np.array([scaled(stop.earliest or 0) for stop in self.stops], np.int64)

    @cached_property
    def latest(self) -> Int64s:
        """Per terminal, when its last window closes, in millionths; `INFINITE` for never."""
        closing = [INFINITE if stop.latest is None else scaled(stop.latest) for stop in self.stops]
        return np.array(closing, np.int64)

    @cached_property
    def windows(self) -> list[Int64s]:
        """Per terminal, a row of (opens, closes) for each window, likewise."""

        def bounds(opens: float, closes: float | None) -> tuple[int, int]:
            return scaled(opens), INFINITE if closes is None else scaled(closes)

        return [
            np.array([bounds(*window) for window in stop.open_during], np.int64)
            for stop in self.stops
        ]

    @cached_property
    def all_windows(self) -> tuple[Int64s, Int64s]:
        """Where each terminal's `windows` start, and all of them end to end."""
        return offsets(np.array([len(each) for each in self.windows])), np.concatenate(self.windows)

    @cached_property
    def service(self) -> Int64s:
        """Per terminal, its service time in millionths."""
        return np.array([scaled(stop.service_time or 0) for stop in self.stops], np.int64)

    @cached_property
    def has_sides(self) -> bool:
        """Whether any terminal is ``either``, so that each pair has a front for each of `WAYS`."""
        return any(stop.side == "either" for stop in self.stops)

    @cached_property
    def ports(self) -> Ports:
        """The ways to pass the terminals."""
        return Ports.of(self.stops)

    @property
    def by_port(self) -> "Spec":
        """The spec whose terminals are the `ports`."""
        if not self.has_sides:
            return self
        sources, targets = self.ports.at(self.sources), self.ports.at(self.targets)
        return replace(self, stops=self.ports.stops, sources=sources, targets=targets)

    def side_codes(
        self, sources: NDArray[Any], targets: NDArray[Any], ways: Int64s
    ) -> dict[str, Int64s]:
        """Return how some edges leave and arrive: 1 plus the side, or 0 where there is none."""
        ends = (sources, ways >> 1), (targets, ways & 1)
        codes = ((1 + side) * self.is_either[stops] for stops, side in ends)
        return dict(zip(SIDE_FIELDS, codes, strict=True))

    def side_names(
        self, sources: NDArray[Any], targets: NDArray[Any], ways: Int64s
    ) -> dict[str, list[Any]]:
        """Return `side_codes` as users get them."""
        names, codes = np.array([None, *SIDE_NAMES]), self.side_codes(sources, targets, ways)
        return {field: names[each].tolist() for field, each in codes.items()}

    @cached_property
    def is_either(self) -> Bools:
        """Per terminal, whether its side is ``either``."""
        return np.array([stop.side == "either" for stop in self.stops])

    @property
    def time_column(self) -> int:
        """Which objective plays the part of time: ``time`` itself, or else the second."""
        return 0 if self.objectives[0] == "time" else 1

    @property
    def outlay(self) -> str:
        """The other objective, which is most often ``distance`` or ``cost``."""
        return self.objectives[1 - self.time_column]

    @property
    def terminals(self) -> list[Stop]:
        """All that were given, in order, with or without a place."""
        stops = list(self.stops)
        for index, stop in self.unplaced:
            stops.insert(index, stop)
        return stops

    @cached_property
    def calendar(self) -> dict[str, str]:
        """The terminals' `date` and `timezone`, as far as those are known."""
        own = next((stop.calendar for stop in self.terminals if stop.calendar), ())
        return {name: each for name, each in zip(("date", "timezone"), own, strict=False) if each}

    def spelt_like(self, name: object) -> str:
        """Return a terminal's id for a name that differs from that one alone, in case or spaces."""

        def loose(text: str) -> list[str]:
            return text.casefold().split()

        if str(name) in self.positions:
            return str(name)
        alike = [str(each.id) for each in self.terminals if loose(str(each.id)) == loose(str(name))]
        return alike[0] if len(alike) == 1 else str(name)

    def position(self, terminal: Id, role: str) -> int:
        """Return the position of the terminal that the request's field `role` names."""
        return find_terminals(self.positions, [terminal], role)[0]

    @cached_property
    def has_deadlines(self) -> bool:
        """Whether any terminal's window closes."""
        return any(stop.latest is not None for stop in self.stops)

    def leaves(self, source: int) -> int:
        """Return when a source is left, or without a `departure` the soonest, in millionths."""
        if isinstance(self.departure, int | float):
            return scaled(self.departure)
        spared = scaled(self.stops[source].setup_time or 0)
        return int(self.earliest[source] + self.service[source]) - spared

    def leaving(self, departure: float | str | None, network: Network) -> "Spec":
        """Return the spec with a `departure`, and the decimals that its times then have.

        Only MDA* can follow speeds that differ from road to road.
        """
        snapped = any(stop.node is None for stop in self.stops)
        first, second = (
            decimals_of(network, name, snapped)
            if departure is None or name != "time"
            else MAX_DECIMALS
            for name in self.objectives
        )
        spec = replace(self, departure=departure, decimals=(first, second))
        return replace(spec, algorithm="mda") if spec.follows_clock(network) else spec

    def follows_clock(self, network: Network) -> bool:
        """Return whether a search must time each arc. Under one curve it can time whole paths."""
        traffic = network.traffic
        return self.departure is not None and traffic is not None and not traffic.is_uniform

    def slack(self, source: int) -> Int64s:
        """Return per terminal the most scaled time that a path from `source` to it may take."""
        if not self.has_deadlines:
            return self.latest.copy()
        unit: int = 10 ** (MAX_DECIMALS - self.decimals[self.time_column])
        slack = (self.latest - self.leaves(source)) // unit
        return np.where(self.latest == INFINITE, INFINITE, slack)


def make_spec(
    network: Network,
    stops: Sequence[Stop],
    *,
    objectives: Sequence[str] = USUAL_OBJECTIVES,
    sources: Sequence[Id] | None = None,
    targets: Sequence[Id] | None = None,
    algorithm: str = "auto",
    tolerance: float = 0,
    keep: str = "all",
    departure: float | str | None = None,
    prices: Any = None,
    closed: Any = None,
) -> Spec:
    """Check a request. Raises `InputError` if it cannot be answered."""
    closures, network = check_closed(network, closed), priced(network, prices)
    objectives = objectives_for(objectives, bool(network.prices))
    if algorithm not in ALGORITHMS:
        raise InputError(f"There is no algorithm {algorithm!r}; choose from {list(ALGORITHMS)}.")
    _check_reduction(tolerance, keep)
    if len(objectives) != 2 or objectives[0] == objectives[1]:
        raise InputError(f"A multigraph has two different objectives, not {list(objectives)}.")
    first, second = objectives
    check_free(objectives, stops)
    unplaced = tuple((index, stop) for index, stop in enumerate(stops) if stop.unplaced)
    stops = [stop for stop in stops if not stop.unplaced]
    windows = [window for stop in stops for window in stop.open_during]
    snapped = any(stop.node is None for stop in stops)
    decimals = decimals_of(network, first, snapped), decimals_of(network, second, snapped)
    if "time" not in objectives and any(stop.latest is not None for stop in stops):
        raise InputError(
            "Time windows bind the objective 'time', which is not among "
            f"{list(objectives)}. Make it an objective, or leave out 'latest'."
        )
    positions = {str(stop.id): position for position, stop in enumerate(stops)}

    def chosen(ids: Sequence[Id] | None, role: str) -> tuple[int, ...]:
        if ids is not None and not ids:
            raise InputError(f"The list of {role} is empty. Leave it out to use every terminal.")
        found = range(len(stops)) if ids is None else find_terminals(positions, ids, role)
        return tuple(sorted(set(found)))

    doubts = [*price_warnings(network, objectives), *closures.warnings]
    doubts += avoid_warnings(network, {stop.id: stop.junction(network) for stop in stops})
    if "time" in objectives and any(window != (0, None) for window in windows):
        doubts += doubt_windows(network, windows, [stop.point for stop in stops])
    spec = Spec(
        stops=tuple(stops),
        objectives=(first, second),
        decimals=decimals,
        sources=chosen(sources, "sources"),
        targets=chosen(targets, "targets"),
        algorithm=algorithm,
        tolerance=float(tolerance) or 0,
        keep=keep,
        unplaced=unplaced,
        doubts=tuple(doubts),
        prices=network.prices,
        closed=closures.edges,
        has_traffic=network.traffic is not None and "time" in objectives,
    )
    if departure is None:
        return spec
    is_earliest = str(departure).strip().lower() == EARLIEST
    moment = check_departure(network, 0 if is_earliest else departure, objectives)
    return spec.leaving(EARLIEST if is_earliest else moment, network)


def plain_spec(network: Network, stops: Sequence[Stop], objectives: tuple[str, str]) -> Spec:
    """Do as `make_spec` does, but sooner, for stops that have nothing but their places."""
    snapped, positions = None in [stop.node for stop in stops], tuple(range(len(stops)))
    key = "decimals", objectives, snapped
    if key not in network.attached:
        network.attached[key] = make_spec(network, stops, objectives=objectives).decimals
    return Spec(
        stops=tuple(stops),
        objectives=objectives,
        decimals=network.attached[key],
        sources=positions,
        targets=positions,
        algorithm="auto",
    )


def check_free(attributes: Sequence[str], stops: Sequence[Stop]) -> None:
    """Refuse an attribute whose name is that of another field of a result's edges."""
    fields = _EDGE_FIELDS + SIDE_FIELDS * any(stop.side for stop in stops)
    if taken := [name for name in attributes if name in fields]:
        raise InputError(f"{taken[0]!r} is a field of every result edge. Rename that attribute.")


def _check_reduction(tolerance: float, keep: str) -> None:
    if keep not in KEEPS:
        raise input_error(f"keep is {quoted(keep)}; choose from {list(KEEPS)}.", field="keep")
    if not is_number(tolerance) or not 0 <= tolerance <= 1:
        detail = f"tolerance is {quoted(tolerance)}; give a share from 0 to 1, such as 0.01 for 1%."
        raise input_error(detail, field="tolerance")
    if tolerance and keep == "extremes":
        detail = "The extremes alone cannot keep the promise of a tolerance. Ask for one of them."
        raise input_error(detail, field="tolerance")


def find_terminals(positions: dict[str, int], ids: Sequence[Id], role: str) -> list[int]:
    """Return the positions of the terminals that the request's field `role` names."""
    try:
        return [positions[str(each)] for each in ids]
    except KeyError:
        unknown = list({str(each): each for each in ids if str(each) not in positions}.values())
    faults = Faults()
    for each in unknown[:MAX_LISTED]:
        faults.add(f"{each!r} in {role} is not a terminal's id.", field=role, terminal=each)
    faults.count = len(unknown)
    raise faults.error()


def decimals_of(network: Network, name: str, snapped: bool, *, signed: bool = False) -> int:
    """Return an objective's decimals: part of a road needs more than whole roads do."""
    whole = network.origin.whole if network.origin else network
    weights = whole.attribute(name, "attributes" if signed else "objectives", signed=signed)
    decimals = weights.decimals
    while snapped and decimals < _SNAPPED_DECIMALS:
        if weights.total * 10 ** (decimals + 1 - weights.decimals) > MAX_TOTAL:
            break
        decimals += 1
    return decimals
