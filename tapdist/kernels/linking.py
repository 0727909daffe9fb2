"""How helpers are linked into kernels, which halves the time of `tapdist compile`.

Numba optimises each function, with all that it calls, and makes machine code of it. A helper is
only ever linked into a kernel, where both are done again, so here they are left out. In the kernel
it is then made private, which lets LLVM drop the arguments that it does not use.

This reaches into Numba's code generator, which is why pyproject.toml allows one minor version.
"""

from __future__ import annotations

from typing import Any

import llvmlite.binding as llvm
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _LinkOnlyLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        # Numba writes to the function's environment variable, so that alone has to exist.
        self._finalize_dynamic_globals()
        names = [one.name for one in self._final_module.global_variables if "NumbaEnv" in one.name]
        variables = "".join(f'@"{name}" = common global ptr null\n' for name in names)
        self._codegen._add_module(llvm.parse_assembly(variables))
        self._codegen._engine.finalize_object()
        self._finalized = True


class _KernelLibrary(JITCodeLibrary):
    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr and "tapdist" in function.name:
                # Not `internal`: that keeps the name, under which code that is compiled later would
                # find this copy, and call it with arguments that it no longer takes.
                function.linkage = llvm.Linkage.private
        super()._optimize_final_module()


class KernelCompiler(Compiler):
    """For `numba.njit(pipeline_class=...)`."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _KernelLibrary(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class HelperCompiler(Compiler):
    """The same for a helper, which gets no machine code that Python could call."""

    def compile_extra(self, func: Any) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), func.__qualname__)
        return super().compile_extra(func)
