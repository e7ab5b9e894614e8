"""Warnings about unused fields that look like direction, access or speed, with the option to set.

The words below only prompt a warning. No road is ever read by them.
"""

import re
from collections.abc import Collection

import numpy as np

from roadfront.network.values import listed, quoted
from roadfront.readers.edges.fields.codes import values_of
from roadfront.readers.edges.row_tags import NO, YES
from roadfront.readers.option_values import codes_text
from roadfront.readers.reading import Reading
from roadfront.readers.tables.header import plain, words_of
from roadfront.readers.tables.table import Table

_DIRECTION_NAME = re.compile(
    r"oneway|twoway|direc|dir$|^dir(?!flag)|richt|^sens|sentido|einbahn|kierun|r[ie][kt]+ning"
    r"|suunta|flow$"
)
"""GMNS's ``dir_flag`` only says which way a line is drawn."""
_DIRECTION_VALUES = {
    "both": r"b|2|tw|bi\w*|.*(both|two|double|doble|doppio|duplo|beide|begge|båda).*",
    "backward": r"tf|ba|t|a|r|-1?"
    r"|.*(back|revers|against|oppos|invers|negativ|gegen|terug|to.?from).*",
    "forward": r"ft|ab|f|w|h|1|\+"
    r"|.*(forw|with|same|positiv|direct|one.?way|unique|unico|heen|from.?to).*",
    "closed": r"x|.*(closed|neither|none).*",
}
_TELLING = re.compile(r"ft|tf|(one|two).?way.*|forwards?|backwards?|both.(ways|directions)")
_COMPASS = re.compile(r"([nsew]{1,2}b?|(north|south|east|west).*)?")
_CLOSED = re.compile(
    r"\b(foot|walk|sidewalk|pedestr|stair|steps\b|trail\b|path\b|cycle|bike|rail|closed|abandon"
    r"|proposed|planned|(under.)?construction|escalier|sentier|piste cycl|treppe|fu(ss|ß)|radweg"
    r"|gesperrt|fietspad|voetpad|peaton|escalera|pedonal|impossible|prohibit|no access)"
)
_PRIVATE = re.compile(r"\b(priv|restricted|restreint|residents|deliver|anlieger)")
_OPENS = re.compile(
    r"access?|auto|cars?|motor\w*|vehicles?|veh|driv\w*|open|passable|public|allow\w*"
)
_CLOSES = re.compile(r"closed?|closure|blocked|barred|gesperrt")
_ACCESS_NAME = re.compile(r"acces|zugang|toegang|closure|restrict")
_NOT_A_CLASS = re.compile(r"name|nom|naam|street|label|from|to$|desc|note|bike|cycl|walk|ped|foot")
_SPEED_NAME = re.compile(
    r"speed|spd|vitesse|vitmoy|geschw|snelh|veloc|k[mp]+h|mph|tempo|fart|hastig|nopeus|vmax"
)
_FEW, _CLASSES = 9, 60


def direction_hint(name: str, values: dict[str, str]) -> str:
    """Return the advice for a field that may hold the direction, with a guess at its codes."""

    def guess(word: str) -> str:
        if word in ("y", "yes", "true"):
            return "both" if "twoway" in plain(name) else "forward"
        fits = (each for each, words in _DIRECTION_VALUES.items() if re.fullmatch(words, word))
        return next(fits, "both")

    guessed = {text: guess(word) for word, text in sorted(values.items()) if word}
    return f"Correct this guess, and set codes to {codes_text({name: guessed})}."


def warn_of_unused_fields(
    edges: Table, names: Collection[str], lacks: Collection[str], in_feet: bool, reading: Reading
) -> None:
    """Look at some unused fields, given which of ``direction`` and ``speed`` the table `lacks`."""
    for name in names:
        column = edges.columns[name]
        if "speed" in lacks and _SPEED_NAME.search(plain(name)):
            speeds = column.numbers[column.numbers > 0]
            if len(speeds) and 10 <= np.median(speeds) <= 150:
                unit = "mph" if in_feet or "mph" in plain(name) else "km/h"
                reading.warn(
                    f"{quoted(name)} looks like a speed, but was not used. It has values from "
                    f"{speeds.min():g} to {speeds.max():g}. If they are in {unit}, set columns to "
                    f"speed:{name} and units to speed:{unit}."
                )
                continue
        values = values_of(edges, name, _CLASSES) if column.filled else None
        if not values or not any(values):
            continue
        shown = listed([text for text in values.values() if text], 12)
        if "direction" in lacks and _is_direction(name, values):
            reading.warn(
                f"{quoted(name)} looks like the direction of travel, but was not used. It has "
                f"{shown}. {direction_hint(name, values)}"
            )
        elif guessed := _access_codes(name, values):
            reading.warn(
                f"{quoted(name)} looks like it closes some roads, but was not used. It has "
                f"{shown}. Correct this guess, and set codes to {codes_text({name: guessed})}."
            )


def _is_direction(name: str, values: dict[str, str]) -> bool:
    if len(values) > _FEW or all(map(_COMPASS.fullmatch, values)):
        return False
    return bool(_DIRECTION_NAME.search(plain(name)) or any(map(_TELLING.fullmatch, values)))


def _access_codes(name: str, values: dict[str, str]) -> dict[str, str]:
    """Guess the values that close a road or keep it for access."""
    if _NOT_A_CLASS.search(plain(name)) and not _OPENS.fullmatch(words_of(name)[-1]):
        return {}
    if values.keys() <= YES | NO | {""}:
        for says, closing, meaning in (
            (_CLOSES.fullmatch, YES, "closed"),
            (_PRIVATE.match, YES, "access_only"),
            (_OPENS.fullmatch, NO, "closed"),
        ):
            if any(map(says, words_of(name))):
                return {text: meaning for word, text in values.items() if word in closing}
        return {}
    guessed = {
        text: "closed" if _CLOSED.search(word.replace("_", " ")) else "access_only"
        for word, text in values.items()
        if _CLOSED.search(word.replace("_", " ")) or _PRIVATE.search(word)
    }
    if not guessed and _ACCESS_NAME.search(plain(name)) and 1 < len(values) <= _FEW:
        return {values[max(values)]: "closed"}
    return guessed
