"""Compiling a function only as a part of the kernels that call it.

Numba optimises each function together with all that it calls, and makes machine code of that. A
function six calls below a kernel is thus compiled seven times, and only the last is ever run. A
part stays as LLVM's unoptimised code until a kernel links it.
"""

from types import SimpleNamespace
from typing import Any

from numba.core import codegen, compiler


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    @property
    def codegen(self) -> Any:
        """It has no machine code, and so no address to note its environment at."""
        return SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        """Leave that to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class PartCompiler(compiler.Compiler):  # type: ignore[misc]
    """Numba's own pipeline, with a library that is never run by itself."""

    def compile_extra(self, func: Any) -> Any:
        """Compile a function."""
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
