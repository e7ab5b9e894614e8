"""The text that PROJ is given for a coordinate system, which is never the user's own.

A definition can have PROJ open a path or a URL in many ways: as an init file, a grid, a model, or a
PROJ string inside a name. So each notation is taken apart here, and is written again from the parts
that are known to be harmless. A definition that has any other part is not used.
"""

import json
import re
from typing import Any

_LONGEST = 20_000
_EPSG = re.compile(r"(?:\+?init=)?(?:epsg[:_ ]*)?(\d+)(?:\.0)?( \+\w+)*", re.IGNORECASE)
_AUTHORITY = r"(EPSG|ESRI|IGNF|OGC|NKG|IAU_2015)"
_CODES = [
    re.compile(pattern, re.IGNORECASE)
    for pattern in (
        rf"{_AUTHORITY} *::? *([\w.]+)(?: *\+ *(?:\w+:)?\w+)?",  # the second code is for heights
        rf"urn:[\w-]+:(?:def:)?crs(?:,crs)?:{_AUTHORITY}:(?:[\d.]*:)?([\w.]+)(?:,crs:[\w.:]+)?",
        rf"https?://(?:www\.)?opengis\.net/def/crs/{_AUTHORITY}/[\d.]+/([\w.]+)",
    )
]
_FULL_NAME = re.compile(r"\w[\w ()'.,-]*/[\w ()'.,+/-]+")
"""As in ``WGS 84 / UTM zone 32N``. PROJ would take any other words for the name most like them."""

_PROJ_KEYS = re.compile(
    r"(o_)?(proj|lat_([0-3bp]|ts|c)|lon_[0-3pc]|alpha)|[xyz]_0|lonc|lon_wrap|gamma|azi|tilt|sweep"
    r"|k|k_0|h|h_0|a|b|e|es|f|rf|m|n|q|M|W|R|R_[AVCagh]|ellps|datum|towgs84|pm|zone|south|north|czech"
    r"|v?units|v?to_meter|axis|type|no_defs|wktext|no_u?off|no_rot|over|geoc|approx|guam|hyperbolic"
)
_PROJ_VALUE = re.compile(r"""[A-Za-z\d_.,+-]+|[\d.+-]+[dD°][\d.'"]*[NSEWnsew]?|\d+/\d+""")
_PROJ_PARAMETERS = re.compile(r"nadgrids=@null|init=(?i:epsg|esri):\d+")
"""Those that look as if they named a file, but that PROJ has built in."""

_WKT_TOKEN = re.compile(r'\s*("(?:[^"]|"")*"|[A-Za-z\d_.:+-]+|[][(),])', re.DOTALL)
_WKT_KEYWORDS = re.compile(
    r"(BASE)?(GEOG|GEOD|GEOC|PROJ|VERT|ENG)(CS|CRS)|(GEOGRAPHIC|GEODETIC|PROJECTED|VERTICAL)CRS"
    r"|(COMPD|VERT)_CS|(COMPOUND|BOUND|SOURCE|TARGET|DERIVEDPROJ)CRS|ABRIDGEDTRANSFORMATION|TOWGS84"
    r"|(GEODETIC|VERTICAL|VERT_|V)?DATUM|TRF|VRF|ENSEMBLE(ACCURACY)?|MEMBER|SPHEROID|ELLIPSOID|PRIMEM"
    r"|PRIMEMERIDIAN|DYNAMIC|FRAMEEPOCH|ANCHOR(EPOCH)?|PROJECTION|(DERIVING)?CONVERSION|METHOD"
    r"|PARAMETER|CS|AXIS|ORDER|MERIDIAN|BEARING|AXISM(IN|AX)VALUE|RANGEMEANING|AUTHORITY|ID|VERSION"
    r"|(LENGTH|ANGLE|SCALE|TIME|LIN)?UNIT|USAGE|SCOPE|AREA|BBOX|REMARK|CITATION|URI|METADATA|EXTENSION"
)
_JSON_KEYS = re.compile(
    r"type|name|ids?|authority(_citation)?|code|version|uri|remarks|scope|area|usages|bbox|components"
    r"|(south|north)_latitude|(west|east)_longitude|(base|source|target)_crs|datum(_ensemble)?|members"
    r"|accuracy|anchor(_epoch)?|frame_reference_epoch|ellipsoid|semi_m(ajor|inor)_axis|radius|unit"
    r"|inverse_flattening|prime_meridian|longitude|conversion(_factor)?|transformation|method|value"
    r"|parameters|coordinate_system|subtype|axis|abbreviation|direction|meridian|range_meaning"
    r"|m(in|ax)imum_value|celestial_body|\$schema"
)
_NOT_IN_A_NAME = re.compile(r"[^\w ()',.:;&/+-]|^(?= *PROJ\b)", re.IGNORECASE)
"""A name that begins with the word PROJ is read as a PROJ string, or as a grid's file."""


def harmless_definition(crs: str) -> str:
    """Write a code, a name, a PROJ string, WKT or JSON again, such that it refers to no file.

    Raises:
        ValueError: If it is none of those, or has a part that is not known to be harmless.
    """
    text = crs.strip()
    if len(text) > _LONGEST:
        raise ValueError("too long")
    if code := _EPSG.fullmatch(text):
        return f"EPSG:{code[1]}"
    for pattern in _CODES:
        if code := pattern.fullmatch(text):
            return f"{code[1].upper()}:{code[2]}"
    if _FULL_NAME.fullmatch(text):
        return text
    if text.startswith("{"):
        return _from_json(json.loads(text))
    return _wkt(text) if re.match(r"\w+\s*[\[(]", text) else _proj_string(text)


def _proj_string(text: str) -> str:
    untitled = re.sub(r"\+title=[^+]*", "", text)
    parameters = [
        each.removeprefix("+") for each in re.sub(r"\s*([=,])\s*", r"\1", untitled).split()
    ]
    for parameter in parameters:
        key, has_value, value = parameter.partition("=")
        is_plain = _PROJ_KEYS.fullmatch(key) and (not has_value or _PROJ_VALUE.fullmatch(value))
        if not (is_plain or _PROJ_PARAMETERS.fullmatch(parameter)):
            raise ValueError(parameter)
    if not any(each.startswith(("proj=", "init=")) for each in parameters):
        raise ValueError(text)
    return " ".join(f"+{each}" for each in parameters)


def _wkt(text: str) -> str:
    tokens: list[str] = []
    at = 0
    while at < len(text):
        match = _WKT_TOKEN.match(text, at)
        if match is None:
            raise ValueError(text[at:])
        token, at = {"(": "[", ")": "]"}.get(match[1], match[1]), match.end()
        if token == "[":
            tokens[-1] = tokens[-1].upper()
            if not _WKT_KEYWORDS.fullmatch(tokens[-1]):
                raise ValueError(tokens[-1])
        tokens.append(f'"{_wkt_text(token[1:-1], tokens)}"' if token.startswith('"') else token)
    return "".join(tokens)


def _wkt_text(text: str, before: list[str]) -> str:
    """Return quoted text, given the tokens before it. All but an extension's are names."""
    if before[-4:] == ["EXTENSION", "[", '"PROJ4"', ","]:
        return _proj_string(text).replace('"', '""')
    is_other_extension = before[-2:] == ["EXTENSION", "["] and text not in ("PROJ4", "CENTER_LONG")
    if is_other_extension or before[-4:-2] == ["PARAMETER", "["] or before[-1] not in "[,":
        raise ValueError(text)
    return _name(text)


def _from_json(given: dict[str, Any]) -> str:
    """Return PROJJSON, or the PROJ string that an object such as ``{"proj": "utm"}`` stands for."""
    if "proj" not in given and "init" not in given:
        return json.dumps(_projjson(given))
    parameters = []
    for key, value in given.items():
        if value is True or value is None:
            parameters.append(key)
        elif value is not False:
            values = value if isinstance(value, list) else [value]
            parameters.append(f"{key}={','.join(map(str, values))}")
    return _proj_string(" ".join(parameters))


def _projjson(value: Any) -> Any:
    if isinstance(value, list):
        return [_projjson(each) for each in value]
    if not isinstance(value, dict):
        return _name(value) if isinstance(value, str) else value
    if not all(map(_JSON_KEYS.fullmatch, value)) or isinstance(value.get("value"), str):
        raise ValueError(list(value))
    return {key: _projjson(each) for key, each in value.items()}


def _name(text: str) -> str:
    return _NOT_IN_A_NAME.sub("_", text)
