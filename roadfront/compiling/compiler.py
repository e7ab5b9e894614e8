"""How kernels are compiled, and where the machine code is kept between runs.

Numba's own cache looks at a function's file alone, so it would keep stale code after a change to
a function called from another file. This one is keyed by the content of the kernel's module and
of every Roadfront module that it imports, and is shared by all installations of one user.
"""

import hashlib
import pickle
import re
import sys
from collections.abc import Callable
from functools import cache
from importlib.util import resolve_name
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, serialize

from roadfront.compiling import cache_folder
from roadfront.compiling.parts import PartCompiler

F = TypeVar("F", bound=Callable[..., Any])

int64 = cast(Callable[[Any], int], np.int64)
"""Widens a 32-bit value in compiled code, so that a callee is compiled only once."""
uint32 = cast(Callable[[Any], int], np.uint32)
"""Makes a value an index that compiled code need not check for being negative."""
ZERO, NONE = int64(0), int64(-1)
NO, YES = cast(tuple[bool, bool], (np.False_, np.True_))
"""Numba compiles a callee afresh for each literal that it is passed, but not for these."""
_INNER: dict[str, Any] = {"_nrt": False, "no_cpython_wrapper": True, "no_cfunc_wrapper": True}
_INNER |= {"pipeline_class": PartCompiler}
_IMPORT = re.compile(r"^ *(?:from +([\w.]+) +)?import +(\([^)]*\)|.*)", re.MULTILINE)
"""The formatter puts each at the start of a line. Parsing would add a second to every start."""
_COMMENT, _DOTTED = re.compile("#.*"), re.compile(r"[\w.]+")


def kernel(function: F) -> F:
    """Compile a function that Python calls. It releases the GIL and is cached on disk."""
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    if not numba.config.DISABLE_JIT:
        dispatcher._cache = _Cache(function)
    return cast(F, dispatcher)


def step(function: F) -> F:
    """Compile a function that only compiled code calls.

    It counts no references, which makes it as cheap to call as C. In return it can neither
    allocate an array nor return one.
    """
    return cast(F, numba.njit(error_model="numpy", forceinline=False, **_INNER)(function))


def inline(function: F) -> F:
    """Compile a small `step` into each of its callers."""
    return cast(F, numba.njit(error_model="numpy", forceinline=True, **_INNER)(function))


def cache_entry(module: str) -> Path:
    """Return where in the cache a module's kernels are, as it and its imports are now."""
    toolchain = f"{sys.implementation.cache_tag}-numba-{numba.__version__}"
    return Path(toolchain, f"{module}-{_fingerprint(module)}")


@cache
def _fingerprint(module: str) -> str:
    """Hash the source of a module and of all that it imports from its own top-level package."""
    package = module.partition(".")[0]
    root = Path(str(sys.modules[package].__file__)).parents[1]
    digest = hashlib.sha256()
    names = [module]
    for name in names:
        source_hash, imported = _read_module(root, name)
        digest.update(source_hash)
        names += [each for each in imported if each not in names and _is_within(each, package)]
    return digest.hexdigest()[:16]


def _is_within(module: str, package: str) -> bool:
    return module.partition(".")[0] == package


@cache
def _read_module(root: Path, module: str) -> tuple[bytes, list[str]]:
    """Return the hash of a module's source, and the modules that it imports in any way."""
    file = _source_file(root, module)
    if file is None:
        return b"", []
    source = file.read_bytes()
    own_package = module if file.stem == "__init__" else module.rpartition(".")[0]
    package, imported = module.partition(".")[0], []
    for origin, listed in _IMPORT.findall(_COMMENT.sub("", source.decode())):
        for name in _DOTTED.findall(listed):
            if not origin:
                imported.append(name)
                continue
            base = resolve_name(origin, own_package)
            inner = f"{base}.{name}"  # either a module, or a name that `base` defines
            is_module = _is_within(base, package) and _source_file(root, inner)
            imported.append(inner if is_module else base)
    return hashlib.sha256(source).digest(), list(dict.fromkeys(imported))


def _source_file(root: Path, module: str) -> Path | None:
    path = root.joinpath(*module.split("."))
    return next(filter(Path.is_file, [path / "__init__.py", path.with_suffix(".py")]), None)


class _Files:
    """Stands in for numba's index and data files, which it trusts to be whole and writable."""

    def __init__(self, function: Callable[..., Any]) -> None:
        self._entry, self._function = cache_entry(function.__module__), function.__name__

    def load(self, key: Any) -> Any:
        data = cache_folder.read(self._name(key))
        return data and pickle.loads(data)

    def save(self, key: Any, compiled: Any) -> None:
        cache_folder.write(self._name(key), serialize.dumps(compiled))

    def _name(self, key: Any) -> Path:
        signature, *processor_and_code = key
        text = repr([[str(each) for each in signature], processor_and_code])
        digest = hashlib.sha256(text.encode()).hexdigest()[:16]
        return self._entry / f"{self._function}-{digest}.nbc"


class _Locator(caching.InTreeCacheLocator):  # type: ignore[misc]
    def ensure_cache_path(self) -> None:
        """Leave the folders to `cache_folder`."""

    def get_source_stamp(self) -> None:
        """Do without: the name of a module's entry has its fingerprint."""


class _Implementation(caching.CompileResultCacheImpl):  # type: ignore[misc]
    _locator_classes = (_Locator,)


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    _impl_class = _Implementation

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        self._cache_file = _Files(function)
