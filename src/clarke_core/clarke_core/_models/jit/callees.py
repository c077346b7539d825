"""Compiles a function that only compiled code calls, without making machine code of it.

numba links all that a function calls into it, optimises the whole, and makes machine code. So in a
chain of eight calls the innermost is compiled eight times. Here that happens once, in the kernel.
"""

from collections.abc import Callable
from types import SimpleNamespace

from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler, Flags
from numba.core.targetconfig import ConfigStack
from numba.core.types import Function
from numba.core.typing.templates import infer, infer_global, make_overload_template


class _LinkedOnly(JITCodeLibrary):  # type: ignore[misc]
    codegen = SimpleNamespace(set_env=lambda *_: None)

    def _optimize_final_module(self) -> None:
        """The kernel does that for all."""

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        self._ensure_finalized()
        return 0


class _Callee(Compiler):  # type: ignore[misc]
    """A `pipeline_class`."""

    def define_pipelines(self) -> object:
        self.state.library = _LinkedOnly(self.state.targetctx.codegen(), "callee")
        return super().define_pipelines()


def overload_once(
    function: object, by_types: Callable[..., object], options: dict[str, object]
) -> None:
    """Do as numba's `overload` does, which would compile anew for callers with other options."""
    options = options | dict.fromkeys(("nopython", "no_cpython_wrapper", "no_cfunc_wrapper"), True)
    options["pipeline_class"] = _Callee
    usual = make_overload_template(function, by_types, options, strict=False, inline="never")

    class Template(usual):  # type: ignore[misc, valid-type]
        def _get_impl(self, *call: object) -> object:
            with ConfigStack().enter(Flags()):
                return super()._get_impl(*call)

    infer_global(function, Function(infer(Template)))
