"""Rotation systems: the order of the darts around each vertex.

Orientation, for the whole package: `next_dart[d]` follows d counter-clockwise around its vertex.
Corner d is the angle between those two darts, so it lies in the face on d's left. The next corner
of that face, clockwise, is `next_dart[d] ^ 1`. Without coordinates, either mirror image may result.
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Cycles, Floats, Ints, Longs, cycles_of, ints
from planarsp.core.errors import NotPlanarError
from planarsp.core.jit import kernel
from planarsp.core.topology import Topology, once_per_topology
from planarsp.decomposition.skeleton import Skeleton, skeleton_of


class _Obstruction(NamedTuple):
    edges: Longs


def rotation_of(topology: Topology) -> Ints:
    """`next_dart` of a planar embedding of the skeleton, or NotPlanarError."""
    found = _search(topology)
    if not isinstance(found, _Obstruction):
        return found
    skeleton = skeleton_of(topology)
    proper = np.flatnonzero(topology.tails != topology.heads)[::-1]
    edge_to_arc = ints(len(skeleton.dart_to_vertex) // 2)
    edge_to_arc[skeleton.arc_to_dart[proper] >> 1] = proper
    raise NotPlanarError(sorted(edge_to_arc[found.edges].tolist()))


def has_rotation(topology: Topology) -> bool:
    return not isinstance(_search(topology), _Obstruction)


def faces_of(next_dart: Ints) -> Cycles:
    """The corners of each face, clockwise."""
    return cycles_of(next_dart ^ 1)


@once_per_topology
def _search(topology: Topology) -> Ints | _Obstruction:
    """Trust the drawing if Euler's formula holds for it, and otherwise run Boyer-Myrvold."""
    skeleton = skeleton_of(topology)
    if topology.xy is not None:
        next_dart = _by_angle(skeleton.dart_to_vertex, topology.xy)
        if _obeys_euler(skeleton, next_dart, topology.n):
            return next_dart
    return _boyer_myrvold(skeleton.dart_to_vertex, topology.n)


def _by_angle(dart_to_vertex: Ints, xy: Floats) -> Ints:
    points = xy.take(dart_to_vertex, axis=0).reshape(-1, 2, 2)
    with np.errstate(over="ignore"):
        along = points[:, 1] - points[:, 0]
    angle = np.arctan2(along[:, 1], along[:, 0])
    both_ways = np.column_stack([angle, np.where(angle > 0, angle - np.pi, angle + np.pi)])
    order = np.argsort(8.0 * dart_to_vertex + both_ways.ravel())  # by vertex, then angle
    next_dart = ints(len(order))
    _link_runs(order, dart_to_vertex, next_dart)
    return next_dart


def _obeys_euler(skeleton: Skeleton, next_dart: Ints, n: int) -> bool:
    ends = skeleton.dart_to_vertex
    vertices = n + np.count_nonzero(ends[::2] == ends[1::2])  # a stub counts as having two
    faces = len(faces_of(next_dart).start) - 1
    return bool(vertices - len(ends) // 2 + faces == 2 * (len(skeleton.component_start) - 1))


def _boyer_myrvold(dart_to_vertex: Ints, n: int) -> Ints | _Obstruction:
    import planarity

    next_dart = np.arange(len(dart_to_vertex), dtype=np.int32)
    # So many edges are never planar, and the library has room for no more than 3n.
    edges = np.flatnonzero(dart_to_vertex[::2] != dart_to_vertex[1::2])[: max(3 * n - 5, 1)]
    if len(edges) == 0:
        return next_dart
    first, second = dart_to_vertex.reshape(-1, 2)[edges].T
    graph = planarity.Graph()
    graph.gp_EnsureVertexCapacity(n)
    base = graph.gp_LowerBoundVertices()
    link = [0] * len(edges)
    list(map(graph.gp_AddEdge, (first + base).tolist(), link, (second + base).tolist(), link))
    embedded = graph.gp_Embed(planarity.EMBEDFLAGS_PLANAR) == planarity.OK

    # The library keeps two records per edge, in the order of insertion, like our darts.
    low = graph.gp_LowerBoundEdges()
    records = range(low, low + 2 * len(edges))
    if not embedded:
        kept = np.fromiter(map(graph.gp_EdgeInUse, records[::2]), np.bool_, len(edges))
        return _Obstruction(edges[kept])
    following = np.fromiter(map(graph.gp_GetNextEdge, records), np.int64, len(records)) - low
    darts = np.column_stack([2 * edges + 1, 2 * edges]).ravel()
    is_last = following < 0
    has_previous = np.zeros(len(darts), np.bool_)
    has_previous[following[~is_last]] = True
    vertex_to_first = ints(n)
    vertex_to_first[dart_to_vertex[darts[~has_previous]]] = darts[~has_previous]
    next_dart[darts] = np.where(is_last, vertex_to_first[dart_to_vertex[darts]], darts[following])
    return next_dart


@kernel
def _link_runs(order: Longs, dart_to_vertex: Ints, next_dart: Ints) -> None:
    """Close each vertex's run of `order` into a ring. The darts of a stub stay apart."""
    first = 0
    for i in range(len(order)):
        dart = order[i]
        vertex = dart_to_vertex[dart]
        if (
            i + 1 < len(order)
            and dart_to_vertex[order[i + 1]] == vertex != dart_to_vertex[dart ^ 1]
        ):
            next_dart[dart] = order[i + 1]
        else:
            next_dart[dart] = order[first]
            first = i + 1
