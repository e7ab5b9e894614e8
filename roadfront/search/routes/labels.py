"""The ways to drive the beginning of a route, and when one makes another needless.

A label stands for a choice of edges and windows up to some stop, with the start left open. Service
there can begin at any moment from its `earliest` to its `latest` after the same `duty`, and later
only by waiting. These are the sums of Savelsbergh (1992), as Vidal and others (2013) write them.
"""

from typing import NamedTuple

import numpy as np

from roadfront.arrays import Floats, Int64s
from roadfront.compiling.compiler import ZERO, inline
from roadfront.network.weights import INFINITE
from roadfront.search.routes.rests import owes_no_more

CRITERIA = 5
"""How many values `is_record` compares."""


class Label(NamedTuple):
    """A row of the array of labels.

    It came by an `edge` from the label `parent`, with the pauses that lie at `taken` among the
    rests, if that is not 0. Its `rest` is what it owes the driver.
    """

    outlay: int
    duty: int
    earliest: int
    latest: int
    parent: int
    edge: int
    rest: int
    taken: int
    driving: int


class Aim(NamedTuple):
    """What a unit of outlay, duty and driving costs, the limits or `INFINITE`, and some bounds."""

    per_outlay: float
    per_duty: float
    per_driving: float
    most_outlay: int
    most_duty: int
    most_driving: int
    last_end: int
    most_cost: float


class Outlook(NamedTuple):
    """What the rest of a route means for the start of service at one stop.

    Attributes:
        deadline: The last moment from which the fastest edges are in time.
        early_enough: The last from which any edges are, so that an earlier one gains nothing.
        late_enough: The first from which no edges lead to a wait, so that a later gains nothing.
        outlay: The least that is yet to be driven.
        duty: The least that is yet to be worked.
        driving: The most time that is yet to be driven.
        least_driving: The least.
        cheap_outlay: That of the rest on its cheapest edges.
        cheap_duty: Likewise, without waits.
        cheap_driving: Likewise.
    """

    deadline: int
    early_enough: int
    late_enough: int
    outlay: int
    duty: int
    driving: int
    least_driving: int
    cheap_outlay: int
    cheap_duty: int
    cheap_driving: int


@inline
def counts_duty(aim: Aim) -> bool:
    """Return whether the start matters."""
    return aim.per_duty > 0 or aim.most_duty < INFINITE


@inline
def cost_of(aim: Aim, outlay: int, duty: int, driving: int) -> float:
    """Return what some amounts cost."""
    return aim.per_outlay * outlay + aim.per_duty * duty + aim.per_driving * driving


@inline
def label_at(labels: Int64s, at: int) -> Label:
    """Return a row of the array."""
    row = labels[np.uint64(at)]
    return Label(row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8])


@inline
def put(labels: Int64s, at: int, label: Label) -> None:
    """Write a row of the array."""
    row = labels[np.uint64(at)]
    row[0], row[1], row[2], row[3], row[4], row[5], row[6], row[7], row[8] = label


@inline
def _dearer_by(one: Label, other: Label, wait: int, aim: Aim) -> float:
    """Subtract before pricing, so that costs which differ in one respect compare exactly."""
    longer, slower = one.outlay - other.outlay, one.duty + wait - other.duty
    further = one.driving - other.driving
    return aim.per_outlay * longer + aim.per_duty * slower + aim.per_driving * further


@inline
def comes_first(one: Label, other: Label, aim: Aim) -> bool:
    """Order labels by cost, then by outlay and clock, and then by how they came."""
    dearer = _dearer_by(one, other, ZERO, aim)
    if dearer != 0:
        return dearer < 0
    mine = one.outlay, one.earliest, one.parent, one.edge, one.taken
    return mine <= (other.outlay, other.earliest, other.parent, other.edge, other.taken)


@inline
def dominates(one: Label, other: Label, aim: Aim, outlook: Outlook, rests: Int64s) -> bool:
    """Return whether one label can do all that another can, at no more cost, if it waits.

    The outlook knows of no breaks, so it serves only for labels that owe none.
    """
    owes = (one.rest | other.rest) != 0
    if one.earliest > (other.earliest if owes else max(other.earliest, outlook.early_enough)):
        return False
    wait = max(0, (other.latest if owes else min(other.latest, outlook.late_enough)) - one.latest)
    if aim.most_duty < INFINITE and one.duty + wait > other.duty:
        return False
    dearer = _dearer_by(one, other, wait, aim)
    if dearer > 0 or (one.outlay > other.outlay and (dearer == 0 or aim.most_outlay < INFINITE)):
        return False
    return owes_no_more(rests, one.rest, other.rest, one.latest - other.latest)


@inline
def is_record(label: Label, aim: Aim, outlook: Outlook, records: Floats) -> bool:
    """Return whether a label beats the `records` of all before it in some respect, and note that.

    Then none of them dominates it, which spares comparing it with each.
    """
    idle = label.duty - min(label.latest, outlook.late_enough)
    binds_duty, binds_outlay = aim.most_duty < INFINITE, aim.most_outlay < INFINITE
    values = (
        float(max(label.earliest, outlook.early_enough)),
        cost_of(aim, label.outlay, idle, label.driving) if aim.per_duty else 0.0,
        float(label.outlay if binds_outlay else 0),
        float(label.duty if binds_duty else 0),
        float(idle if binds_duty else 0),
    )
    found = False
    for at in range(CRITERIA):
        if values[at] < records[at]:
            records[at], found = values[at], True
    return found
