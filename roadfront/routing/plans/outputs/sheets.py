"""A plan as a sheet for drivers, in CSV or xlsx: a row for each visit, with clock times."""

import io
from typing import Any

from roadfront.multigraph.exports.files import csv_cell
from roadfront.multigraph.view import Json
from roadfront.readers.times.calendar import unix_stamp
from roadfront.readers.times.clock import DAY
from roadfront.routing.plans.outputs.context import Context
from roadfront.routing.plans.outputs.tables import (
    FIRST_COLUMNS,
    TIMES,
    Key,
    Table,
    directions_table,
    distance_text,
    totals_table,
    visits_table,
)
from roadfront.routing.plans.outputs.visits import Clock

_DIRECTIONS = "directions"
_WIDEST_COLUMN = 280
"""In pixels. Longer text wraps, so that a printed page stays legible."""


def csv_sheet(context: Context, plan: Json) -> bytes:
    """Return the visits. The byte-order mark tells a spreadsheet that the text is UTF-8."""
    clock, (titles, rows) = Clock(context), visits_table(context, plan)
    keys = list(dict.fromkeys([*FIRST_COLUMNS, *titles]))
    later = [key for key in keys if key[0] == "totals"]  # after all that earlier releases wrote
    keys = [key for key in keys if key not in later]

    def cell(key: Key, value: Any) -> str:
        return "" if value is None else csv_cell(clock.text(value) if key in TIMES else value)

    if context.has_names:
        keys.append(_DIRECTIONS)
        titles[_DIRECTIONS] = "directions" if "directions" not in titles.values() else "way there"
        legs = (leg for route in context.roads() for leg in route)
        for row, leg in zip((row for row in rows if row.get("position")), legs, strict=True):
            steps = (
                f"{s['instruction']} ({distance_text(context, s['metres'])})"
                for s in leg["directions"]
            )
            row[_DIRECTIONS] = "; ".join(steps)
    keys += later
    lines = [[csv_cell(titles[key]) for key in keys]]
    lines += [[cell(key, row.get(key)) for key in keys] for row in rows]
    return "".join(",".join(cells) + "\r\n" for cells in lines).encode("utf-8-sig")


def workbook(context: Context, plan: Json) -> bytes:
    """Return sheets of the visits, the totals and the directions. Each route starts a new page."""
    from xlsxwriter import Workbook

    file, clock = io.BytesIO(), Clock(context)
    with Workbook(file, {"in_memory": True}) as book:
        _add_sheet(book, "Routes", visits_table(context, plan), clock)
        _add_sheet(book, "Totals", totals_table(context, plan), clock)
        if context.has_names:
            sheet = _add_sheet(book, "Directions", directions_table(context, plan), clock)
            sheet.set_column_pixels(3, 3, 2 * _WIDEST_COLUMN)
            sheet.set_portrait()
    return file.getvalue()


def _add_sheet(book: Any, name: str, table: Table, clock: Clock) -> Any:
    sheet, bold = book.add_worksheet(name), book.add_format({"bold": True, "bottom": 1})
    styles: dict[str, Json] = {
        "text": {"num_format": "@", "text_wrap": True},
        "time": {"num_format": "[hh]:mm"},  # which goes on past 24:00
        "number": {},
    }
    plain, ruled = (
        {
            kind: book.add_format(style | {"valign": "top", "top": top})
            for kind, style in styles.items()
        }
        for top in (0, 1)
    )
    for column, (key, title) in enumerate(table.titles.items()):
        sheet.write_string(0, column, title, bold)
        for at, row in enumerate(table.rows, 1):
            value, formats = row.get(key), ruled if row.get("position") == 0 else plain
            if value is None:
                sheet.write_blank(at, column, None, formats["number"])
            elif isinstance(value, str):
                sheet.write_string(at, column, value, formats["text"])  # never a formula or a link
            elif key in TIMES and unix_stamp(clock.seconds(value)):
                sheet.write_string(at, column, clock.text(value), formats["text"])
            elif key in TIMES and (seconds := clock.seconds(value)) is not None:
                sheet.write_number(at, column, seconds // 1 / DAY, formats["time"])
            else:
                sheet.write_number(at, column, value, formats["number"])
    if "position" in table.titles:
        routes = [row.get("route") for row in table.rows]
        sheet.set_h_pagebreaks(
            [at + 1 for at in range(1, len(routes)) if routes[at] != routes[at - 1]]
        )
    sheet.autofit(_WIDEST_COLUMN)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet
