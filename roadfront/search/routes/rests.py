"""What a label owes its driver: the window rules that are pending, and its counters.

These *rests* lie end to end in one array, whose first entry says where its free room begins. A
label that owes nothing has the rest 0. So has every label of a route without rules.

Like a label's clock, a counter is the greater of a constant and of the route's start plus a
constant. So its values for the earliest and for the latest start give it for every start between.
"""

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import ZERO, inline, step
from roadfront.network.weights import INFINITE
from roadfront.search.routes.breaks import (
    BY,
    EARLY,
    LATE,
    LIMIT,
    MOST_DRIVING_RULES,
    MOST_IN_LEG,
    PAUSE,
    Rules,
    counter_count,
    drive_leg,
)
from roadfront.search.routes.timed_edges import Traffic

_PENDING, _SIZE, _COUNTERS = range(3)
ROOM = _COUNTERS + 2 * (1 + MOST_DRIVING_RULES) + 1 + MOST_IN_LEG
"""What one rest and one sequence of pauses take at most."""
CLASSES = 61
NOT_DRIVEN, OVERDUE = -1, -2
"""In place of an arrival: the pauses do not suit the label, or leave a counter over its limit."""


@inline
def pending_of(rests: Int64s, rest: int) -> int:
    """Return a bit for each window rule that is yet to be served."""
    return int(rests[rest + _PENDING]) if rest else ZERO


@inline
def class_of(rests: Int64s, rest: int, limits: Int64s) -> int:
    """Return a number below `CLASSES` that rests share if they are much alike."""
    found = pending_of(rests, rest) + (rest > 0)
    for at in range(rests[rest + _SIZE] if rest else 0):
        found = 5 * found + rests[rest + _COUNTERS + 2 * at] // (limits[at] // 4 + 1)
    return int(found % CLASSES)


@inline
def owes_no_more(rests: Int64s, one: int, other: int, later_by: int) -> bool:
    """Compare two rests, where the first label's latest moment is `later_by` so much."""
    if not one or not other:
        return not one
    if rests[one + _PENDING] & ~rests[other + _PENDING]:
        return False
    for at in range(_COUNTERS, _COUNTERS + 2 * rests[one + _SIZE], 2):
        early, late = rests[other + at], rests[other + at + 1]
        if rests[one + at] > early or rests[one + at + 1] > max(early, late + later_by):
            return False
    return True


@inline
def draft(rests: Int64s, rules: Rules, pending: int, sooner: int, ahead: int) -> int:
    """Write the counters at hand into the free room, for a latest start that is so much `sooner`.

    Return that rest, or 0 if it owes nothing with so much driving `ahead`.
    """
    rest, counters, owes = rests[0], rules.counters, pending != 0
    rests[rest + _PENDING], rests[rest + _SIZE] = pending, counter_count(rules)
    for at in range(counter_count(rules)):
        early, harmless = counters[EARLY, at], counters[LIMIT, at] - ahead
        late, place = max(early, counters[LATE, at] - sooner), rest + _COUNTERS + 2 * at
        rests[place], rests[place + 1] = early * (early > harmless), late * (late > harmless)
        owes |= late > harmless
    return int(rest) if owes else ZERO


@inline
def confirm(rests: Int64s) -> None:
    """Keep the last `draft`."""
    rests[0] += _COUNTERS + 2 * rests[rests[0] + _SIZE]


@inline
def note_pauses(rests: Int64s, rules: Rules, count: int) -> int:
    """Keep the sequence at hand after its length, and return where."""
    place = rests[0]
    rests[place], rests[0] = count, place + 1 + count
    for at in range(count):
        rests[place + 1 + at] = rules.halts[at, PAUSE]
    return int(place)


@step
def drive_on(
    rests: Int64s,
    rest: int,
    rules: Rules,
    count: int,
    traffic: Traffic,
    times: Int64s,
    edge: int,
    departures: tuple[int, int],
    ahead: int,
) -> tuple[int, int, int, int]:
    """Drive a leg from a rest at its earliest and its latest departure, as `drive_leg` does.

    Returns:
        When the vehicle is ready after each, by how much the latest start had to come sooner, and
        the time driven. The first may be `NOT_DRIVEN` or `OVERDUE`.
    """
    (early, late), counters, size = departures, rules.counters, counter_count(rules)
    sooner = max(0, late - rules.halts[0, BY]) if count else ZERO
    is_same = early >= late - sooner
    for at in range(size):
        place = rest + _COUNTERS + 2 * at
        counters[EARLY, at] = rests[place]
        counters[LATE, at] = max(rests[place], rests[place + 1] - sooner)
        is_same &= counters[LATE, at] == counters[EARLY, at]
    _, soonest, is_useful = drive_leg(
        rules, count, ZERO + EARLY, traffic, times, edge, early, ahead
    )
    if soonest == INFINITE:
        return NOT_DRIVEN + ZERO, ZERO, ZERO, ZERO
    last, over, time = soonest, ZERO, counters[EARLY, 0] - rests[rest + _COUNTERS]
    if not is_same:
        _, last, too = drive_leg(
            rules, count, ZERO + LATE, traffic, times, edge, late - sooner, ahead
        )
        is_useful |= too
    if not is_useful:
        return NOT_DRIVEN + ZERO, ZERO, ZERO, ZERO
    for at in range(size):
        if counters[EARLY, at] > counters[LIMIT, at]:
            return (OVERDUE if at else NOT_DRIVEN) + ZERO, ZERO, ZERO, ZERO
        counters[LATE, at] = counters[EARLY if is_same else LATE, at]
        over = max(over, counters[LATE, at] - counters[LIMIT, at])
    for at in range(size):
        counters[LATE, at] -= over
    return soonest, max(soonest, last - over), sooner + over, time
