"""numba's compiler, with the widest vectors and without work that would be done twice."""

from typing import Any

from llvmlite.binding import Linkage
from numba.core.codegen import JITCodeLibrary
from numba.core.compiler import Compiler


class _Library(JITCodeLibrary):
    def add_ir_module(self, ir_module: Any) -> None:
        # Left to itself, LLVM uses half the width of AVX-512. llvmlite would refuse the attribute.
        for function in ir_module.functions:
            if not function.is_declaration:
                set.add(function.attributes, '"prefer-vector-width"="512"')
        super().add_ir_module(ir_module)

    def _optimize_final_module(self) -> None:
        # numba passes seven words for each array. LLVM drops the unused ones of private functions.
        for function in self._final_module.functions:
            if function.linkage == Linkage.linkonce_odr:
                function.linkage = Linkage.internal
        super()._optimize_final_module()


class _ForLinking(_Library):
    """numba would optimise a kernel with all that it calls, and again for each of its callers."""

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True


class EntryCompiler(Compiler):
    def compile_extra(self, func: Any) -> Any:
        self.state.library = _Library(self.state.targetctx.codegen(), func.__qualname__)
        self.state.library.enable_object_caching()
        return super().compile_extra(func)


class KernelCompiler(Compiler):
    """Makes no machine code: that is made once, for the entry point."""

    def compile_extra(self, func: Any) -> Any:
        context = self.state.targetctx = self.state.targetctx.subtarget()
        self.state.library = _ForLinking(context.codegen(), func.__qualname__)
        # Any new built-in method can stand for the code, as it is only a key to the library.
        context.get_executable = lambda *_: [].clear
        return super().compile_extra(func)
