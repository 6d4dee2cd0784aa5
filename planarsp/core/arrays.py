"""Array types, and the one way to group items by a key."""

from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from planarsp.core.jit import kernel

Floats = NDArray[np.float64]
Ints = NDArray[np.int32]
Longs = NDArray[np.int64]
Bytes = NDArray[np.uint8]
Flags = NDArray[np.bool_]

NONE = -1  # no vertex, arc or piece

_Array = TypeVar("_Array", bound=NDArray[Any])


def ints(size: int, fill: int | None = None) -> Ints:
    return np.empty(size, np.int32) if fill is None else np.full(size, fill, np.int32)


def read_only(array: _Array) -> _Array:
    """A view for users. Kernels get the array itself: a read-only one would compile them again."""
    view = array.view()
    view.flags.writeable = False
    return view


def offsets(sizes: NDArray[Any]) -> Longs:
    """Where each of several runs starts when they are laid end to end, and where the last ends."""
    start = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, out=start[1:])
    return start


class Groups(NamedTuple):
    """The items with key k are `items[start[k]:start[k + 1]]`, in increasing order."""

    start: Ints
    items: Ints


def group_by(keys: Ints, key_count: int) -> Groups:
    groups = Groups(ints(key_count + 1, 0), ints(len(keys)))
    _counting_sort(keys, groups.start, groups.items)
    return groups


@kernel
def _counting_sort(keys: Ints, start: Ints, items: Ints) -> None:
    for item in range(len(keys)):
        start[keys[item]] += 1
    for key in range(1, len(start)):
        start[key] += start[key - 1]
    for item in range(len(keys) - 1, -1, -1):
        start[keys[item]] -= 1
        items[start[keys[item]]] = item
