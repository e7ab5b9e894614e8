"""Pairs that are searched again, because a plan needs paths that their windows ruled out."""

from collections.abc import Collection
from dataclasses import replace
from functools import cache

import numpy as np

from roadfront.arrays import offsets, ranges
from roadfront.multigraph.computing.row_search import RowSearch
from roadfront.multigraph.ports import WAYS
from roadfront.multigraph.row import Row
from roadfront.multigraph.view import View
from roadfront.search.base.budget import Budget


def without_windows(
    view: View, sources: Collection[int], targets: Collection[int], budget: Budget
) -> View:
    """Return the multigraph that some sources and targets would have if no stop had a window."""
    spec = replace(
        view.spec,
        stops=tuple(s._replace(windows=(), earliest=None, latest=None) for s in view.spec.stops),
        sources=tuple(sorted(sources)),
        targets=tuple(sorted(targets)),
        algorithm="auto",
        tolerance=0,
    )
    search = RowSearch(view.network(), spec, budget)
    return replace(view, spec=spec, fetch=cache(lambda at: search.row(at, budget)), whole=None)


def with_all_paths(
    view: View, sources: Collection[int], targets: Collection[int], budget: Budget
) -> View:
    """Return the multigraph, with the fronts `without_windows` between some of its terminals."""
    others, own = without_windows(view, sources, targets, budget), set(sources)
    is_new = np.isin(np.arange(len(view.spec.stops)), list(targets))

    def fetch(source: int) -> Row:
        old = view.fetch(source)
        if source not in own:
            return old
        new = others.fetch(source)
        is_taken = is_new.repeat(WAYS if view.spec.has_sides else 1)
        starts = np.where(is_taken, len(old.costs) + new.fronts[:-1], old.fronts[:-1])
        sizes = np.where(is_taken, np.diff(new.fronts), np.diff(old.fronts))
        costs = np.concatenate([old.costs, new.costs])[ranges(starts, sizes)]
        return Row.of(offsets(sizes), costs, old.late & ~is_new)

    return replace(view, fetch=fetch)
