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


def new_matrix(rows: int, columns: int) -> Floats:
    check_memory(8 * rows * columns, f"a {rows:,} x {columns:,} matrix", "ask for fewer sources")
    return np.empty((rows, columns))


@functools.cache
def _capacity() -> float:
    limits = [np.inf]
    with contextlib.suppress(AttributeError, OSError, ValueError):
        limits.append(os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES"))
    with contextlib.suppress(OSError, ValueError):
        limits.append(int(Path("/sys/fs/cgroup/memory.max").read_text()))
    return min(limits)
