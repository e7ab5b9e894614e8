"""The values of readers' options, which are given as Python values or in their text form."""

import math
import re
from collections.abc import Collection, Iterable, Mapping
from typing import Any

import orjson

from roadfront.errors import InputError, input_error
from roadfront.network.boxes import Box
from roadfront.network.values import as_number, listed, quoted

MEANINGS = ("forward", "backward", "both", "closed", "access_only")
"""What the option ``codes`` can say of a value."""
Codes = dict[str, dict[str, str]]
_CODE = re.compile(r"([^=]*)=\s*(\w*)\s*([|,]|$)")


def option_error(option: str, finding: str) -> InputError:
    """Return the error that says `finding` of an option."""
    return input_error(f"{option} {finding}.", field=option)


def from_json(option: str, text: str) -> Any:
    """Return the value of an option that is written as JSON."""
    try:
        return orjson.loads(text)
    except orjson.JSONDecodeError as error:
        raise option_error(option, f"is not valid JSON: {error.msg}") from error


def flag(option: str, given: Any) -> bool | None:
    """Return true or false, or None if neither is given."""
    if isinstance(given, str):
        given = {"true": True, "false": False}.get(given.lower(), given)
    if given is not None and not isinstance(given, bool):
        raise option_error(option, f"must be true or false, not {quoted(given)}")
    return given


def choice(option: str, given: Any, known: Collection[str]) -> str:
    """Return one of the `known` words, whatever its case."""
    word = given.strip().lower() if isinstance(given, str) else None
    if word is None or word not in known:
        raise option_error(option, f"cannot be {quoted(given)}; choose from {listed(list(known))}")
    return word


def choices(option: str, given: Any, known: Collection[str]) -> frozenset[str]:
    """Return some of the `known` words, given as a list, as ``toll,ferry`` or as a JSON list."""
    if given is None:
        return frozenset()
    if isinstance(given, str) and given.lstrip().startswith("["):
        given = from_json(option, given)
    if isinstance(given, str):
        given = [word for word in given.split(",") if word.strip()]
    if not isinstance(given, Iterable) or isinstance(given, Mapping):
        raise option_error(option, f"must be a list of some of {listed(list(known))}")
    return frozenset(choice(option, word, known) for word in given)


def texts(option: str, given: Any, example: str) -> dict[str, str]:
    """Return text by name."""
    found = _mapping(option, given, example)
    if not all(isinstance(text, str) for pair in found.items() for text in pair):
        raise option_error(option, f"must map names to text, such as {example}")
    return found


def numbers(option: str, given: Any, example: str) -> dict[str, float]:
    """Return finite numbers by name."""
    found = _mapping(option, given, example)
    for name, value in found.items():
        if math.isnan(as_number(value)):
            finding = f"gives {quoted(value)} for {quoted(name)}; write a plain number"
            raise option_error(option, f"{finding}, as in {example}")
    return {str(name): as_number(value) for name, value in found.items()}


def codes(given: Any) -> Codes:
    """Return per field the meaning of each value, given as ``Dir:W=forward|A=backward,...``."""
    example = "TrafDir:W=forward|A=backward|T=both,MTFCC:S1720=closed"
    if isinstance(given, str) and not given.lstrip().startswith("{"):
        text, given, field = given, {}, None
        for value, meaning, after in _CODE.findall(text):
            name, colon, own = value.rpartition(":") if field is None else (field, ":", value)
            given.setdefault(name.strip() if colon else "", {})[own] = meaning
            field = name if after == "|" else None
        if "" in given or _CODE.sub("", text).strip():
            raise option_error("codes", f"must be written as {example}; it is {quoted(text)}")
    found = _mapping("codes", given, example)
    if not all(isinstance(each, Mapping) for each in found.values()):
        raise option_error("codes", f"must map each field's values to meanings, as in {example}")
    return {
        str(field): {str(value): choice("codes", each, MEANINGS) for value, each in own.items()}
        for field, own in found.items()
    }


def codes_text(given: Codes) -> str:
    """Return some codes as the option takes them."""
    parts = (
        f"{field}:" + "|".join(f"{value}={meaning}" for value, meaning in own.items())
        for field, own in given.items()
    )
    text = ",".join(parts)
    is_plain = not any(re.search("[=:]", value) for own in given.values() for value in own)
    return text if is_plain and "=" not in "".join(given) else orjson.dumps(given).decode()


def _mapping(option: str, given: Any, example: str) -> dict[Any, Any]:
    """Return a mapping, given as one, as ``name:value,name:value`` or as a JSON object."""
    if given is None:
        return {}
    if isinstance(given, str) and given.lstrip().startswith("{"):
        given = from_json(option, given)
    if isinstance(given, Mapping):
        return dict(given)
    if isinstance(given, str):
        parts = [part for part in given.split(",") if part.strip()]
        pairs = [part.partition(":" if ":" in part else "=") for part in parts]
        if all(mark for _, mark, _ in pairs):
            return {name.strip(): value.strip() for name, _, value in pairs}
    finding = f"must map names to values, as name:value,name:value or JSON, such as {example}"
    raise option_error(option, f"{finding}; it is {quoted(given)}")


def box(given: Any) -> Box | None:
    """Return the box of ``west,south,east,north``, given as that text or as a list."""
    if given is None:
        return None
    parts = given.strip("[]() ").split(",") if isinstance(given, str) else given
    bounds = list(map(as_number, parts)) if isinstance(parts, Iterable) else []
    if len(bounds) == len(Box._fields):
        found = Box(*bounds)
        is_on_globe = abs(found.west) <= 180 and abs(found.east) <= 180
        if is_on_globe and -90 <= found.south <= found.north <= 90:
            return found
    form = "west,south,east,north in degrees, such as 4.7,45.6,5.0,45.9"
    raise option_error("bbox", f"must be {form}, not {quoted(given)}")


def empty_box() -> InputError:
    """Return the error for a box that leaves no network."""
    return option_error(
        "bbox", "holds no road. Its order is west,south,east,north: longitude first"
    )
