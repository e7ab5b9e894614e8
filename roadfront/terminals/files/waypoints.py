"""Terminals in KML and GPX."""

import re
from typing import Any
from xml.etree.ElementTree import Element, ParseError

from defusedxml import DefusedXmlException
from defusedxml.ElementTree import fromstring

from roadfront.network.values import counted
from roadfront.readers.archives import File
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table, record_table
from roadfront.readers.text import decode, opening

_ROOT = re.compile(r"<(\w+:)?(kml|gpx)[\s>]")
_DECLARATION = re.compile(r"\A\s*<\?xml[^>]*>")


def holds_waypoints(file: File) -> bool:
    """Return whether a file is KML or GPX."""
    start = opening(file)
    return start.startswith("<") and bool(_ROOT.search(start))


def waypoint_table(file: File, reading: Reading) -> Table:
    """Return KML's points, or GPX's waypoints; failing those, the points of its routes."""
    try:
        root = fromstring(_DECLARATION.sub("", decode(file, reading)))
    except (ParseError, DefusedXmlException) as error:
        raise file.error(
            f"is not well-formed XML, or has entities ({str(error)[:100]})."
        ) from error
    marks = root.findall(".//{*}Placemark")
    points = [each for each in marks if each.find(".//{*}Point") is not None]
    if len(points) < len(marks):
        reading.warn(f"Left out, as not points: {counted(len(marks) - len(points), 'placemark')}.")
    waypoints = root.findall(".//{*}wpt") or root.findall(".//{*}rtept")
    records = [*map(_placemark, points), *map(_waypoint, waypoints)]
    return record_table(file, records, "point", reading)


def _texts(element: Element, **names: str) -> dict[str, Any]:
    found = {name: (element.findtext(f"{{*}}{tag}") or "").strip() for name, tag in names.items()}
    return {name: text for name, text in found.items() if text}


def _placemark(mark: Element) -> dict[str, Any]:
    record = _texts(mark, name="name", description="description", address="address")
    for each in (*mark.iterfind(".//{*}Data"), *mark.iterfind(".//{*}SimpleData")):
        if text := (each.findtext("{*}value") or each.text or "").strip():
            record[each.get("name", "data")] = text
    lon, lat, *_ = [*(mark.findtext(".//{*}Point/{*}coordinates") or "").split(","), ""]
    return record | {"lon": lon.strip(), "lat": lat.strip()}


def _waypoint(point: Element) -> dict[str, Any]:
    texts = _texts(point, name="name", description="desc", comment="cmt")
    return texts | {"lon": point.get("lon"), "lat": point.get("lat")}
