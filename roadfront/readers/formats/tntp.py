"""TNTP, the format of the Transportation Networks for Research: a net file and a node file."""

import re

import numpy as np
import polars as pl

from roadfront.errors import InputError
from roadfront.network.units import known_unit
from roadfront.network.values import counted, listed
from roadfront.readers.archives import File
from roadfront.readers.edges.build import Tables
from roadfront.readers.reading import Reading
from roadfront.readers.tables.table import Table
from roadfront.readers.tables.text_columns import Notation, text_columns
from roadfront.readers.text import decode, opening

_LINK_FIELDS = "source target capacity distance time b power speed toll link_type"
"""The format fixes the order of a link's fields; their titles differ from file to file."""
_FEWEST_LINK_FIELDS = 5
_ENDLESS = re.compile(
    r"^[ \t]*\d+([ \t]+\S+){3}[ \t]+\+?inf(inity)?\b.*", re.IGNORECASE | re.MULTILINE
)
_UNITS = {"distance": r"length\s*\((\w+)\)", "time": r"(?:time|fftt)\s*\((\w+)\)"}
_NODE_HEADER = re.compile(r"[~\s]*node\w*\s+(x\w*\s+y|lon\w*\s+lat)", re.IGNORECASE)
_NODE_ROW = re.compile(r"\s*\d+([ \t]+[-+]?[\d.eE+-]+){2}[ \t;]*([\r\n]|$)")


def read_tntp(files: list[File], reading: Reading) -> Tables:
    """Return the tables of a net file and any node file. Trips and flows are left out."""
    nets = [file for file in files if "<NUMBER OF LINKS>" in opening(file).upper()]
    places = [file for file in files if _NODE_HEADER.match(opening(file))]
    places = places or [file for file in files if _NODE_ROW.match(opening(file))]
    if len(nets) != 1 or len(places) > 1:
        raise InputError(
            "A TNTP network is one net file, which states its <NUMBER OF LINKS>, and at most one "
            "node file."
        )
    if others := [file.name for file in files if file not in nets + places]:
        reading.warn(f"Left out, as no part of the network: {listed(others)}.")

    text = decode(nets[0], reading)
    stated = re.findall(r"^[ \t]*<([A-Z ]+)>[ \t]*(\d{1,18})", text.upper(), re.MULTILINE)
    numbers = {name: int(value) for name, value in stated}
    edges = _table(nets[0], text, _LINK_FIELDS.split(), _FEWEST_LINK_FIELDS, reading)
    if (count := numbers.get("NUMBER OF LINKS", edges.size)) != edges.size:
        raise nets[0].error(
            f"announces {count:,} links but has {edges.size:,}. It is cut short, or its "
            "<NUMBER OF LINKS> is wrong."
        )
    if closed := len(_ENDLESS.findall(text)):
        reading.warn(f"Left out, as closed by an infinite time: {counted(closed, 'link')}.")
        open_links = _ENDLESS.sub("", text)
        edges = _table(nets[0], open_links, _LINK_FIELDS.split(), _FEWEST_LINK_FIELDS, reading)
    nodes = None
    if places:
        rows = re.sub(r"\A(\s*+)(?!\d)", r"\1~", decode(places[0], reading))
        nodes = _table(places[0], rows, ["id", "x", "y"], 3, reading)
    ends = np.unique([edges.columns[end].numbers for end in ("source", "target")])
    zones = ends[ends < numbers.get("FIRST THRU NODE", 0)].astype(np.int64)
    return Tables(edges, nodes, directed=True, units=_units(text), centroids=zones.tolist())


def _table(file: File, text: str, names: list[str], fewest: int, reading: Reading) -> Table:
    """Return the rows, which are the lines that are neither metadata nor comments."""
    lines = pl.Series([text]).str.split("\n")[0].str.replace("~.*", "").str.strip_chars()
    rows = lines.str.extract_all(r"[^\s;]+")
    used = (rows.list.len() > 0) & ~lines.str.starts_with("<")
    rows, numbers = rows.filter(used), np.flatnonzero(used.to_numpy()) + 1
    sizes = rows.list.len().to_numpy()
    if (short := np.flatnonzero(sizes < fewest)).size:
        finding = f"has too few values. It needs {', '.join(names[:fewest])}."
        raise file.error(finding, int(numbers[short[0]]))
    cells = {
        name: rows.list.get(at, null_on_oob=True)
        for at, name in enumerate(names[: sizes.max(initial=fewest)])
    }
    notation = Notation(reading.decimal or ".")
    return Table(file, text_columns(cells, notation), len(rows), numbers, is_graph=True)


def _units(text: str) -> dict[str, str]:
    """Return the units that the titles give, as in ``Length (ft)``."""
    titles = " ".join(re.findall(r"~.*", text[:10_000])).lower()
    return {
        quantity: unit
        for quantity, pattern in _UNITS.items()
        if (found := re.search(pattern, titles)) and (unit := known_unit(quantity, found[1]))
    }
