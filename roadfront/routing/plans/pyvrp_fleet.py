"""Which vehicles PyVRP is offered in a round. Each kind that has one to spare slows every move."""

import random
from collections import Counter
from collections.abc import Sequence

from roadfront.routing.plans.day import Day
from roadfront.routing.plans.given import Tour

MOST_SPARE_KINDS = 16


def whole_fleet(day: Day, tours: Sequence[Tour], tasks: int) -> dict[int, int]:
    """Return how many of each kind are offered, the cheapest kind first.

    Once there is a vehicle for each task many times over, a further kind gets only one to spare.
    """
    used, fleet, left = Counter(tour.kind for tour in tours), {}, MOST_SPARE_KINDS * tasks
    for kind in day.cheapest_first:
        fleet[kind] = min(day.request.vehicles[kind].count, tasks, max(left, used[kind] + 1))
        left -= fleet[kind]
    return {kind: count for kind, count in fleet.items() if count}


def some_of_fleet(day: Day, tours: Sequence[Tour], tasks: int, seed: int) -> dict[int, int]:
    """Return the vehicles of some tours, and those of a few kinds: the cheapest, and any others."""
    used, fleet = Counter(tour.kind for tour in tours), whole_fleet(day, tours, tasks)
    spare = [kind for kind, count in fleet.items() if count > used[kind]]
    others = spare[MOST_SPARE_KINDS // 2 :]
    for kind in random.Random(seed).sample(others, max(0, len(spare) - MOST_SPARE_KINDS)):
        fleet[kind] = used[kind]
    return {kind: count for kind, count in fleet.items() if count}
