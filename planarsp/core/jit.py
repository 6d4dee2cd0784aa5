"""The decorators that compile kernels, and their disk cache.

Kernels never allocate: their Python shell hands them every array. That lets them run without
Numba's reference counting, whose atomic updates make threads fight over shared arrays.
"""

import contextlib
import functools
import hashlib
import re
from collections.abc import Callable
from pathlib import Path
from typing import Any, TypeVar, cast

import numba
from numba.core import caching
from numba.extending import register_jitable

_Function = TypeVar("_Function", bound=Callable[..., Any])

_OPTIONS = {"_nrt": False, "error_model": "numpy"}
_PACKAGE = Path(__file__).parent.parent
_IMPORT = re.compile(rb"^from planarsp\.([\w.]+) import", re.MULTILINE)


def kernel(function: _Function) -> _Function:
    """Compile on first call, release the GIL, and keep the machine code on disk.

    A kernel returns only numbers and plain tuples, such as `named[:]`. To return a NamedTuple,
    Numba runs Python code, and crashes if Ctrl-C was pressed meanwhile.
    """
    compiled = numba.njit(nogil=True, no_cfunc_wrapper=True, **_OPTIONS)(function)
    if compiled is not function:  # it is, under NUMBA_DISABLE_JIT
        compiled._cache = _LazyCache(function)
    return cast(_Function, compiled)


def step(function: _Function) -> _Function:
    """A part of a kernel. It is inlined into its callers, and stays plain Python elsewhere."""
    return cast(_Function, register_jitable(forceinline=True, **_OPTIONS)(function))


def subroutine(function: _Function) -> _Function:
    """A step that is called instead: inlining a long one in many places is slow to compile."""
    return cast(_Function, register_jitable(**_OPTIONS)(function))


@functools.cache
def _source_stamp(path: Path) -> bytes:
    """A hash of a module and all it imports from the package.

    Numba's own stamp covers one file, and so keeps stale code when a callee elsewhere changes.
    """
    source = path.read_bytes()
    digest = hashlib.sha256(source)
    for module in _IMPORT.findall(source):
        imported = _PACKAGE.joinpath(*module.decode().split(".")).with_suffix(".py")
        if imported.exists():
            digest.update(_source_stamp(imported))
    return digest.digest()


class _LazyCache:
    """Numba's cache under our stamp. Where nothing can be written, kernels just compile again."""

    cache_path = None

    def __init__(self, function: Callable[..., Any]) -> None:
        self._function = function
        self._stamp = None
        with contextlib.suppress(OSError):
            self._stamp = _source_stamp(Path(function.__code__.co_filename))

    @functools.cached_property
    def _disk(self) -> Any:
        if self._stamp is None:
            return caching.NullCache()
        try:
            disk = caching.FunctionCache(self._function)
        except RuntimeError:
            return caching.NullCache()
        name = disk._impl.filename_base + ("-checked" if numba.config.BOUNDSCHECK else "")
        disk._cache_file = caching.IndexDataCacheFile(disk.cache_path, name, self._stamp)
        return disk

    def load_overload(self, signature: Any, context: Any) -> Any:
        try:
            return self._disk.load_overload(signature, context)
        except Exception:  # an entry that is damaged, or names a type that is gone
            with contextlib.suppress(OSError):
                self._disk.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with contextlib.suppress(OSError):
            self._disk.save_overload(signature, compiled)

    def flush(self) -> None:
        self._disk.flush()
