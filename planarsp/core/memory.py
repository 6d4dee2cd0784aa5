"""Refusing a large array before asking for it: the system may grant it, and then kill us."""

import contextlib
import functools
import os
from pathlib import Path

import numpy as np

from planarsp.core.arrays import Floats
from planarsp.core.errors import InputError


def fits_in_memory(size: float) -> bool:
    return size <= _capacity()


def check_memory(size: float, what: str, advice: str) -> None:
    """Refuse `size` bytes if the machine, or its container, has fewer."""
    if not fits_in_memory(size):
        raise InputError(
            f"{what} would need {size / 2**30:,.1f} GiB, and there are only "
            f"{_capacity() / 2**30:,.1f} GiB of memory; {advice}"
        )


def new_matrix(rows: int, columns: int, out: Floats | None = None) -> Floats:
    """The user's array, if it can take the result, or else a fresh one."""
    if out is None:
        advice = "ask for fewer sources, or pass a memory map as out="
        check_memory(8 * rows * columns, f"a {rows:,} x {columns:,} matrix", advice)
        return np.empty((rows, columns))
    if not isinstance(out, np.ndarray) or np.ma.isMaskedArray(out):
        raise InputError(f"out must be a NumPy array or memory map, not {type(out).__name__}")
    if out.shape != (rows, columns) or out.dtype != np.float64:
        raise InputError(
            f"out must have shape {rows, columns} and type float64, not {out.shape} and {out.dtype}"
        )
    if not (out.flags.writeable and out.flags.c_contiguous and out.flags.aligned):
        raise InputError("out must be writable and aligned, with its rows end to end (order='C')")
    return out


@functools.cache
def _capacity() -> float:
    limits = [np.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
