"""Runs numba's compiler without the passes that it repeats. They take half of a compile and gain nothing here."""

from types import SimpleNamespace
from typing import Any

import llvmlite.binding as llvm
from numba.core import codegen, compiler, event

from pickplan.compile_clock import COMPILE_CLOCK


class _CompileListener(event.Listener):
    def on_start(self, _event: event.Event) -> None:
        COMPILE_CLOCK.start()

    def on_end(self, _event: event.Event) -> None:
        COMPILE_CLOCK.stop()


event.register("numba:compiler_lock", _CompileListener())  # Numba holds this lock to load from the cache too.


class _OptimisedOnceLibrary(codegen.JITCodeLibrary):
    """Numba optimises each function alone, and then the whole module twice."""

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        # A higher level and unrolled loops take twice as long, and make these kernels no faster.
        tuning = llvm.create_pipeline_tuning_options(speed_level=1)
        tuning.loop_vectorization, tuning.loop_unrolling, tuning.loop_interleaving = True, False, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        passes = builder.getModulePassManager()
        passes.add_refprune_pass()
        passes.run(self._final_module, builder)


class _LinkOnlyLibrary(_OptimisedOnceLibrary):
    """Leaves optimising and machine code to the kernel that links it. Numba repeats both at each level of calls."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class KernelCompiler(compiler.Compiler):
    library_class = _OptimisedOnceLibrary

    def define_pipelines(self) -> Any:
        self.state.library = self.library_class(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        self.state.library.enable_object_caching()
        return super().define_pipelines()


class SubroutineCompiler(KernelCompiler):
    library_class = _LinkOnlyLibrary
