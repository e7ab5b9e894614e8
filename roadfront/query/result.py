"""What a single query or a pricing call returns."""

from dataclasses import dataclass, field
from typing import Any, Literal

from roadfront.network.ids import Id

Status = Literal["optimal", "infeasible", "limit"]


@dataclass(frozen=True)
class Path:
    """A path in the user's ids and units.

    Attributes:
        nodes: The nodes in order, both ends included.
        edges: The edges between them.
        totals: The sum of each attribute along the path.
    """

    nodes: list[Id]
    edges: list[Id]
    totals: dict[str, float]


@dataclass(frozen=True)
class RenewedPath(Path):
    """A path of a query with renewals.

    Attributes:
        renewals: Per renewable attribute, the nodes at which it returned to 0, in order.
    """

    renewals: dict[str, list[Id]]


@dataclass(frozen=True)
class PathResult:
    """The answer to a query.

    Attributes:
        status: ``optimal``; ``infeasible`` when it is proved that no path exists; or ``limit``
            when the search ran out of time or labels, and `paths` has what it found by then.
        paths: The best path first.
        stats: What ran and how much work it took.
        lower_bound: For a constrained path, a cost that no feasible path is below, if known.
        warnings: What the search could not honour, such as traffic or the sides of terminals.
    """

    status: Status
    paths: list[Path]
    stats: dict[str, Any] = field(default_factory=dict)
    lower_bound: float | None = None
    warnings: tuple[str, ...] = field(default=(), kw_only=True)
