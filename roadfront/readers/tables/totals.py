"""The row of totals that a spreadsheet may have above or below its table."""

import re

import numpy as np

from roadfront.readers.tables.table import Column, Table

TOTAL = re.compile(
    r"(grand |sub-? ?)?(total[es]?|totaal|totaux|sum(a|me)?|somme|gesamt|итого|合计|合計)\W*",
    re.IGNORECASE,
)
_ROUNDING = 1e-4
"""The share by which a total, rounded for show, may differ from the sum."""


def refuse_totals(table: Table, ends: tuple[str, str]) -> None:
    """Raise `InputError` for a row that sums up the others, even their node ids."""
    if table.size < 3:
        return
    for row in dict.fromkeys((table.size - 1, table.size - 2, 0)):
        if _is_total(table, row, ends):
            assert table.lines is not None
            raise table.file.error("is a row of totals. Remove it.", int(table.lines[row]))


def _is_total(table: Table, row: int, ends: tuple[str, str]) -> bool:
    """A place may be called Total and a number may be a sum by chance, so it takes two signs."""
    cells = {name: column.cell(row) for name, column in table.columns.items()}
    labels = [name for name, cell in cells.items() if TOTAL.fullmatch(str(cell))]
    if not labels and not (table.size > 3 and all(_is_sum(table.columns[n], row) for n in ends)):
        return False
    numeric = [
        column
        for name, column in table.columns.items()
        if name not in ends and not np.isnan(column.numbers[row])
    ]
    sums = [_is_sum(column, row) for column in numeric]
    if not labels:
        return bool(sums) and all(sums)
    among_numbers = any(
        np.isnan(table.columns[name].numbers).sum() == 1 for name in labels if name not in ends
    )
    return among_numbers or (any(sums) and 2 * sum(sums) >= len(sums))


def _is_sum(column: Column, row: int) -> bool:
    numbers = column.numbers
    others = np.nansum(numbers, dtype=np.float64) - numbers[row]
    return bool(others > 0 and abs(numbers[row] - others) <= _ROUNDING * others)
