"""The bytes that networks, hierarchies and specs are stored as. Nothing here is pickled."""

import dataclasses
import hashlib
import json
from itertools import chain, pairwise
from operator import attrgetter
from typing import IO, Any
from zipfile import ZIP_DEFLATED, ZIP_STORED, ZipFile

import numpy as np
from isal import isal_zlib
from numpy.lib.format import write_array
from numpy.typing import NDArray

from roadfront.arrays import offsets
from roadfront.multigraph.spec import Spec
from roadfront.network.ids import Ids
from roadfront.network.model import Avoided, Network, Shapes
from roadfront.network.sequences import Sequences
from roadfront.network.streets import Streets
from roadfront.network.traffic import Traffic
from roadfront.network.turn_costs import TurnCosts
from roadfront.network.weights import Weights
from roadfront.search.base.graph import CostGraph, Graph
from roadfront.search.hierarchy.model import Hierarchy
from roadfront.service.store.formats import EXTRAS, PLAIN_FORMAT, PRICES_FORMAT, RULES_FORMAT
from roadfront.terminals.model import Stop

Arrays = dict[str, NDArray[Any]]
_LARGE_BYTES = 32 << 20

_PLAIN = (
    *("id", "node", "along", "point", "snap_distance", "passed_over", "demand", "windows"),
    *("earliest", "latest", "service_time"),
)
"""The fields of a stop in format 2."""
_OF_FORMAT_4 = ("prices", "closed")
_EXTRAS = ("details", "given_point", "past_closed")
_RULES = tuple(name for name in Stop._fields if name not in _PLAIN + _EXTRAS)
_plain_of, _rules_of = attrgetter(*_PLAIN), attrgetter(*_RULES)
_NO_RULES = _rules_of(Stop(0, None))


def encode_network(network: Network) -> tuple[str, Arrays]:
    """Return a network's id, which is a hash of its content, and what to `pack`."""
    decimals = {name: weights.decimals for name, weights in network.weights.items()}
    avoided = network.avoided and network.avoided.kinds
    more = {"keeps_left": network.keeps_left, "avoided": avoided, "prices": network.cost_prices}
    more = {name: each for name, each in more.items() if each}
    arrays: Arrays = {
        "about": _as_json({"decimals": decimals, "units": network.units, **more}),
        "node_ids": _ids_array(network.node_ids),
        "edge_ids": _ids_array(network.edge_ids),
        "tail": network.tail,
        "head": network.head,
        "banned_turns": network.banned_turns,
        **{f"weights_{at}": each.values for at, each in enumerate(network.weights.values())},
    }
    if network.coordinates is not None:
        arrays["coordinates"] = network.coordinates
    if network.shapes is not None:
        arrays |= {f"shape_{name}": each for name, each in network.shapes._asdict().items()}
    arrays |= _road_rules(network)
    if network.left_out is not None:
        arrays["left_out"] = network.left_out
    if network.avoided is not None:
        arrays["avoided"] = network.avoided.nodes
    if network.streets is not None:
        arrays |= {
            "edge_streets": network.streets.of_edge,
            "streets": network.streets.known.text,
        }
    if network.traffic is not None:
        arrays |= {f"traffic_{name}": each for name, each in network.traffic._asdict().items()}
    digest = hashlib.sha256()
    for name, array in arrays.items():
        digest.update(f"{name} {array.dtype.str} {array.shape}".encode())
        digest.update(np.ascontiguousarray(array).reshape(-1).view(np.uint8).data)
    return digest.hexdigest()[:32], arrays


def decode_network(file: IO[bytes]) -> Network:
    """Return the network that `encode_network` was given, less its warnings."""
    arrays = _unpack(file)
    about = json.loads(arrays["about"].tobytes())
    shapes = [arrays.get(f"shape_{name}") for name in ("first", "points", "node_ids")]
    traffic = [arrays.get(f"traffic_{name}") for name in Traffic._fields]
    return Network(
        node_ids=_ids(arrays["node_ids"]),
        edge_ids=_ids(arrays["edge_ids"]),
        tail=arrays["tail"],
        head=arrays["head"],
        weights={
            name: Weights(arrays[f"weights_{at}"], decimals)
            for at, (name, decimals) in enumerate(about["decimals"].items())
        },
        coordinates=arrays.get("coordinates"),
        shapes=Shapes._make(shapes) if "shape_first" in arrays else None,
        banned_turns=arrays["banned_turns"],
        banned_sequences=_sequences(arrays),
        turn_costs=_turn_costs(arrays, about["decimals"]),
        access_only=arrays.get("access_only"),
        no_stopping=arrays.get("no_stopping"),
        left_out=arrays.get("left_out"),
        avoided=Avoided(tuple(about["avoided"]), arrays["avoided"]) if "avoided" in about else None,
        streets=_streets(arrays),
        keeps_left=about.get("keeps_left", False),
        traffic=Traffic._make(traffic) if "traffic_starts" in arrays else None,
        cost_prices=tuple(map(tuple, about.get("prices", ()))),
        units=about["units"],
    )


def _road_rules(network: Network) -> Arrays:
    """Return the arrays of whichever turn costs, sequences and flags a network has.

    One that has none keeps the bytes and the id that it had in format 1.
    """
    flags = {"access_only": network.access_only, "no_stopping": network.no_stopping}
    arrays: Arrays = {name: on for name, on in flags.items() if on is not None and on.any()}
    if sequences := network.banned_sequences:
        arrays["sequence_first"] = offsets(np.array([len(each) for each in sequences]))
        arrays["sequence_edges"] = np.fromiter(chain.from_iterable(sequences), np.int32)
    if (turns := network.turn_costs) is not None:
        arrays |= {"turn_before": turns.before, "turn_after": turns.after}
        for at, name in enumerate(network.weights):
            if name in turns.costs:
                arrays[f"turn_costs_{at}"] = turns.costs[name].values
    return arrays


def _streets(arrays: Arrays) -> Streets | None:
    if "streets" not in arrays:
        return None
    return Streets.listed(arrays["edge_streets"], json.loads(arrays["streets"].tobytes()))


def _sequences(arrays: Arrays) -> Sequences:
    if "sequence_first" not in arrays:
        return ()
    edges, first = arrays["sequence_edges"].tolist(), arrays["sequence_first"].tolist()
    return tuple(tuple(edges[start:end]) for start, end in pairwise(first))


def _turn_costs(arrays: Arrays, decimals: dict[str, int]) -> TurnCosts | None:
    if "turn_before" not in arrays:
        return None
    costs = {
        name: Weights(arrays[f"turn_costs_{at}"], decimals[name])
        for at, name in enumerate(decimals)
        if f"turn_costs_{at}" in arrays
    }
    return TurnCosts(arrays["turn_before"], arrays["turn_after"], costs)


def encode_hierarchy(hierarchy: Hierarchy) -> Arrays:
    """Return what to `pack` of a hierarchy."""
    rank, core, up, down, *links = hierarchy
    arrays = [rank, np.array(core), *up.graph, *up[1:], *down.graph, *down[1:], *links]
    return {str(at): array for at, array in enumerate(arrays)}


def decode_hierarchy(file: IO[bytes]) -> Hierarchy:
    """Return the hierarchy that `encode_hierarchy` was given."""
    rank, core, *rest = _unpack(file).values()
    up, down = (CostGraph(Graph(*rest[at : at + 3]), *rest[at + 3 : at + 5]) for at in (0, 5))
    return Hierarchy(rank, int(core), up, down, *rest[10:])


def encode_spec(spec: Spec) -> dict[str, Any]:
    """Return a spec as JSON values, with no field that format 2 lacks unless it is in use.

    What only comes back to the user goes under `EXTRAS`, which workers of format 2 never see.
    """
    fields = {field.name: getattr(spec, field.name) for field in dataclasses.fields(spec)}
    fields["stops"] = [
        dict(zip(_PLAIN, _plain_of(stop), strict=True))
        if _rules_of(stop) == _NO_RULES
        else _stop_fields(stop, _PLAIN + _RULES)
        for stop in spec.stops
    ]
    del fields["is_earlier"]
    fields = {name: each for name, each in fields.items() if each or name not in _OF_FORMAT_4}
    if not spec.has_traffic:
        del fields["has_traffic"], fields["departure"]
    if fields.pop("unplaced"):
        fields["unplaced"] = [(at, _stop_fields(stop, Stop._fields)) for at, stop in spec.unplaced]
    extras = [_stop_fields(stop, _EXTRAS) for stop in spec.stops]
    return fields | ({EXTRAS: extras} if any(extras) else {})


def _stop_fields(stop: Stop, names: tuple[str, ...]) -> dict[str, Any]:
    return {
        name: each
        for name in names
        if (each := getattr(stop, name)) not in (None, ()) or name in _PLAIN
    }


def spec_format(spec: Spec) -> int:
    """Return the earliest format that holds a spec."""
    is_new = (
        each.load_unit or each.setup_time or each.worth is not None for each in spec.terminals
    )
    if spec.prices or spec.closed or spec.calendar or any(is_new):
        return PRICES_FORMAT
    has_rules = any(
        _rules_of(each) != _NO_RULES or isinstance(each.demand, tuple) for each in spec.stops
    )
    return RULES_FORMAT if has_rules or spec.unplaced or spec.has_traffic else PLAIN_FORMAT


def decode_spec(fields: dict[str, Any]) -> Spec:
    """Return the spec that `encode_spec` was given, after a trip through JSON."""

    def frozen(value: Any) -> Any:
        if type(value) is dict:
            return Stop(**value | {name: frozen(v) for name, v in value.items() if type(v) is list})
        if type(value) is not list:
            return value
        return tuple([frozen(each) if type(each) in (list, dict) else each for each in value])

    fields = dict(fields)
    if extras := fields.pop(EXTRAS, None):
        fields["stops"] = [stop | more for stop, more in zip(fields["stops"], extras, strict=True)]
    return Spec(**{name: frozen(value) for name, value in fields.items()})


def _as_json(value: Any) -> NDArray[np.uint8]:
    return np.frombuffer(json.dumps(value, separators=(",", ":")).encode(), np.uint8)


def _ids_array(ids: Ids) -> NDArray[Any]:
    return _as_json(ids.values.tolist()) if ids.values.dtype == object else ids.values


def _ids(array: NDArray[Any]) -> Ids:
    return Ids(np.array(json.loads(array.tobytes()), object) if array.dtype == np.uint8 else array)


def pack(arrays: Arrays, file: IO[bytes]) -> None:
    """Write arrays as NumPy's ``.npz``, a piece at a time. Large ones are deflated."""
    is_large = sum(each.nbytes for each in arrays.values()) > _LARGE_BYTES
    with ZipFile(file, "w", ZIP_DEFLATED if is_large else ZIP_STORED) as archive:
        for name, array in arrays.items():
            with archive.open(f"{name}.npy", "w", force_zip64=True) as member:
                if is_large:  # several times as quick as zlib's own
                    vars(member)["_compressor"] = isal_zlib.compressobj(1, wbits=-15)
                write_array(member, array, allow_pickle=False)


def _unpack(file: IO[bytes]) -> Arrays:
    with np.load(file, allow_pickle=False) as arrays:
        return dict(arrays)
