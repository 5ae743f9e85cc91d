"""Compiles the solver's kernels with numba, and keeps the machine code between runs.

Use `kernel` or `lean_kernel` for a function that Python calls, and `subroutine` or `inlined` for one that only kernels
call. This package builds on numba's private classes, so an upgrade of numba needs the full tests.
"""

from collections.abc import Callable
from typing import Any, TypeVar, cast

import numba
import numpy as np

from pickplan.jit.cache import TolerantCache
from pickplan.jit.compiler import KernelCompiler, SubroutineCompiler

Function = TypeVar("Function", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""For kernels. Numba compiles a callee again for each width of integer and each literal, and this makes them one."""
unsigned = cast(Callable[[Any], int], np.uint32)
"""For kernels. An unsigned index spares numba its check for negative ones."""


def _cached(function: Function, **options: bool) -> Function:
    options |= {"nogil": True, "no_cfunc_wrapper": True}
    dispatcher = numba.njit(pipeline_class=KernelCompiler, error_model="numpy", **options)(function)
    dispatcher._cache = TolerantCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """Compiles a function that Python may call, and that may allocate arrays. It releases the GIL."""
    return _cached(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """Compiles a kernel that allocates nothing. It skips reference counts, which dominate loops over many arrays."""
    return _cached(function, _nrt=False)


def _internal(function: Function, **options: bool) -> Function:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(pipeline_class=SubroutineCompiler, error_model="numpy", **options)(function))


def subroutine(function: Function) -> Function:
    """Compiles a function that allocates nothing and that only kernels call. That halves its compile time."""
    return _internal(function)


def inlined(function: Function) -> Function:
    """A subroutine small or hot enough that passing its arrays would cost more than its work."""
    return _internal(function, forceinline=True)


def vectorised(function: Function) -> Function:
    """A subroutine whose sums of floats may be reordered, which lets the processor do several at once."""
    return _internal(function, forceinline=True, fastmath=True)
