"""Giving a network its traffic."""

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from roadfront.arrays import Bools, Floats, Int32s
from roadfront.errors import InputError
from roadfront.network.model import Network
from roadfront.network.traffic import PER_KPH, USUAL, Traffic, periods_at
from roadfront.network.units import KPH, size_of
from roadfront.network.values import counted, quoted
from roadfront.readers.reading import Reading
from roadfront.readers.traffic.options import CITY

if TYPE_CHECKING:
    from roadfront.readers.traffic.rows import Speeds

_LONGEST = 30 * 86400
"""The most seconds that one edge may take, which keeps every clock far from overflow."""


class Matched(NamedTuple):
    """Some files' `speeds`, each edge's `curve` among them, and `Traffic.delays`."""

    speeds: "Speeds"
    curve: Int32s
    delays: Floats


def with_traffic(network: Network, reading: Reading, matched: Matched | None = None) -> Network:
    """Return a network with the reading's traffic, if any. Rows name its nodes unless `matched`."""
    if not reading.congestion and not reading.traffic_files:
        if reading.weekday is None:
            return network
        return replace(network, warnings=(*network.warnings, "weekday needs a file of traffic."))
    seconds = _in_base_unit(network, "time")
    if reading.traffic_files and matched is None:
        matched = _by_nodes(network, reading)
    factors = reading.congestion or {0: 1.0}
    starts = np.unique([0, *factors, *(matched.speeds.starts if matched else ())])
    traffic = Traffic(
        starts,
        np.array([*factors.values()])[periods_at(np.array([*factors]), starts)],
        np.zeros((len(starts), 1), np.uint32),
        np.full(network.edge_count, USUAL, np.int32),
        np.empty(0),
    )
    longest = max(seconds.max(), _longest_turn(network)) * traffic.factors.max()
    if matched:
        (own_starts, curves, _), curve, delays = matched
        used, place = np.unique(np.append(USUAL, curve), return_inverse=True)
        speeds = curves[used].T[periods_at(own_starts, starts)].copy()
        traffic = traffic._replace(speeds=speeds, curve=place[1:].astype(np.int32), delays=delays)
        longest = max(
            longest, _compare(traffic, _in_base_unit(network, "distance"), seconds, reading)
        )
    if longest > _LONGEST:
        raise InputError(
            "Under this traffic some road or turn takes more than 30 days. Check the units."
        )
    if reading.is_city:
        reading.warn(
            f"The curve city is an estimate, and not a measurement of these roads: {CITY}."
        )
    needed = {"distance": "m", "time": "s"} if matched else {"time": "s"}
    if assumed := {name: unit for name, unit in needed.items() if name not in network.units}:
        taken = " and ".join(f"{name} is taken to be in {unit}" for name, unit in assumed.items())
        reading.warn(f"Traffic needs units, so {taken}. If that is wrong, set units.")
    warnings = tuple(dict.fromkeys([*reading.warnings, *network.warnings]))
    return replace(network, traffic=traffic, units=network.units | assumed, warnings=warnings)


def warn_of_unmatched(speeds: "Speeds", is_used: Bools, rule: str, reading: Reading) -> None:
    """Count the rows that were not used, and say by what `rule` one would be."""
    if not is_used.all():
        source, target, _ = speeds.rows.row(int(is_used.argmin()))
        reading.warn(
            f"No road matches {int((~is_used).sum()):,} of {counted(len(is_used), 'row')} of "
            f"traffic, such as that from {quoted(source)} to {quoted(target)}. A row must name "
            f"{rule}, in a direction that may be driven.",
            is_first=not is_used.any(),
        )


def _in_base_unit(network: Network, name: str) -> Floats:
    """Return each edge's metres or seconds."""
    if name not in network.weights:
        remedy = "Set speeds, such as default:30" if name == "time" else "Add that column"
        raise InputError(f"Traffic needs each road's {name}, which the network lacks. {remedy}.")
    if (size := size_of(name, network.units)) is None:
        unit = quoted(network.units[name])
        raise InputError(f"Traffic needs a known unit of {name}, not {unit}. Set units.")
    amounts: Floats = network.weights[name].values * (size / 10 ** network.weights[name].decimals)
    return amounts


def _longest_turn(network: Network) -> float:
    times = network.turn_costs.costs.get("time") if network.turn_costs else None
    unit = size_of("time", network.units) or 1
    return float(times.values.max(initial=0) * unit / 10**times.decimals) if times else 0


def _by_nodes(network: Network, reading: Reading) -> Matched:
    import polars as pl  # which is slow to import

    from roadfront.readers.traffic.rows import read_speeds

    speeds = read_speeds(reading.traffic_files, reading)
    ids = pl.Series(list(map(str, network.node_ids.values.tolist())))
    edges = pl.DataFrame({"source": ids.gather(network.tail), "target": ids.gather(network.head)})
    found = edges.join(speeds.rows.with_row_index(), edges.columns, "left", maintain_order="left")
    is_used = np.isin(np.arange(len(speeds.rows)), found["index"].drop_nulls())
    warn_of_unmatched(speeds, is_used, "the two nodes of an edge", reading)
    return Matched(speeds, found["curve"].fill_null(USUAL).to_numpy(), np.empty(0))


def _compare(traffic: Traffic, metres: Floats, seconds: Floats, reading: Reading) -> float:
    """Say how far the speeds reach and if they look like mph. Return the longest edge's seconds."""
    has_curve = traffic.curve != USUAL
    if not has_curve.all():
        reading.warn(
            f"The traffic covers {int(has_curve.sum()):,} of {counted(len(has_curve), 'edge')}. "
            + ("The rest follow congestion." if reading.congestion else "The rest keep their time.")
        )
    if not (is_timed := has_curve & (seconds > 0) & (metres > 0)).any():
        return 0
    least = traffic.speeds.min(axis=0, where=traffic.speeds > 0, initial=np.iinfo(np.uint32).max)
    top, least = (each[traffic.curve] / PER_KPH / 3.6 for each in (traffic.speeds.max(0), least))
    share = np.median(top[is_timed] * seconds[is_timed] / metres[is_timed])
    if "speed" not in reading.units and abs(share * KPH["mph"] - 1) < 0.1:
        reading.warn(
            f"Even at their best, the traffic's speeds are {share:.0%} of the usual ones. If they "
            "are miles per hour, set units to speed:mph."
        )
    return float((metres / least).max())
