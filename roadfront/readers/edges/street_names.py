"""What the rows of a table are called."""

from roadfront.arrays import Int64s
from roadfront.network.streets import Street, Streets, kind_of
from roadfront.readers.edges.row_tags import NOTHING, RowTags, listed_values
from roadfront.readers.tables.header import Header
from roadfront.readers.tables.table import Table

_USUAL = {
    "name": "name streetname roadname fullname fullstreetname stname street name1 strasse label",
    "ref": "ref roadnumber routenumber roadclassificationnumber",
}


def read_streets(table: Table, header: Header, tags: RowTags, rows: Int64s) -> Streets | None:
    """Return the streets of edges that lie on some rows."""
    found = {role: header.find(role, usual) for role, usual in _USUAL.items()}
    kinds = [
        kind_of(
            listed_values(each.get("route") or each.get("highway", ""))[0],
            each.get("junction") in ("roundabout", "circular"),
        )
        for each in tags.kinds
    ]
    if not any(found.values()):
        return Streets.of((Street(kind=kind) for kind in kinds), tags.kind[rows])
    names, refs = (
        map(_text, table.columns[name].cells) if name else [""] * table.size
        for name in found.values()
    )
    streets = zip(names, refs, tags.kind.tolist(), strict=True)
    return Streets.of((Street(name, ref, "", kinds[kind]) for name, ref, kind in streets), rows)


def _text(cell: object) -> str:
    """Return a cell as text. Of the list of names that OSMnx gives a merged edge, take one."""
    if isinstance(cell, list):
        cell = cell[0] if cell else None
    text = str(int(cell) if isinstance(cell, float) and cell.is_integer() else cell).strip()
    if text.startswith(("['", '["')):
        text = listed_values(text)[0]
    return "" if text.lower() in NOTHING else text
