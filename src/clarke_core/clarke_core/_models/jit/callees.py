"""Compiles a function that only compiled code calls, without making machine code of it.

numba links all that a function calls into it, optimises the whole, and makes machine code. So in a
chain of eight calls the innermost is compiled eight times. Here that happens once, in the kernel.
"""

from types import SimpleNamespace

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        """The kernel does that for all."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class Callee(Compiler):  # type: ignore[misc]
    """A `pipeline_class`."""

    def define_pipelines(self) -> object:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "callee")
        return super().define_pipelines()
