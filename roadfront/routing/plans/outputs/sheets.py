"""A plan as a sheet for drivers, in CSV or xlsx: a row for each visit, with clock times."""

import io
from collections.abc import Iterator
from typing import Any, NamedTuple

from roadfront.multigraph.exports.files import csv_cell
from roadfront.multigraph.view import Json, View
from roadfront.readers.times.clock import DAY
from roadfront.routing.plans.outputs.summary import Measure, measures
from roadfront.routing.plans.outputs.visits import Clock, visits_of
from roadfront.terminals.model import Stop

_TIMES = ("arrival", "start", "departure")
_WIDEST_COLUMN = 320
"""In pixels. Longer text wraps, so that a printed page stays legible."""


class _Table(NamedTuple):
    """Each column's title by its key, and the rows, which lack the keys of their empty cells."""

    titles: dict[str, str]
    rows: list[Json]


def csv_sheet(view: View, plan: Json) -> bytes:
    """Return the visits. The byte-order mark tells a spreadsheet that the text is UTF-8."""
    clock, (titles, rows) = Clock(view), _visits(view, plan)

    def cell(key: str, value: Any) -> str:
        return "" if value is None else csv_cell(clock.text(value) if key in _TIMES else value)

    lines = [[csv_cell(title) for title in titles.values()]]
    lines += [[cell(key, row.get(key)) for key in titles] for row in rows]
    return "".join(",".join(cells) + "\r\n" for cells in lines).encode("utf-8-sig")


def workbook(view: View, plan: Json) -> bytes:
    """Return a sheet of the visits, which prints each route on its own page, and one of totals."""
    from xlsxwriter import Workbook

    file, clock = io.BytesIO(), Clock(view)
    with Workbook(file, {"in_memory": True}) as book:
        visits = _visits(view, plan)
        sheet = _add_sheet(book, "Routes", visits, clock)
        routes = [row.get("route") for row in visits.rows]
        starts = [at + 1 for at in range(1, len(routes)) if routes[at] != routes[at - 1]]
        sheet.set_h_pagebreaks(starts)
        _add_sheet(book, "Totals", _totals(view, plan), clock)
    return file.getvalue()


def _add_sheet(book: Any, name: str, table: _Table, clock: Clock) -> Any:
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
            elif key in _TIMES and (seconds := clock.seconds(value)) is not None:
                sheet.write_number(at, column, seconds // 1 / DAY, formats["time"])
            else:
                sheet.write_number(at, column, value, formats["number"])
    sheet.autofit(_WIDEST_COLUMN)
    sheet.freeze_panes(1, 0)
    sheet.repeat_rows(0)
    sheet.set_landscape()
    sheet.fit_to_pages(1, 0)
    return sheet


def _visits(view: View, plan: Json) -> _Table:
    clock, spec = Clock(view), view.spec

    def about(stop: Stop) -> Json:
        lon, lat = (round(each, 6) for each in stop.point) if stop.point else (None, None)
        return {"stop": str(stop.id), "window": clock.windows(stop) or None, "lat": lat, "lon": lon}

    def rows() -> Iterator[Json]:
        for number, route in enumerate(plan["routes"], 1):
            for position, visit in enumerate(visits_of(view, route)):
                times = {name: getattr(visit, name) for name in _TIMES}
                driven = _driven(view, visit.leg) if visit.leg else {}
                yield {"route": number, "position": position, **about(visit.stop)} | times | driven
        for each in plan["unassigned"]:
            stop = spec.stops[spec.position(each["id"], "plan")]
            yield about(stop) | {"note": f"Not served. {each['detail']}"}

    keys = ("route", "position", "stop", *_TIMES, "window", "distance", "time")
    return _Table(_titles(view, (*keys, "lat", "lon", "note")), list(rows()))


def _totals(view: View, plan: Json) -> _Table:
    rows = [
        {
            "route": number,
            "vehicle": route["vehicle"],
            "depot": str(route["legs"][0]["source"]),
            "stops": len(route["legs"]) - 1,
            "load": route["load"],
            "departure": route["legs"][0]["departure"],
            "arrival": route["legs"][-1]["arrival"],
            **_driven(view, route),
        }
        for number, route in enumerate(plan["routes"], 1)
    ]
    sums = {key: sum(row[key] for row in rows) for key in ("stops", "load")}
    keys = ("route", "vehicle", "depot", "stops", "load", "departure", "arrival")
    rows.append({"route": "all", **sums, **_driven(view, plan)})
    return _Table(_titles(view, (*keys, "distance", "time")), rows)


def _measures(view: View) -> dict[str, Measure]:
    return measures(view.spec.objectives, view.info["units"])


def _titles(view: View, keys: tuple[str, ...]) -> dict[str, str]:
    measured = {key: measure.title for key, measure in _measures(view).items()}
    return {key: measured.get(key, key) for key in keys}


def _driven(view: View, costs: Json) -> Json:
    return {key: measure.value(costs[key]) for key, measure in _measures(view).items()}
