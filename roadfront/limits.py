"""How much input and work is accepted."""

from dataclasses import dataclass

from roadfront.errors import LimitError
from roadfront.machine import usable_memory

_CLIP = "Read only the part of the map that you need, with bbox=west,south,east,north."
_LITTLE_MEMORY = 100e6


@dataclass(frozen=True, kw_only=True)
class Limits:
    """Bounds on input and work. Only the service and the command read ``ROADFRONT_<NAME>``.

    Attributes:
        max_unpacked_bytes: The size of an upload after decompression. Of an OSM PBF file, only
            the roads count.
        max_json_depth: How deep JSON may nest.
        max_nodes: Nodes in a network.
        max_edges: Directed edges in a network.
        max_terminals: Terminals in a multigraph.
        max_labels: Labels (partial paths) that one search holds at once. At the default, an
            exact sweep across a country may hold more, as far as the memory allows.
        max_labels_per_node: Labels that a bi-objective search keeps at one node.
    """

    max_unpacked_bytes: int = 4 * 2**30
    max_json_depth: int = 64
    max_nodes: int = 20_000_000
    max_edges: int = 50_000_000
    max_terminals: int = 10_000
    max_labels: int = 20_000_000
    max_labels_per_node: int = 1_000_000

    def check(self, name: str, amount: int, what: str) -> None:
        """Raise `LimitError` if `amount` of `what` (a plural noun) is past the limit `name`."""
        limit = getattr(self, name)
        if amount > limit:
            raise past_limit(name, limit, f"The input has {amount:,} {what}", self)

    def _setting(self, name: str) -> str:
        return f"Limits({name}=...)"


DEFAULT_LIMITS = Limits()


def setting_of(name: str, limits: Limits | None = None) -> str:
    """Return how users set one of some `limits`, or else a limit that only the service has."""
    return limits._setting(name) if limits else f"ROADFRONT_{name.upper()}"


def past_limit(name: str, limit: float, finding: str, limits: Limits | None = None) -> LimitError:
    """Return the error that gives the amount (in `finding`), the limit and its setting."""
    shown = int(limit) if limit == int(limit) else limit
    return LimitError(
        f"{finding}, past the limit of {shown:,}. The setting is {setting_of(name, limits)}."
    )


def check_memory(needed: float, what: str, advice: str = _CLIP) -> None:
    """Raise `LimitError` if something would need more bytes than this machine has for it."""
    if needed > _LITTLE_MEMORY and needed > (room := usable_memory()):
        raise LimitError(
            f"{what} needs about {needed / 1e9:.1f} GB of memory, and this machine has "
            f"{room / 1e9:.1f} GB for it. {advice}"
        )
