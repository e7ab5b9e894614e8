"""Writing Parquet as its rows are found, with no file in between."""

import os
import threading
from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import polars as pl
from polars.io.plugins import register_io_source

_PIECE_BYTES = 1 << 20


def parquet(
    schema: dict[str, Any], tables: Iterator[pl.DataFrame], group_size: int
) -> Iterator[bytes]:
    """Yield the pieces of a file of some tables.

    Polars pulls the tables and pushes the bytes, so it runs in a thread and writes to a pipe. That
    holds it back while the reader is slow. Once the reader has gone, it gets no further table.
    """
    failures: list[BaseException] = []

    def source(*_: Any) -> Iterator[pl.DataFrame]:
        try:
            while (table := next(tables, None)) is not None:
                yield table
        except Exception as error:
            failures.append(error)  # as it is, since Polars would wrap it in one of its own
            raise

    def write(pipe: int) -> None:
        file = os.fdopen(pipe, "wb")
        try:
            frame = register_io_source(source, schema=schema)
            frame.sink_parquet(file, compression_level=1, row_group_size=group_size)
        except BaseException as error:  # noqa: BLE001 (the reader raises it)
            failures.append(error)
        finally:
            with suppress(BrokenPipeError):
                file.close()

    reading, writing = os.pipe()
    try:
        threading.Thread(target=write, args=[writing], name="parquet", daemon=True).start()
        yield from iter(partial(os.read, reading, _PIECE_BYTES), b"")
    finally:
        tables = iter(())  # which also lets go of whatever was making them
        os.close(reading)
    if failures:
        raise failures[0]
