"""The public data, and the baseline that speeds are stated against."""

import importlib.util
import json
import os
import shutil
import sys
from functools import cache
from pathlib import Path
from types import ModuleType
from typing import Any


def has_data() -> bool:
    """Return whether the folder of public data is named. docs/how-it-works/data.md describes it."""
    return bool(os.environ.get("ROADFRONT_DATA"))


def shared() -> Path:
    """Return the folder that holds the public `data/`, `cases/` and `tools/`, or skip the run."""
    if not has_data():
        print(
            "Skipped: ROADFRONT_DATA does not name the public data. See docs/how-it-works/data.md."
        )
        sys.exit(0)
    return Path(os.environ["ROADFRONT_DATA"])


def read_case(name: str) -> dict[str, Any]:
    """Return a case: its `network` (a file under `data/`), `terminals` and known `totals`."""
    return json.loads((shared() / "cases" / f"{name}.json").read_text())


@cache
def _reference() -> ModuleType:
    spec = importlib.util.spec_from_file_location("baseline", shared() / "tools" / "baseline.py")
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module


def has_reference() -> bool:
    """Return whether the reference search, which is C++, can be built here."""
    return (shared() / "tools" / "baseline.py").exists() and shutil.which("g++") is not None


def baseline_seconds(network: str, terminals: list[dict], sources: int | None = None) -> float:
    """Time one one-to-all search per terminal on one core, scaled up from `sources` of them."""
    if not has_reference():
        from benchmarks.one_to_all import one_to_all

        return one_to_all(shared() / "data" / network, terminals, sources)[1]
    return _reference().solve(_reference().read_arcs(network), terminals, sources)[1]
