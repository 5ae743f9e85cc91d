"""Stores compiled kernels on disk, in a cache that survives edits, damage and read-only folders."""

import hashlib
import logging
import os
import re
from collections.abc import Callable
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

import llvmlite.binding as llvm
import numba
from numba.core import caching
from numba.core.runtime import rtsys

from pickplan.jit.files import CheckedFiles

_SOURCE_ROOT = Path(__file__).parents[2]
_OWN_IMPORT = re.compile(r"^from (pickplan[\w.]*) import", re.MULTILINE)
_log = logging.getLogger(__name__)


def cache_root() -> Path:
    """Returns the folder that holds the compiled kernels."""
    chosen = os.environ.get("PICKPLAN_CACHE_DIR") or os.environ.get("NUMBA_CACHE_DIR")
    user_cache = os.environ.get("XDG_CACHE_HOME") or os.path.expanduser("~/.cache")
    return Path(chosen) if chosen else Path(user_cache, "pickplan")


@cache
def _source_digest(module: str) -> str:
    """Hashes a module and those it imports. Numba alone serves stale code when a callee in another file changes."""
    path = _SOURCE_ROOT.joinpath(*module.split("."))
    path = path / "__init__.py" if path.is_dir() else path.with_suffix(".py")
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

    def reduce(self, compiled: Any) -> Any:
        module = compiled.library._get_module_for_linking()
        symbols = {symbol.name for symbol in (*module.functions, *module.global_variables) if not symbol.is_declaration}
        return symbols, super().reduce(compiled)

    def rebuild(self, target_context: Any, payload: Any) -> Any:
        """Parsing a kernel's bitcode takes longer than loading it, and is needed only to compile a caller."""
        symbols, ((name, kind, (machine_code, bitcode)), *rest) = payload
        target_context.codegen()._engine._defined_symbols |= symbols
        nothing = llvm.parse_assembly("").as_bitcode()
        compiled = super().rebuild(target_context, ((name, kind, (machine_code, nothing)), *rest))
        compiled.library._get_module_for_linking = lambda: llvm.parse_bitcode(bitcode)
        return compiled


@cache
def _warn_unwritable(root: Path) -> None:
    _log.warning("cannot write to %s, so every start compiles again: set PICKPLAN_CACHE_DIR to a writable folder", root)


before_first_compile: list[Callable[[], None]] = []
"""Each is called once, when a kernel is first found missing from the cache."""


class TolerantCache(caching.FunctionCache):
    """A cache that cannot be read or written costs a compile and nothing else."""

    _impl_class = _DigestStorage

    def __init__(self, function: Callable[..., Any]) -> None:
        super().__init__(function)
        stamp = self._impl.locator.get_source_stamp()
        self._cache_file = CheckedFiles(self.cache_path, self._impl.filename_base, stamp)

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        loaded = self._load_if_sound(signature, target_context)
        while loaded is None and before_first_compile:
            before_first_compile.pop()()
        return loaded

    def _load_if_sound(self, signature: Any, target_context: Any) -> Any:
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
