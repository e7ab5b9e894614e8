"""The two list stores of Range (2013, sections 5 and 5.1), to compare the prefix tree with.

SLLS has one linked list per node. MLLS has one per node and number of unreachable places, and
reads only those that could matter. They take the tree's place in the library's own search, whose
module is loaded a second time with its three operations on trees replaced by the ones here.
"""

import importlib.util
import sys
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cache
from typing import NamedTuple
from unittest import mock

import numpy as np

from roadfront.compiling.compiler import cache_entry, inline, kernel, step
from roadfront.search.elementary import labelling, rounds
from roadfront.search.elementary.labels import covers
from roadfront.search.elementary.settling_order import count_unreachable


class LinkedLists(NamedTuple):
    """The lists of all nodes, which end at -1.

    Attributes:
        roots: Per node and list, its newest label.
        following: Per label, the next in its list.
        eliminated: Per label, whether it has been removed.
    """

    roots: np.ndarray
    following: np.ndarray
    eliminated: np.ndarray


@inline
def _own_list(lists: LinkedLists, labels: tuple, state: np.ndarray) -> int:
    return count_unreachable(labels, state) if lists.roots.shape[1] > 1 else 0


@step
def _covers(lists: LinkedLists, labels: tuple, node: int, state: np.ndarray) -> bool:
    for size in range(_own_list(lists, labels, state) + 1):
        other = lists.roots[node, size]
        while other >= 0:
            if covers(labels, labels.rows, other, state):
                return True
            other = lists.following[np.uint32(other)]
    return False


@step
def _eliminate(lists: LinkedLists, labels: tuple, node: int, label: int) -> None:
    for size in range(_own_list(lists, labels, labels.rows[label]), lists.roots.shape[1]):
        before, other = -1, lists.roots[node, size]
        while other >= 0:
            after = lists.following[np.uint32(other)]
            if not covers(labels, labels.rows, label, labels.rows[np.uint32(other)]):
                before = other
            elif before < 0:
                lists.roots[node, size], lists.eliminated[other] = after, True
            else:
                lists.following[before], lists.eliminated[other] = after, True
            other = after


@step
def _add(lists: LinkedLists, labels: tuple, node: int, label: int) -> None:
    size = _own_list(lists, labels, labels.rows[label])
    lists.following[label], lists.roots[node, size] = lists.roots[node, size], label


@cache
def _search_on_lists() -> Callable:
    spec = importlib.util.spec_from_file_location(f"{__name__}_labelling", labelling.__file__)
    module = sys.modules[spec.name] = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    module.tree_covers, module.tree_eliminate, module.tree_add = _covers, _eliminate, _add
    search = module.set_labels.py_func
    # The cache watches one package's files, so the library's version goes into the kernel's name.
    search.__module__, search.__name__ = __name__, cache_entry(labelling.__name__).name
    return kernel(search)


@contextmanager
def in_place_of_trees(*, multiple: bool) -> Iterator[None]:
    """Make the algorithms whose trees eliminate labels use MLLS, or else SLLS."""

    def new_lists(_style: tuple, nodes: int, rows: np.ndarray, _departures: np.ndarray) -> tuple:
        roots = np.full((nodes, nodes + 1 if multiple else 1), -1, np.int32)
        return LinkedLists(roots, np.empty(len(rows), np.int32), np.zeros(len(rows), np.bool_))

    with mock.patch.multiple(rounds, new_trees=new_lists, set_labels=_search_on_lists()):
        yield
