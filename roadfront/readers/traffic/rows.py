"""The rows of files of traffic, a batch at a time, so that only one day's distinct curves stay."""

import csv
import re
import unicodedata
from collections.abc import Iterator
from itertools import islice
from typing import NamedTuple

import numpy as np
import polars as pl

from roadfront.arrays import Floats, Int64s
from roadfront.errors import MAX_LISTED
from roadfront.network.traffic import MINUTES, PER_KPH, Curves, periods_at
from roadfront.network.units import KPH
from roadfront.network.values import counted, quoted
from roadfront.readers.archives import File
from roadfront.readers.reading import FASTEST, Reading
from roadfront.readers.tables.workbook import first_sheet
from roadfront.readers.text import streamed_lines
from roadfront.readers.traffic.layout import NO_SPEED, Layout, layout_of

_PER_DAY = (24, 48, 96, 288)
_SLOWEST = 0.1
_CELLS_AT_ONCE = 100_000


class Speeds(NamedTuple):
    """What some files say.

    Attributes:
        starts: Per period, its first minute.
        curves: Per curve and period, a speed or 0. No two are equal, and the first has no speed.
        rows: The `source` and `target`, as text, and their `curve`. Each pair comes once.
    """

    starts: Int64s
    curves: Curves
    rows: pl.DataFrame


def read_speeds(files: list[File], reading: Reading) -> Speeds:
    """Return the speeds in some files. Of two rows for a road, the later wins."""
    readers = [_Reader(file, reading) for file in files]
    starts = np.unique(np.concatenate([[0], *(each.starts for each in readers)]))
    known, frames = {bytes(4 * len(starts)): 0}, []
    for reader in readers:
        order = np.argsort(reader.starts)
        columns = order[periods_at(reader.starts[order], starts)]
        for ends, kph in reader.batches():
            curves = np.rint(kph[:, columns] * PER_KPH).astype(np.uint32)
            numbers = [known.setdefault(each.tobytes(), len(known)) for each in curves]
            frames.append(ends.with_columns(curve=pl.Series(numbers, dtype=pl.Int32)))
    reading.faults.refuse()
    if not frames:
        raise files[0].error("has no rows of speeds.")
    rows = pl.concat(frames).unique(["source", "target"], keep="last", maintain_order=True)
    return Speeds(starts, np.frombuffer(b"".join(known), np.uint32).reshape(len(known), -1), rows)


class _Reader:
    """One file, with the first minute of each of its periods as `starts`."""

    def __init__(self, file: File, reading: Reading) -> None:
        layout = layout_of(file)
        assert layout is not None
        self._file, self._reading, self._name = file, reading, file.name or "the file of traffic"
        self._unit = layout.unit or reading.units.get("speed", "km/h")
        self._gaps = 0
        self._layout, self.starts = layout, np.array(layout.starts, np.int64)
        if layout.hour is not None:
            self.starts = np.arange(0, MINUTES, 60)
        elif not layout.starts:
            self._layout = self._one_day(layout)
            self.starts = np.arange(0, MINUTES, MINUTES // len(self._layout.speeds))
        if len(set(layout.starts)) < len(layout.starts):
            raise file.error("has two columns for one time of day. Give one day's speeds.")
        if reading.weekday is not None and self._layout is layout:
            reading.warn(f"weekday was not used, since {self._name} holds one day.")
        if self._unit != "km/h":
            reading.warn(f"The speeds in {self._name} were read as {self._unit}.")

    def _one_day(self, layout: Layout) -> Layout:
        count, day = len(layout.speeds), self._reading.weekday
        if count in _PER_DAY:
            return layout
        if count % 7 or count // 7 not in _PER_DAY:
            raise self._file.error(
                f"has {count:,} speeds after its two nodes. Give 24, 48 or 96 for a day, or 168, "
                "672 or 2,016 for a week, or else a header such as source,target,00:00,07:00.",
                layout.skipped + 1,
            )
        if day is None:
            raise self._file.error("holds a week of speeds. Set weekday, such as tuesday.")
        return layout._replace(speeds=layout.speeds[day * count // 7 : (day + 1) * count // 7])

    def batches(self) -> Iterator[tuple[pl.DataFrame, Floats]]:
        """Yield some roads' `source` and `target`, and their km/h by period."""
        batches = self._parsed()
        yield from batches if self._layout.hour is None else self._by_road(list(batches))
        if self._gaps:
            self._reading.warn(
                f"{self._name} lacks {counted(self._gaps, 'speed')}, or has 0 for them. In such a "
                "period a road takes its usual time, and is not closed."
            )

    def _by_road(
        self, batches: list[tuple[pl.DataFrame, Floats]]
    ) -> Iterator[tuple[pl.DataFrame, Floats]]:
        """Gather rows of one hour each. Several for one hour give their mean."""
        if not batches or self._reading.faults.count:
            return
        rows = pl.concat(ends for ends, _ in batches)
        kph, hour = np.concatenate([each for _, each in batches]).T
        roads = rows.unique(maintain_order=True)
        road = rows.join(roads.with_row_index(), rows.columns, maintain_order="left")["index"]
        cells, size = road.to_numpy().astype(np.int64) * 24 + hour.astype(np.int64), 24 * len(roads)
        counts = np.bincount(cells, kph > 0, size)
        self._gaps = int((counts == 0).sum())
        yield roads, (np.bincount(cells, kph, size) / counts.clip(1)).reshape(-1, 24)

    def _parsed(self) -> Iterator[tuple[pl.DataFrame, Floats]]:
        """Yield the rows' ends and their speeds, followed by their hour if they have one."""
        layout, rows = self._layout, self._rows()
        count = len(layout.speeds)
        while batch := list(islice(rows, 1 + _CELLS_AT_ONCE // (count + 2))):
            lines, sources, targets, own = zip(*batch, strict=True)
            cells = pl.Series([cell for each in own for cell in each]).str.strip_chars()
            cast = cells.str.replace(",", ".", literal=True).cast(pl.Float64, strict=False)
            numbers = cast.to_numpy(writable=True).reshape(len(batch), -1)
            is_gap = cells.str.to_lowercase().is_in(NO_SPEED).to_numpy().reshape(numbers.shape)
            kph, hours = numbers[:, :count], numbers[:, count:]
            kph[:] = np.where(is_gap[:, :count], 0, kph * KPH[self._unit])
            is_good = (kph == 0) | ((kph >= _SLOWEST) & (kph <= FASTEST))
            is_bad = ~np.hstack([is_good, np.isin(hours, range(24))])
            for row in np.flatnonzero(is_bad.any(axis=1)).tolist():
                at = int(is_bad[row].argmax())
                wanted = f"speed from {_SLOWEST} to {FASTEST:,} km/h" if at < count else "hour"
                self._fault(lines[row], f"has {quoted(own[row][at])}, which is no {wanted}.")
            numbers[is_bad] = 0
            self._gaps += int((kph == 0).sum())
            yield pl.DataFrame({"source": sources, "target": targets}), numbers

    def _rows(self) -> Iterator[tuple[int, str, str, list[str]]]:
        """Yield each row's line, its two nodes, and the cells that are needed."""
        file, layout = self._file, self._layout
        columns = [*layout.speeds, *([] if layout.hour is None else [layout.hour])]
        rows: Iterator[list[str]] = first_sheet(file)
        if file.sheets is None:
            lines = streamed_lines(file, self._reading)
            rows = csv.reader(lines, delimiter=layout.separator, skipinitialspace=True)
        skipped = 0
        for line, row in enumerate(rows, 1):
            is_blank = not any(map(str.strip, row)) or row[0].startswith("```")
            if skipped < layout.skipped:  # the layout counts from the first line that has text
                skipped += bool(skipped or not is_blank or file.sheets)
            elif is_blank or row[0].startswith(("#", "\x1a")):
                continue
            elif len(row) < layout.width or any(map(str.strip, row[layout.width :])):
                finding = f"has {counted(len(row), 'cell')}, but the first row has {layout.width:,}"
                self._fault(line, f"{finding}. Leave a cell empty where there is no speed.")
            elif all(ends := [_as_id(row[at]) for at in layout.ends]):
                yield line, ends[0], ends[1], [row[at] for at in columns]
            else:
                self._fault(line, "lacks a node. Fill it in, or remove the row.")

    def _fault(self, line: int, finding: str) -> None:
        faults = self._reading.faults
        faults.extend(
            self._file.error(finding, line).errors if faults.count < MAX_LISTED else [], 1
        )


def _as_id(cell: str) -> str:
    text = cell.strip()
    return (
        text
        if text.isdigit()
        else re.sub(r"^(-?\d+)\.0$", r"\1", unicodedata.normalize("NFC", text))
    )
