"""Cached machine code is used until a module that the kernel depends on changes, and no longer."""

import os
import subprocess
import sys

import pytest

from tests.support.service import clean_environment

# Per module that holds a number: how the kernel's module imports it, and then reads the number.
FORMS = {
    "by_name": ("from toy.by_name import NUMBER", "NUMBER"),
    "by_module": ("from toy import by_module", "by_module.NUMBER"),
    "dotted": ("import toy.dotted", "toy.dotted.NUMBER"),
    "aliased": ("import toy.aliased as other", "other.NUMBER"),
    "relative": ("from .relative import NUMBER", "NUMBER"),
    "sibling": ("from . import sibling", "sibling.NUMBER"),
    "listed": ("from toy import (\n    unused,\n    listed,\n)", "listed.NUMBER"),
    "nested": ("try:\n    from toy.nested import NUMBER\nfinally:\n    pass", "NUMBER"),
    "indirect": ("from toy.passes_on import NUMBER", "NUMBER"),
    "family/inner": ("from toy.family import NUMBER", "NUMBER"),
}
RUN = f"""
from importlib import import_module
for form in range({len(FORMS)}):
    read = import_module(f"toy.kernel_{{form}}").read
    print(read(), "cached" if read.stats.cache_hits else "compiled")
"""


@pytest.mark.slow
def test_a_kernel_is_compiled_again_after_a_change_to_any_module_that_it_uses(tmp_path):
    package = tmp_path / "toy"
    (package / "family").mkdir(parents=True)
    for name in ("__init__", "unused", "unrelated"):
        (package / f"{name}.py").touch()
    (package / "passes_on.py").write_text("from toy.indirect import NUMBER\n")
    (package / "family" / "__init__.py").write_text("from .inner import NUMBER\n")
    for form, (statement, number) in enumerate(FORMS.values()):
        (package / f"kernel_{form}.py").write_text(
            f"from roadfront.compiling.compiler import kernel\n{statement}\n"
            f"@kernel\ndef read():\n    return {number}\n"
        )

    def run(number):
        for name in FORMS:
            (package / f"{name}.py").write_text(f"NUMBER = {number}\n")
        environment = clean_environment(cache_dir=tmp_path / "cache")
        command = [sys.executable, "-B", "-c", RUN]
        output = subprocess.check_output(command, cwd=tmp_path, env=environment, text=True)
        return dict(zip(FORMS, output.splitlines(), strict=True))

    assert run(1) == dict.fromkeys(FORMS, "1 compiled")
    (package / "unrelated.py").write_text("NUMBER = 5\n")
    assert run(1) == dict.fromkeys(FORMS, "1 cached")
    assert run(2) == dict.fromkeys(FORMS, "2 compiled")


@pytest.fixture
def run_toy(tmp_path):
    """Runs a kernel in a new process, and says if it was `cached` or `compiled`."""
    (tmp_path / "toy").mkdir()
    (tmp_path / "toy" / "__init__.py").write_text(
        "from roadfront.compiling.compiler import kernel\n"
        "@kernel\ndef twice(x):\n    return 2 * x\n"
    )
    code = (
        "from toy import twice\nassert (twice(2), twice(0.25)) == (4, 0.5)\n"
        "print('compiled' if twice.stats.cache_misses else 'cached')"
    )

    def run(cache):
        environment = clean_environment(cache_dir=cache) | {"TMPDIR": str(tmp_path)}
        command = [sys.executable, "-B", "-c", code]
        return subprocess.check_output(command, cwd=tmp_path, env=environment, text=True).strip()

    return run


@pytest.mark.slow
def test_damaged_files_are_compiled_again_and_unused_entries_go(run_toy, tmp_path):
    cache = tmp_path / "cache"
    assert run_toy(cache) == "compiled"
    emptied, garbled = cache.rglob("*.nbc")
    emptied.write_bytes(b"")
    garbled.write_bytes(garbled.read_bytes()[:2000] + bytes(99) + garbled.read_bytes()[2099:])
    old, recent, foreign = (
        cache / "cpython-30-numba-0.1" / f"toy-{'0' * 16}",
        emptied.parent.with_name(f"toy-{'1' * 16}"),
        cache / "holiday" / "photos",
    )
    for folder in (old, recent, foreign):
        folder.mkdir(parents=True)
    for folder in (old, foreign):
        os.utime(folder, (0, 0))
    assert [run_toy(cache), run_toy(cache)] == ["compiled", "cached"]
    assert [each.exists() for each in (old.parent, recent, foreign)] == [False, True, True]


@pytest.mark.slow
def test_a_read_only_cache_is_used_and_what_it_lacks_is_compiled_once(run_toy, small_disk):
    assert run_toy(small_disk / "full") == "compiled"
    subprocess.run(["mount", "-o", "remount,ro", small_disk], check=True)
    assert run_toy(small_disk / "full") == "cached"
    assert [run_toy(small_disk / "empty") for _ in range(2)] == ["compiled", "cached"]
