"""What single-source solvers take and give."""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Floats, Ints, gather, ints
from planarsp.core.jit import kernel
from planarsp.core.roundoff import add_precisely
from planarsp.core.topology import Topology, adjacency, out_arcs

EVERYWHERE = NONE  # as a source: a virtual vertex with a free arc to every other


class Network(NamedTuple):
    """An `Adjacency` with the weights laid out beside the arcs."""

    start: Ints
    arcs: Ints
    heads: Ints
    weights: Floats


def network_of(topology: Topology, weights: Floats) -> Network:
    start, arcs, heads = out_arcs(topology)
    return Network(start, arcs, heads, gather(weights, arcs))


def network_from(tails: Ints, heads: Ints, weights: Floats, n: int) -> Network:
    start, arcs, by_tail = adjacency(tails, heads, n)
    return Network(start, arcs, by_tail, gather(weights, arcs))


class Labelling(NamedTuple):
    """Distances, and a tree of shortest paths."""

    distances: Floats
    residues: Floats  # what rounding took from each distance; empty if nothing is kept
    parent_arcs: Ints


def sources_of(n: int, source: int) -> Ints:
    return np.arange(n, dtype=np.int32) if source == EVERYWHERE else ints(1, source)


def first_labels(n: int, source: int) -> Floats:
    labels = np.full(n, np.inf)
    labels[slice(None) if source == EVERYWHERE else source] = 0.0
    return labels


def remeasured(parent_arcs: Ints, tails: Ints, weights: Floats, source: int) -> Labelling:
    """The lengths of a tree's paths, to double-double precision."""
    n = len(parent_arcs)
    roots = first_labels(n, source)
    result = Labelling(np.where(parent_arcs == NONE, roots, np.nan), np.zeros(n), parent_arcs)
    _measure_paths(result, tails, weights, ints(n))
    return result


@kernel
def _measure_paths(tree: Labelling, tails: Ints, weights: Floats, stack: Ints) -> None:
    for end in range(len(stack)):
        vertex, height = end, 0
        while tree.distances[vertex] != tree.distances[vertex]:  # NaN: not measured yet
            stack[height] = vertex
            height += 1
            vertex = tails[tree.parent_arcs[vertex]]
        high, low = tree.distances[vertex], tree.residues[vertex]
        for i in range(height - 1, -1, -1):
            high, low = add_precisely(high, low, weights[tree.parent_arcs[stack[i]]])
            tree.distances[stack[i]], tree.residues[stack[i]] = high, low
