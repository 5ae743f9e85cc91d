"""Decorators for numba code, and a compile cache that survives edits, damage and read-only folders."""

import hashlib
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from typing import Any, TypeVar, cast

import numba
import numpy as np
from numba.core import caching, codegen, compiler, event
from numba.core.runtime import rtsys

from pickplan.compile_clock import COMPILE_CLOCK
from pickplan.kernel_files import CheckedFiles

Function = TypeVar("Function", bound=Callable[..., Any])

signed = cast(Callable[[Any], int], np.int64)
"""For kernels. Numba compiles a callee again for each width of integer and each literal, and this makes them one."""
unsigned = cast(Callable[[Any], int], np.uint32)
"""For kernels. An unsigned index spares numba its check for negative ones."""

_SOURCE_ROOT = Path(__file__).parent.parent
_OWN_IMPORT = re.compile(r"^from (pickplan[\w.]*) import", re.MULTILINE)
_log = logging.getLogger(__name__)


class _CompileListener(event.Listener):
    def on_start(self, _event: event.Event) -> None:
        COMPILE_CLOCK.start()

    def on_end(self, _event: event.Event) -> None:
        COMPILE_CLOCK.stop()


event.register("numba:compiler_lock", _CompileListener())  # Numba holds this lock to load from the cache too.


def cache_root() -> Path:
    chosen = os.environ.get("PICKPLAN_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(user_cache, "pickplan")


@cache
def _source_digest(module: str) -> str:
    """Covers the modules it imports too: numba alone serves stale code when a callee in another file changes."""
    path = _SOURCE_ROOT.joinpath(*module.split(".")).with_suffix(".py")
    source = path.read_text(encoding="utf-8") if path.is_file() else ""
    imported = "".join(_source_digest(name) for name in _OWN_IMPORT.findall(source))
    build = f"{numba.__version__} {numba.config.BOUNDSCHECK}"
    return hashlib.sha256((build + source + imported).encode()).hexdigest()[:16]


class _DigestLocator(caching._CacheLocator):
    def __init__(self, function: Callable[..., Any]) -> None:
        self._module = function.__module__

    def get_cache_path(self) -> str:
        return str(cache_root() / f"{self._module}-{_source_digest(self._module)}")

    def get_source_stamp(self) -> str:
        return _source_digest(self._module)

    def get_disambiguator(self) -> str:
        return "0"

    @classmethod
    def from_function(cls, function: Callable[..., Any], _file: str) -> "_DigestLocator":
        return cls(function)


class _DigestStorage(caching.CompileResultCacheImpl):
    _locator_classes = (_DigestLocator,)


@cache
def _warn_unwritable(root: Path) -> None:
    _log.warning("cannot write to %s, so every start compiles again: set PICKPLAN_CACHE_DIR to a writable folder", root)


class _TolerantCache(caching.FunctionCache):
    """A cache that cannot be read or written costs a compile and nothing else."""

    _impl_class = _DigestStorage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            # As numba does it, but for loading its whole compiler first, which would take a fifth of a warm start.
            rtsys.initialize(target_context)
            return self._load_overload(signature, target_context)
        except Exception:  # Unpickling a damaged file can raise nearly anything.
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        try:
            super().save_overload(signature, compiled)
        except Exception:
            _warn_unwritable(cache_root())


def _cached(function: Function, **options: bool) -> Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy", no_cfunc_wrapper=True, **options)(function)
    dispatcher._cache = _TolerantCache(function)
    return cast(Function, dispatcher)


def kernel(function: Function) -> Function:
    """A compiled function that Python may call. It releases the GIL."""
    return _cached(function, _nrt=True)


def lean_kernel(function: Function) -> Function:
    """A kernel that allocates nothing. It skips reference counts, which dominate loops over tuples of arrays."""
    return _cached(function, _nrt=False)


class _LinkOnlyLibrary(codegen.JITCodeLibrary):
    """Leaves optimising and machine code to the kernel that links it. Numba repeats both at each level of calls."""

    codegen = SimpleNamespace(set_env=lambda name, environment: None)

    def _optimize_final_module(self) -> None:
        pass

    def _finalize_final_module(self) -> None:
        self._finalized = True

    def get_pointer_to_function(self, name: str) -> int:
        return 0


class _LinkOnlyCompiler(compiler.Compiler):
    def define_pipelines(self) -> Any:
        self.state.library = _LinkOnlyLibrary(self.state.targetctx.codegen(), self.state.func_id.func_qualname)
        return super().define_pipelines()


def _internal(function: Function, **options: bool) -> Function:
    options |= {"no_cpython_wrapper": True, "no_cfunc_wrapper": True, "_nrt": False}
    return cast(Function, numba.njit(pipeline_class=_LinkOnlyCompiler, error_model="numpy", **options)(function))


def subroutine(function: Function) -> Function:
    """Allocates nothing, and only compiled code may call it: leaving out Python's entry halves its compile time."""
    return _internal(function)


def inlined(function: Function) -> Function:
    """A subroutine small or hot enough that passing its arrays would cost more than its work."""
    return _internal(function, forceinline=True)


def vectorised(function: Function) -> Function:
    """A subroutine whose sums of floats may be reordered, which lets the processor do several at once."""
    return _internal(function, forceinline=True, fastmath=True)
