"""Drivers' breaks: which ones a leg may hold, and when they fall.

A *rule* asks for a break within a window, or after so much driving. A *pause* is a break that a
leg may hold, and it serves some of the rules. For a given sequence of pauses, each is best taken as
late in the leg as the rules allow: that delays the arrival no more, and leaves the driver fresher.

A *counter* holds the driving since the last pause that served its rule. Counter 0 holds all of a
route's driving, for its limit. A counter that can no longer pass its limit is set to 0.
"""

from typing import NamedTuple

from roadfront.arrays import Int64s
from roadfront.compiling.compiler import ZERO, inline, step
from roadfront.network.weights import INFINITE
from roadfront.search.routes.timed_edges import Traffic, arrival_with_halts, time_of

MOST_IN_LEG, MOST_DRIVING_RULES = 16, 3
DURATION, EARLIEST, LATEST, DETAIL = range(4)
"""The columns of rules and pauses. The detail of a driving rule is its limit. That of a window rule
is the first start that it does not bind, and that of a pause has a bit for each that it serves."""
STANDS, ENDS, BEGINS, PAUSE, BY = range(5)
"""The columns of a leg's halts. The vehicle stands, its pause begins and it ends. The pause must
begin by a moment, to leave the time for those after it."""
LIMIT, EARLY, LATE = range(3)
"""The rows of the counters: their limits, and their values at the earliest and latest start."""
_FREELY_MIXED = 5
"""After so many pauses in one leg, a further one for driving is that of the next rule due."""


class Rules(NamedTuple):
    """One route's rules and pauses, and the room to work with them.

    Attributes:
        table: Has its driving rules from the row `driving`, its window rules from `windows`, and
            its pauses from `pauses` to `end`.
        due: A bit for each window rule that counts.
        is_open: Whether its last leg only stands for the end of service, and so holds no pause.
        halts: The sequence of pauses at hand.
        counters: Those at hand.
    """

    table: Int64s
    driving: int
    windows: int
    pauses: int
    end: int
    due: int
    is_open: int
    halts: Int64s
    counters: Int64s


@inline
def counter_count(rules: Rules) -> int:
    """Return how many counters are in use."""
    return 1 + rules.windows - rules.driving


@inline
def pending_at(rules: Rules, start: int) -> int:
    """Return the window rules that may bind a route that starts at a moment."""
    pending = ZERO
    for at in range(rules.pauses - rules.windows):
        pending |= (start < rules.table[rules.windows + at, DETAIL]) << at
    return pending & rules.due


@inline
def free_until(rules: Rules, pending: int, is_end: bool) -> int:
    """Return the last moment at which a route may leave a stop, or end, with some rules pending."""
    moment = INFINITE + ZERO
    for at in range(rules.pauses - rules.windows):
        if pending >> at & 1:
            rule = rules.table[rules.windows + at]
            moment = min(moment, -1 if is_end and rule[DETAIL] == INFINITE else rule[LATEST])
    return moment


@inline
def least_pause(rules: Rules, ahead: int) -> int:
    """Return how long a pause the earliest counters need, with this much driving `ahead`."""
    duration = ZERO
    for rule in range(1, counter_count(rules)):
        if rules.counters[EARLY, rule] + ahead > rules.counters[LIMIT, rule]:
            duration = max(duration, rules.table[rules.driving + rule - 1, DURATION])
    return duration


@step
def line_up(rules: Rules, count: int) -> int:
    """Note by when the first so many halts begin. Return the rules they serve, or -1 if in vain."""
    served, by = ZERO, 2 * INFINITE
    for at in range(count - 1, -1, -1):
        pause = rules.table[rules.halts[at, PAUSE]]
        by = rules.halts[at, BY] = min(pause[LATEST], by - pause[DURATION])
        if by < pause[EARLIEST] or served & pause[DETAIL]:
            return -1
        served |= pause[DETAIL]
    return served


@inline
def next_sequence(rules: Rules, count: int, is_longer: bool) -> int:
    """Put the next sequence of pauses at hand, depth first. Return its length, or 0 at the end."""
    halts = rules.halts
    if is_longer and count < MOST_IN_LEG and rules.pauses < rules.end:
        halts[count, PAUSE] = rules.pauses
        return count + 1
    while count and halts[count - 1, PAUSE] + 1 == rules.end:
        count -= 1
    if count:
        halts[count - 1, PAUSE] += 1
    return count


@step
def drive_leg(
    rules: Rules,
    count: int,
    row: int,
    traffic: Traffic,
    times: Int64s,
    edge: int,
    departure: int,
    ahead: int,
) -> tuple[int, int, bool]:
    """Drive an edge with the halts that are lined up, and move on a `row` of the counters.

    At most so much driving lies `ahead` of the leg's end.

    Returns:
        When the driving ends; when the last pause has ended too, or `INFINITE` if one cannot begin
        in time; and whether that last pause is of use. The counters may be over their limits.
    """
    halts, limits, counters = rules.halts, rules.counters[LIMIT], rules.counters[row]
    arrival = departure + time_of(traffic, times, edge, departure)
    now, is_useful, size = departure, True, counter_count(rules)
    for at in range(count):
        pause, allowed, next_due = rules.table[halts[at, PAUSE]], INFINITE + ZERO, ZERO
        for rule in range(1, size):
            duration = rules.table[rules.driving + rule - 1, DURATION]
            if (limits[rule] - counters[rule], -duration) < (allowed, -next_due):
                allowed, next_due = limits[rule] - counters[rule], duration
        stands = min(max(now, arrival), now + allowed, halts[at, BY])
        if stands < now:
            return arrival, INFINITE + ZERO, False
        left, is_useful = max(0, arrival - stands), False
        for rule in range(size):
            counters[rule] += stands - now
            if rule and pause[DURATION] >= rules.table[rules.driving + rule - 1, DURATION]:
                is_useful |= counters[rule] > 0 and counters[rule] + left + ahead > limits[rule]
                counters[rule] = 0
        is_useful &= at < _FREELY_MIXED or pause[DURATION] == next_due
        is_useful |= pause[DETAIL] != 0
        halts[at, STANDS], halts[at, BEGINS] = stands, max(stands, pause[EARLIEST])
        now = halts[at, ENDS] = halts[at, BEGINS] + pause[DURATION]
        if left and len(traffic.paths):
            arrival = arrival_with_halts(traffic, edge, departure, halts[: at + 1])
        elif left:
            arrival = now + left
    for rule in range(size):
        counters[rule] += max(0, arrival - now)
    return arrival, max(now, arrival), is_useful
