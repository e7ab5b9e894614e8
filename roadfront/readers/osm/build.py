"""A road network from OpenStreetMap, as the vehicle of a profile meets it."""

from collections.abc import Callable
from typing import TYPE_CHECKING

import numpy as np

from roadfront.arrays import Bools, Floats, Int64s, distinct
from roadfront.network import streets as named
from roadfront.network.ids import Ids
from roadfront.network.model import Avoided, Network
from roadfront.network.values import counted, listed
from roadfront.network.weights import Weights
from roadfront.readers.archives import File
from roadfront.readers.osm.antimeridian import join_twin_nodes
from roadfront.readers.osm.driving_times import driving_seconds
from roadfront.readers.osm.extract import Extract
from roadfront.readers.osm.measured_speeds import MeasuredSpeeds, read_measured_speeds
from roadfront.readers.osm.restrictions import WayEdges, find_bans
from roadfront.readers.osm.speeds import warn_of_idle_avoid, warn_of_unused_speeds
from roadfront.readers.osm.streets import CutWays, cut_ways
from roadfront.readers.osm.turn_costs import node_delays, turn_costs
from roadfront.readers.reading import Reading, option_error
from roadfront.readers.room import check_room_for_edges
from roadfront.readers.traffic.build import Matched

if TYPE_CHECKING:
    from roadfront.readers.traffic.rows import Speeds

_UNITS = {"distance": "m", "time": "s"}
_EXCEPTIONS = 0.01
_MOST_EXITS = 8


def read_osm(
    file: File, read: Callable[[], Extract], reading: Reading, traffic: "Speeds | None" = None
) -> tuple[Network, Matched | None]:
    """Return the network whose nodes are the junctions and ends of the roads, and its `traffic`."""
    of_traffic = {"speed": reading.units.get("speed")} if reading.traffic_files else {}
    if not reading.units.items() <= (_UNITS | of_traffic).items():
        raise option_error("units", "cannot change an OSM network, which is in m and s")
    if reading.columns or reading.directed is not None:
        reading.warn("columns and directed do not apply to OSM, and were not used.")
    if reading.codes:
        reading.warn("codes does not apply to OSM or Overture, and was not used.")
    profile = reading.profile
    extract = join_twin_nodes(read(), reading)
    _warn(extract, reading)
    curves = None
    if traffic is not None:
        from roadfront.readers.osm.traffic import curves_of_segments  # polars is slow to import

        curves = curves_of_segments(traffic, extract, reading)
    streets, seconds, avoided = _open_streets(file, extract, curves, reading)
    keeps_left, turns, on_the_way = _keeps_left(extract, reading), None, np.empty(0)
    if profile.driving is not None:
        delays = node_delays(streets, extract, profile.driving)
        seconds, on_the_way = seconds + delays.on_the_way, delays.on_the_way
        turns = turn_costs(streets, delays.at_junction, profile.driving, keeps_left, reading.limits)
    edges = WayEdges(streets.nodes, *streets.edges, streets.way)
    bans = find_bans(extract.restrictions, _marked(extract, "blocked"), edges, reading)
    weights = _weights(streets, seconds, _tolled(streets, extract))
    network = Network(
        node_ids=Ids(streets.nodes[streets.node_positions]),
        edge_ids=Ids(streets.way),
        tail=streets.tail,
        head=streets.head,
        weights=weights,
        coordinates=streets.edges.points[streets.node_positions],
        banned_turns=bans.turns,
        banned_sequences=bans.sequences,
        turn_costs=turns,
        access_only=_if_any(_access_only(streets, _marked(extract, "access_only"))),
        no_stopping=_if_any(streets.each("no_stopping")),
        left_out=extract.left_out,
        avoided=avoided,
        streets=_names(streets, extract),
        keeps_left=keeps_left,
        shapes=streets.edges.shapes(streets.nodes),
        units=_UNITS | ({"toll_distance": "m"} if "toll_distance" in weights else {}),
        warnings=tuple(reading.warnings),
    )
    if traffic is None or curves is None:
        return network, None
    curve = curves.at_starts(streets.edges, streets.nodes).astype(np.int32)
    return network, Matched(traffic, curve, on_the_way)


def _open_streets(
    file: File, extract: Extract, curves: MeasuredSpeeds | None, reading: Reading
) -> tuple[CutWays, Floats, Avoided | None]:
    """Return the edges that may be driven, each one's seconds without delays, and the avoided."""
    measured = read_measured_speeds(extract, reading)
    changes = [extract.nodes[each.changes(extract.nodes)] for each in (measured, curves) if each]
    streets = cut_ways(extract, np.concatenate([_marked(extract, "blocked"), *changes]))
    reading.limits.check("max_edges", len(streets.way), "edges")
    reading.limits.check("max_nodes", len(streets.node_positions), "nodes")
    check_room_for_edges(len(streets.way), len(streets.nodes))
    if len(streets.way):
        seconds = driving_seconds(streets, reading.profile.driving)
        seconds = measured.seconds(streets.edges, streets.nodes, seconds)
        has_booth = _tolled(streets, extract) & ("toll" in reading.profile.avoid)
        if (is_open := np.isfinite(seconds) & ~has_booth).any():
            kept = streets if is_open.all() else streets.only(is_open)
            ends = np.concatenate([streets.edges.start[has_booth], streets.edges.end[has_booth]])
            return kept, seconds[is_open], _avoided(kept, extract, streets.nodes[ends], reading)
    vehicle = "truck" if reading.profile.name == "truck" else "car"
    options = ", and that vehicle and avoid leave some open" if reading.profile_options else ""
    raise file.error(
        f"has no road that a {vehicle} may use. Check that it holds ways and their nodes{options}."
    )


def _avoided(
    streets: CutWays, extract: Extract, at_booths: Int64s, reading: Reading
) -> Avoided | None:
    kinds = extract.avoided | ({"toll"} if len(at_booths) else set())
    warn_of_idle_avoid(kinds, reading)
    if not kinds:
        return None
    met = distinct(np.concatenate([extract.avoided_nodes, at_booths]))
    is_met = np.isin(streets.nodes[streets.node_positions], met)
    is_met[streets.head[streets.passes(met)[0]]] = True
    return Avoided(tuple(sorted(kinds)), np.flatnonzero(is_met).astype(np.int32))


def _tolled(streets: CutWays, extract: Extract) -> Bools:
    """Return the edges with a toll: by their tags, or where those say nothing, for a booth.

    A booth at the end of a toll road belongs to that road alone, also when that is avoided.
    """
    tolled: Bools = streets.each("toll")
    booths = _marked(extract, "toll")
    if "toll" in extract.avoided:
        booths = booths[~np.isin(booths, extract.avoided_nodes)]
    if len(booths):
        edge, _, booth = streets.passes(booths)
        starts = streets.nodes[streets.edges.start]
        leaving = np.flatnonzero(np.isin(starts, booths))
        edge, node = np.append(edge, leaving), np.append(booths[booth], starts[leaving])
        states = streets.each("states_toll")[edge]
        tolled[edge[~states & ~np.isin(node, node[tolled[edge]])]] = True
    return tolled


def _weights(streets: CutWays, seconds: Floats, toll: Bools) -> dict[str, Weights]:
    values = {"distance": streets.metres, "time": seconds}
    if toll.any():
        values["toll_distance"] = streets.metres * toll
    return {name: Weights.of(name, each.round(2)) for name, each in values.items()}


def _access_only(streets: CutWays, gates: Int64s) -> Bools:
    """Return the edges that carry no through traffic, by their tags or for a private gate."""
    by_direction = streets.each("access_only")
    access_only: Bools = np.where(streets.backward, by_direction[:, 1], by_direction[:, 0])
    # A gate between one public road and a private one has nothing more to close.
    public_arms = streets.arms(~access_only)
    edge, position, _ = streets.passes(gates)
    inside = position != streets.edges.end[edge]
    access_only[edge[inside]] = True
    closing = np.isin(streets.nodes[streets.node_positions], gates) & (public_arms > 1)
    access_only |= closing[streets.tail] | closing[streets.head]
    return access_only


def _marked(extract: Extract, field: str) -> Int64s:
    """Return the ids of the nodes for which a field of `Point` is true."""
    chosen = np.array([getattr(mark, field) for mark in extract.marks], bool)
    node_ids: Int64s = extract.marked[chosen[extract.mark_kind]]
    return node_ids


def _if_any(flags: Bools) -> Bools | None:
    return flags if flags.any() else None


def _warn(extract: Extract, reading: Reading) -> None:
    warn_of_unused_speeds(extract.classes, reading)
    counts = np.bincount(extract.way_kind, minlength=len(extract.roads)).tolist()
    roads = [(road, count) for road, count in zip(extract.roads, counts, strict=True) if count]
    untagged = sum(count for road, count in roads if road.fallback == "")
    unusable = sum(count for road, count in roads if road.fallback)
    if untagged + unusable:
        usable = sum(count for road, count in roads if road.forward or road.backward)
        values = listed(sorted({road.fallback for road, _ in roads if road.fallback}), 5)
        reading.warn(
            f"The default speed of the road's class serves for {untagged + unusable:,} of "
            f"{counted(usable, 'road')}: {untagged:,} with no maxspeed"
            + (f", and {unusable:,} with one of {values}" if unusable else "")
            + ". Set speeds to change the defaults, such as residential:25."
        )
    absent = np.flatnonzero(np.isnan(extract.points[:, 0]))
    if cut := len(np.unique(np.searchsorted(np.cumsum(extract.sizes), absent, "right"))):
        reading.warn(f"The extract lacks some nodes of {counted(cut, 'road')}, cut there.")
    timed_roads = sum(count for road, count in roads if road.timed)
    timed_nodes = len(set(extract.nodes[np.isin(extract.nodes, _marked(extract, "timed"))]))
    if timed_roads + timed_nodes:
        reading.warn(
            "With no time of day to go by, timed and conditional bans count as in force on "
            f"{counted(timed_roads, 'road')} and at {counted(timed_nodes, 'node')}."
        )


def _keeps_left(extract: Extract, reading: Reading) -> bool:
    """Return the option's side, or else the one that the roads are tagged with.

    A few tagged roads among very many are exceptions to their country's rule, and say nothing.
    """
    tagged = np.array([each.get("driving_side", "") for each in extract.labels])[extract.way_label]
    left, right = (int((tagged == side).sum()) for side in ("left", "right"))
    if reading.profile.driving_side is not None:
        return reading.profile.driving_side == "left"
    if max(left, right) > _EXCEPTIONS * len(tagged):
        if min(left, right) or max(left, right) < len(tagged) / 2:
            reading.warn(
                f"Traffic was taken to drive on the {'left' if left > right else 'right'}, as "
                f"{max(left, right):,} of {counted(len(tagged), 'road')} are tagged. Set "
                "driving_side to confirm or correct that."
            )
        return left > right
    if reading.profile.driving:
        reading.warn(
            "Traffic was taken to drive on the right, so a left turn takes longer. "
            "Set driving_side to right to confirm that, or to left."
        )
    return False


def _closed_exits(streets: CutWays, extract: Extract) -> Int64s:
    """Return per edge of a roundabout how many places it passes where only closed roads leave."""
    is_round = streets.each("roundabout")
    exits = np.setdiff1d(extract.closed_exits, streets.nodes[streets.edges.start[~is_round]])
    edges = streets.passes(exits)[0] if len(exits) else exits
    return np.bincount(edges[is_round[edges]], minlength=len(is_round))


def _names(streets: CutWays, extract: Extract) -> named.Streets | None:
    """Return what the edges are called. A destination holds only in its way's direction."""
    kinds = [named.kind_of(road.road_class, road.roundabout) for road in streets.roads]
    codes = (streets.label.astype(np.int64) * len(kinds) + streets.kind) * 2 + streets.backward
    codes = codes * _MOST_EXITS + _closed_exits(streets, extract).clip(max=_MOST_EXITS - 1)
    each = distinct(codes)

    def street(code: int) -> named.Street:
        code, exits = divmod(code, _MOST_EXITS)
        label, kind = divmod(code // 2, len(kinds))
        keys = "name", "ref", "destination:ref", "destination"
        name, ref, *signs = (extract.labels[label].get(key, "") for key in keys)
        destination = "" if code % 2 else ": ".join(filter(None, signs))
        return named.Street(name, ref, destination, kinds[kind], exits)

    return named.Streets.of(map(street, each.tolist()), each.searchsorted(codes))
