"""Several time windows: as a list of pairs, or written out in one text."""

import re
from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import orjson

from roadfront.readers.times.clock import DAY, clock_seconds
from roadfront.readers.times.opening_hours import by_day, usual_hours

Window = tuple[float, float | None]
"""When a stop opens, and when it closes, if it does."""

MAX_WINDOWS = 100
"""Per terminal."""

_DATE = r"(?:\d{4}[-/.]\d\d?[-/.]\d\d?|\d\d?[-/.]\d\d?[-/.]\d{4})"
_TIME = r"(?:\d\d? ?h ?\d\d|\d{1,10}(?:[:.]\d{1,9}){0,3})(?: ?(?:[ap]\.? ?m\.?|uhr|h))?"
_MOMENT = rf"{_DATE}(?:[ t]{_TIME}(?:z|[+-]\d\d:\d\d)?)?|{_TIME}"
_DASH = r"-+|/|\.\.+|to|until|till?|through|bis|à|a|al|hasta|até|tot|do"
_END = r"(?: ?(?:[;,|&+/]|and|or|und|oder|et|ou|en|y|e) ?| |\.?$)"
_FROM = "from|after|von|ab|de|dès|van|vanaf|desde|od"
_WINDOW = re.compile(
    rf"(?:(?:between|zwischen|entre) (?P<a>{_MOMENT}) (?:and|und|et|y) (?P<b>{_MOMENT})"
    rf"|(?:(?:{_FROM}) )?(?P<c>{_MOMENT}) ?(?:{_DASH}) ?(?P<d>{_MOMENT})"
    rf"|(?:before|by|until|till?|bis|vor|avant|<=?|-(?= ?\d+:)) ?(?P<e>{_MOMENT})"
    rf"|(?:{_FROM}|>=?) ?(?P<f>{_MOMENT})|(?P<g>{_MOMENT}) ?-(?=$| ?[;,|])){_END}"
)
_DASHES = re.compile("[\u2010-\u2015\u2212\u2192\u301c\uff5e~]|->")
_ANY_TIME = re.compile(r"any ?(time)?|all[ -]day|always|24/7|24 ?h(ours|rs)?|none|n/a|-")
_HALF = re.compile(r" ?([ap])\.? ?m\.?$")
_HOURS = re.compile(r"(\d\d?)(?:\.([0-5]\d))?( ?(?:h|uhr))?")
_LONGEST = 2000

Pair = list[Any]
"""An earliest and a latest as they were given. Either may be None."""


def pairs_in(value: Any) -> list[Pair] | None:
    """Return the windows in a list of pairs, in one pair or in a text; None if it is no such thing.

    A text is such as ``08:00-12:00; 2 to 5 pm``, ``before 10:00`` or JSON. Its bounds stay text.
    """
    if isinstance(value, str) and len(value) <= _LONGEST:
        if not value.lstrip().startswith(("[", "(")):
            return _written(value)
        with suppress(orjson.JSONDecodeError):  # as JSON has it, or as Python prints it
            value = orjson.loads(
                value.translate(str.maketrans("()'", '[]"')).replace("None", "null")
            )
    value = value.tolist() if isinstance(value, np.ndarray) else value
    if not isinstance(value, list | tuple) or len(value) > MAX_WINDOWS:
        return None
    if value and not any(isinstance(each, list | tuple) for each in value):
        texts = [_written(each) if isinstance(each, str) else None for each in value]
        value = [pair for each in texts for pair in each or ()] if all(texts) else [value]
    if all(isinstance(each, list | tuple) and len(each) == 2 for each in value):
        return [list(each) for each in value]
    return None


def merged(windows: Iterable[Window]) -> tuple[Window, ...]:
    """Return windows in order, with those that overlap or touch as one."""
    kept: list[Window] = []
    for opens, closes in sorted(windows, key=lambda window: window[0]):
        start, end = kept[-1] if kept else (opens, closes)
        if not kept or (end is not None and opens > end):
            kept.append((opens, closes))
        else:
            kept[-1] = start, None if end is None or closes is None else max(end, closes)
    return tuple(kept)


def overlap(one: Window, other: Window) -> Window | None:
    """Return what two windows have in common, if anything."""
    start = max(one[0], other[0])
    end = min((each for each in (one[1], other[1]) if each is not None), default=None)
    return (start, end) if end is None or start <= end else None


def varies_by_day(cell: Any) -> bool:
    """Return whether a cell holds opening hours that are not the same all week."""
    hours = by_day(_plain(cell)) if isinstance(cell, str) and len(cell) <= _LONGEST else None
    return len(set(hours or ())) > 1


def _plain(text: str) -> str:
    return " ".join(_DASHES.sub("-", re.sub(r"\s*\n\s*", ";", text.strip())).lower().split())


def _written(text: str) -> list[Pair] | None:
    text = _plain(text)
    if hours := by_day(text):
        text = usual_hours(hours)
    if _ANY_TIME.fullmatch(text):
        return []
    text = re.sub(r"(12 )?noon", "12:00 pm", text).replace("midnight", "12:00 am")
    pairs: list[Pair] = []
    at = 0
    while at < len(text):
        match = _WINDOW.match(text, at)
        if match is None or len(pairs) == MAX_WINDOWS:
            return None
        opens = match["a"] or match["c"] or match["f"] or match["g"]
        pairs.append(_completed(opens, match["b"] or match["d"] or match["e"]))
        at = match.end()
    return pairs


def _completed(opens: str | None, closes: str | None) -> Pair:
    """Give both bounds what is written once for the two, as in ``1-3 pm`` and ``8-12 Uhr``."""
    half = _HALF.search(closes or "")
    if opens and half and not _HALF.search(opens):
        end = clock_seconds(closes) or 0
        readings = {f"{opens} {each}m": clock_seconds(f"{opens} {each}m") for each in "ap"}
        known = {text: start for text, start in readings.items() if start is not None}
        # The reading that makes the shorter window, also across midnight.
        return [min(known, key=lambda text: (end - known[text] - 1) % DAY, default=opens), closes]
    bounds = [opens, closes]
    hours = [_HOURS.fullmatch(each or "") for each in bounds]
    if any(each and each[3] for each in hours) or any(map(clock_seconds, bounds)):
        bounds = [
            f"{int(match[1]):02}:{match[2] or '00'}" if match else each
            for match, each in zip(hours, bounds, strict=True)
        ]
        if bounds[1] and (clock_seconds(bounds[1]) or DAY) < (clock_seconds(bounds[0]) or 0):
            # 11:30-2 ends after noon, and 11:30-02 at night, so no zero may be added there.
            bounds[1] = bounds[1] if str(closes)[0] == "0" else bounds[1].removeprefix("0")
    return bounds
