"""The proof that no sum or product of PyVRP's overflows. Its search may never end if one does.

PyVRP adds up four parts in 63 bits: the plain cost, and a penalty each for lateness, for outlay
over a limit and for goods over a capacity. Each part is held within `SHARE` here, for the worst
solution that a problem has. The four are then within 2**62, and so is the difference of two such
sums, by which a move is judged. The bounds are read from the problem itself, however it was made.
"""

from typing import Any

import numpy as np
import pyvrp

from roadfront.arrays import Floats
from roadfront.errors import InputError

SHARE = 2**60
LEGS_PER_STOP = 2
"""A solution has a leg to each stop that it serves, and one more for each trip."""
HORIZONS_PER_LEG = 3
"""Waiting, serving and driving each take one horizon at most, and add no more to the lateness."""


def most_penalties(data: pyvrp.ProblemData) -> Floats:
    """Return the highest safe penalty for each load, then for a tick and for a stride.

    Raises:
        InputError: If even the plain cost could overflow, which `Scales` keeps far off.
    """
    clients, shipments, kinds = data.clients(), data.shipments(), data.vehicle_types()
    grouped = sum(len(each) - 1 for each in data.groups())
    legs = LEGS_PER_STOP * (len(clients) - grouped + 2 * len(shipments))
    ends = [end for each in shipments for end in (each.pickup, each.delivery)]
    places: list[Any] = [*clients, *data.depots(), *ends]
    ticks = legs * (
        max(each.tw_early for each in (*places, *kinds))
        + max(each.service_duration for each in places)
        + max(int(each.max()) for each in data.duration_matrices())
    )
    strides = legs * max(int(each.max()) for each in data.distance_matrices())
    plain = sum([*(each.prize for each in clients), *(each.prize for each in shipments)]) + max(
        legs * each.fixed_cost + strides * each.unit_distance_cost + ticks * each.unit_duration_cost
        for each in kinds
    )
    if plain > SHARE:
        raise InputError("The solver cannot count this plan's costs. Plan fewer stops at a time.")
    amounts = [part for each in clients for part in (each.delivery, each.pickup)]
    goods = np.sum(amounts, axis=0, dtype=float) if clients else 0
    if shipments:  # which stay on board through every trip
        goods = goods + legs * np.sum([each.amount for each in shipments], axis=0, dtype=float)
    worst = np.append(goods * data.num_load_dimensions, [float(ticks), float(strides)])
    most: Floats = SHARE / worst.clip(1)
    return most
