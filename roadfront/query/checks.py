"""Checks on the options that single queries share. They gather faults, to be refused at once."""

import math
from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

from roadfront.errors import Faults, InputError, input_error
from roadfront.network.model import Network
from roadfront.network.weights import Weights
from roadfront.query.departure import check_departure


def is_number(value: Any) -> bool:
    """Return whether a value is an integer or a float other than NaN."""
    if isinstance(value, bool) or not isinstance(value, Real):
        return False
    return isinstance(value, Integral) or not math.isnan(value)


class Checker:
    """Checks one request. What a method returns is sound once ``faults.refuse()`` passes."""

    def __init__(self) -> None:
        self.faults = Faults()

    def fault(self, field: str, detail: str) -> None:
        """Note that a field is bad."""
        self.faults.add(detail, field=field)

    def algorithm(self, name: Any, choices: Sequence[str]) -> str:
        """Return the name of one of some algorithms."""
        if not isinstance(name, str) or name not in choices:
            self.fault("algorithm", f"There is no algorithm {name!r}; use one of {list(choices)}.")
        return str(name)

    def time_limit(self, seconds: Any) -> float | None:
        """Return a number of seconds, or None for no limit."""
        if is_number(seconds) and seconds > 0:
            return float(seconds) if seconds < 1e18 else None
        if seconds is not None:
            self.fault("time_limit", f"time_limit is {seconds!r}; give seconds, more than 0.")
        return None

    def count(self, value: Any, field: str, most: int) -> int:
        """Return a whole number from 1 to `most`."""
        if is_number(value) and 1 <= value <= most and value == int(value):
            return int(value)
        self.fault(field, f"{field} is {value!r}; give a whole number from 1 to {most:,}.")
        return 1


class NetworkChecker(Checker):
    """Also checks the nodes and attributes that a request names."""

    def __init__(self, network: Network) -> None:
        if not isinstance(network, Network):
            detail = f"The network is a {type(network).__name__}; pass what read_network returns."
            raise input_error(detail, field="network")
        super().__init__()
        self.network = network

    def node(self, node_id: Any, field: str) -> int:
        """Return a node's number, or -1."""
        try:
            return self.network.node(node_id, field)
        except InputError as error:
            self.faults.extend(error.errors)
            return -1

    def attribute(self, name: Any, field: str, *, signed: bool = False) -> Weights | None:
        """Return an attribute's weights, which may be negative only if `signed`."""
        if not isinstance(name, str):
            self.fault(field, f"{name!r} in {field} is not one of {self.network.attributes}.")
            return None
        try:
            return self.network.attribute(name, field, signed=signed)
        except InputError as error:
            self.faults.extend(error.errors)
            return None

    def departure(self, given: Any, objectives: Sequence[str]) -> float | None:
        """Return a moment in the network's unit of time, if one is given."""
        try:
            return None if given is None else check_departure(self.network, given, objectives)
        except InputError as error:
            self.faults.extend(error.errors)
            return None
