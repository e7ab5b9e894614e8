"""Exact distance-time multigraphs and path queries on road networks.

The names in `__all__` are the public API, and keep working in later releases. The modules that
they come from are not. Each is imported when it is first used, so a client loads no compiler.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from roadfront import example
    from roadfront.client import Client, Job, ServiceError
    from roadfront.errors import InputError, LimitError, RoadfrontError
    from roadfront.hierarchies import prepare
    from roadfront.limits import Limits
    from roadfront.multigraph.computing.compute import compute_multigraph
    from roadfront.multigraph.result import Multigraph
    from roadfront.network.model import Network
    from roadfront.query.constrained import constrained_paths
    from roadfront.query.pareto import pareto_paths
    from roadfront.query.result import Path, PathResult
    from roadfront.readers.archives import Upload
    from roadfront.readers.read_network import read_network
    from roadfront.routing.plans.outputs.save import save_plan
    from roadfront.routing.plans.plan import plan_routes
    from roadfront.routing.pricing import Pricer, PricingResult, Route
    from roadfront.terminals.files.read_terminals import TerminalFile, read_terminals
    from roadfront.terminals.model import Terminal

__all__ = [
    "Client",
    "InputError",
    "Job",
    "LimitError",
    "Limits",
    "Multigraph",
    "Network",
    "Path",
    "PathResult",
    "Pricer",
    "PricingResult",
    "RoadfrontError",
    "Route",
    "ServiceError",
    "Terminal",
    "TerminalFile",
    "Upload",
    "compute_multigraph",
    "constrained_paths",
    "example",
    "pareto_paths",
    "plan_routes",
    "prepare",
    "read_network",
    "read_terminals",
    "save_plan",
]

_HOMES = {
    "client": ["Client", "Job", "ServiceError"],
    "errors": ["InputError", "LimitError", "RoadfrontError"],
    "limits": ["Limits"],
    "multigraph.computing.compute": ["compute_multigraph"],
    "multigraph.result": ["Multigraph"],
    "network.model": ["Network"],
    "query.constrained": ["constrained_paths"],
    "hierarchies": ["prepare"],
    "query.pareto": ["pareto_paths"],
    "query.result": ["Path", "PathResult"],
    "readers.archives": ["Upload"],
    "readers.read_network": ["read_network"],
    "terminals.files.read_terminals": ["TerminalFile", "read_terminals"],
    "routing.plans.outputs.save": ["save_plan"],
    "routing.plans.plan": ["plan_routes"],
    "routing.pricing": ["Pricer", "PricingResult", "Route"],
    "terminals.model": ["Terminal"],
}


def __getattr__(name: str) -> Any:
    if name == "example":
        return import_module("roadfront.example")
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f"roadfront.{module}"), name)
    raise AttributeError(f"module 'roadfront' has no attribute {name!r}")


def __dir__() -> list[str]:
    return __all__
