"""The departure that a request gives, and the warnings where traffic goes unused."""

from collections.abc import Sequence
from typing import Any

from roadfront.errors import input_error
from roadfront.network.model import Network
from roadfront.network.units import size_of
from roadfront.network.values import as_number, quoted
from roadfront.network.weights import MAX_DECIMALS
from roadfront.readers.times.clock import clock_seconds
from roadfront.terminals.loads import MAX_AMOUNT

NO_DEPARTURE = "The network's traffic was not used. Set departure to a time of day, such as 08:00."
NO_TRAFFIC = "{} cannot follow traffic, so each road takes its usual time at any hour."


def check_departure(network: Network, given: Any, objectives: Sequence[str]) -> float:
    """Return a clock time or a number in the network's unit of time. Raises `InputError`."""
    number, seconds = as_number(given), clock_seconds(given)
    if network.traffic is None:
        detail = "departure needs a network with traffic. Add a file of speeds, or set congestion."
    elif "time" not in objectives:
        detail = f"Traffic changes the objective 'time', which is not among {list(objectives)}."
    elif seconds is not None:
        return round(seconds / (size_of("time", network.units) or 1), MAX_DECIMALS)
    elif 0 <= number <= MAX_AMOUNT:
        return number
    else:
        detail = f"departure is {quoted(given)}; give a time of day, such as 08:00."
    raise input_error(detail, field="departure")
