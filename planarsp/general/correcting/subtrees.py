"""The tree of parents, kept so that the subtree of any vertex can be walked.

An arc closes a cycle of parents exactly if its tail lies in the subtree of its head.
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Ints, ints, unsigned, wide
from planarsp.core.jit import step


class Forest(NamedTuple):
    """A ring in preorder. Entry n is a root above the sources."""

    after: Ints
    before: Ints
    depth: Ints  # its bitwise complement while the vertex is out of the tree


def new_forest(n: int, roots: Ints) -> Forest:
    forest, ring = Forest(ints(n + 1), ints(n + 1), ints(n + 1, ~0)), np.append(n, roots)
    forest.after[ring], forest.before[ring] = np.roll(ring, -1), np.roll(ring, 1)
    forest.depth[ring] = ring < n
    return forest


@step
def cut_out(forest: Forest, top: int, spared: int) -> tuple[int, int]:
    """Take a subtree out. Returns its last vertex, or NONE if `spared` is in it, and its size."""
    depth, last, vertex, size = forest.depth[top], top, top, 0
    if depth < 0:
        return top, 0
    while vertex == top or forest.depth[vertex] > depth:
        if vertex == spared:
            while top != spared:
                forest.depth[top] = ~forest.depth[top]
                top = wide(forest.after[top])
            return NONE, size
        forest.depth[vertex] = ~forest.depth[vertex]
        last, vertex, size = vertex, wide(unsigned(forest.after[vertex])), size + 1
    earlier = unsigned(forest.before[top])
    forest.after[earlier], forest.before[vertex] = vertex, earlier
    return last, size


@step
def attach(forest: Forest, first: int, last: int, parent: int) -> None:
    """Hang a run that was cut out below `parent`. Only `first` gets its depth here."""
    following = unsigned(forest.after[parent])
    forest.after[parent], forest.before[following] = first, last
    forest.before[first], forest.after[last] = parent, following
    forest.depth[first] = forest.depth[parent] + 1
