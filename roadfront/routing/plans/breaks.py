"""A vehicle's rules for breaks, as users give them."""

import json
import re
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from roadfront.network.values import listed, quoted

MOST_WITH_WINDOW, MOST_AFTER_DRIVING = 6, 3
_FIELDS = ("duration", "earliest", "latest", "always", "after_driving")
_EXAMPLES = (
    "{'duration': '30 min', 'earliest': '11:30', 'latest': '13:30'} or "
    "{'duration': '45 min', 'after_driving': '4.5 h'}"
)
_IN_WORDS = "30 min 11:30-13:30; 45 min after 4.5 h"
_CLOCK = r"\d{1,3}[:h]\d\d(?: ?[ap]m)?"
_TO = r" ?(?:[-\u2013]|to|and) ?"
_FORMS = (
    re.compile(r"(?P<duration>.+?) after (?P<after_driving>.+?)(?:(?: of)? driving)?"),
    re.compile(
        rf"(?P<duration>.+?),? (?:between |from |at )?(?P<earliest>{_CLOCK}){_TO}"
        rf"(?P<latest>{_CLOCK})(?P<always>,? always)?"
    ),
)
_LONGEST_TEXT = 2000


class Break(NamedTuple):
    """A rule that asks for a break of some `duration`, in the multigraph's unit of time.

    Attributes:
        after_driving: The most driving since the last break that long, or None if it has a window.
        earliest: When it may begin at the soonest.
        latest: And at the latest, or None.
        always: Whether it binds every route, and not just those that are under way at `latest`.
    """

    duration: float
    after_driving: float | None = None
    earliest: float = 0
    latest: float | None = None
    always: bool = False


def breaks_in(
    given: Any, time: Callable[[str, Any], float | None], fault: Callable[[str], None]
) -> tuple[Break, ...]:
    """Return the rules in a list or in text. `time` reads a field, and `fault` takes a finding."""
    rules = _in_text(given) if isinstance(given, str) else given
    if not isinstance(rules, list | tuple) or not all(isinstance(each, Mapping) for each in rules):
        fault(f"has breaks {quoted(given)}. Give a list of such as {_EXAMPLES}, or '{_IN_WORDS}'")
        return ()
    found = [each for at, rule in enumerate(rules) if (each := _rule(at, rule, time, fault))]
    after_driving = sum(each.after_driving is not None for each in found)
    if after_driving > MOST_AFTER_DRIVING or len(found) - after_driving > MOST_WITH_WINDOW:
        most = f"{MOST_WITH_WINDOW} with a window and {MOST_AFTER_DRIVING} with after_driving"
        fault(f"has too many breaks. It may have {most}")
    return tuple(found)


def _rule(
    at: int,
    given: Mapping[str, Any],
    time: Callable[[str, Any], float | None],
    fault: Callable[[str], None],
) -> Break | None:
    fields = {name: each for name, each in given.items() if each is not None}
    always = fields.pop("always", False)
    times = {n: time(f"breaks[{at}].{n}", each) for n, each in fields.items() if n in _FIELDS}
    duration, after, earliest, latest = (times.get(n) for n in Break._fields[:4])
    if None in times.values():
        return None
    if unknown := fields.keys() - set(_FIELDS):
        finding = f"has {listed(sorted(map(str, unknown)))}. Its fields are {list(_FIELDS)}"
    elif not isinstance(always, bool):
        finding = f"has always {quoted(always)}, which is not true or false"
    elif not duration or after == 0:
        finding = f"needs {'an after_driving' if duration else 'a duration'} of more than 0"
    elif after is not None and (always or fields.keys() & {"earliest", "latest"}):
        finding = "has after_driving and also a window or always. Give a rule for each"
    elif after is None and latest is None and not always:
        finding = f"is never due. Give it latest or after_driving, as in {_EXAMPLES}"
    elif latest is not None and (earliest or 0) > latest:
        finding = "has earliest after latest. Write a time after midnight as 25:30"
    else:
        return Break(duration, after, earliest or 0, latest, always)
    fault(f"has breaks[{at}], which {finding}")
    return None


def _in_text(text: str) -> Any:
    """Read JSON, or rules in words. Return None if it is neither."""
    if len(text) > _LONGEST_TEXT:
        return None
    if text.lstrip().startswith(("[", "{")):
        try:
            found = json.loads(text)
        except (ValueError, RecursionError):
            return None
        return [found] if isinstance(found, dict) else found
    rules = []
    for part in filter(None, (" ".join(each.split()) for each in re.split("[;\n]", text.lower()))):
        if not (match := _FORMS[0].fullmatch(part) or _FORMS[1].fullmatch(part)):
            return None
        rules.append(match.groupdict() | {"always": part.endswith("always")})
    return rules
