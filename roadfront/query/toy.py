"""A network on which a query reaches every kernel, to compile them ahead of need."""

from roadfront.network.model import Network
from roadfront.readers.read_network import read_network


def toy_network() -> Network:
    """Return three roads from node 0 to node 1. No weighted sum finds the middle one."""
    costs = [
        {"distance": 10, "time": 30},
        {"distance": 21, "time": 21},
        {"distance": 30, "time": 10},
    ]
    return read_network({"edges": [{"source": 0, "target": 1, **each} for each in costs]})
