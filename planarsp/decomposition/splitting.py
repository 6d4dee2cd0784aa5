"""Recursive splitting of a planar skeleton, one level of the piece tree at a time.

Edges are kept in an order in which every piece is a range. Each range carries its own rotation
system, with darts numbered from the start of the range, so threads can split pieces side by side.
A piece is either connected or a union of whole components.

A cut balances edges, unless holes or boundary vertices have piled up; then it balances those, as
in Klein, Mozes and Sommer, "Structured recursive separator decompositions for planar graphs in
linear time". The total cost is O(n log n).
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Bytes, Ints, ints
from planarsp.core.jit import kernel, step
from planarsp.core.parallel import Crew
from planarsp.decomposition.ranges import Ranges, split_by_levels
from planarsp.decomposition.separator import (
    AT_FACE,
    AT_VERTEX,
    Cut,
    Search,
    search_from,
    try_fundamental_cycles,
    try_level_cycles,
)
from planarsp.decomposition.skeleton import Skeleton

_GAP = 1  # marks a corner where edges of other pieces lie; a face with one is a hole
_LEAD = 2  # marks one corner per vertex
_MANY_HOLES = 6
_SHRINK = 0.85  # a piece that shrank less than this per level is balanced by edges again
_CROWDED = 1.5  # times sqrt(n): a boundary above this is balanced too
_LONG_CUT = 1.5  # a cut is long if its length squared is above this many times the vertices
_SMALL, _LARGE = 200, 20_000  # vertices from which a second search pays, and two more


class _Plane(NamedTuple):
    edges: Ints
    next_dart: Ints
    marks: Bytes


class _Limits(NamedTuple):
    leaf_vertices: int
    boundary: float  # more than this, and the boundary is balanced too
    edges: float  # more than this, and the piece is behind schedule


class _Survey(NamedTuple):
    root: int  # a corner of the longest hole, or of the longest face if there is no hole
    holes: int
    gaps: int


def split_recursively(
    skeleton: Skeleton, next_dart: Ints, n: int, leaf_vertices: int, crew: Crew
) -> Ranges:
    count = len(next_dart) // 2
    vertex_to_dart, marks = ints(n), np.zeros(2 * count, np.uint8)
    vertex_to_dart[skeleton.dart_to_vertex] = np.arange(2 * count, dtype=np.int32)
    marks[vertex_to_dart] = _LEAD
    plane = _Plane(np.arange(count, dtype=np.int32), next_dart.copy(), marks)
    scratch = _scratch(count)

    def split(depth: int, pieces: Ints) -> Ints:
        limits = _Limits(leaf_vertices, _CROWDED * n**0.5, count * _SHRINK ** (depth - 4))
        # The part of the scratch that lies over these edges is used by no other thread.
        first, middle = int(pieces[0, 0]), ints(len(pieces))
        own = Search._make(part[first * len(part) // max(count, 1) :] for part in scratch)
        _split_pieces(plane, skeleton.component_start, own, limits, pieces, middle)
        return middle

    return split_by_levels(plane.edges, split, crew)


def _scratch(edges: int) -> Search:
    per_edge = [np.empty(edges, kind) for kind in (np.int32, np.int64, *[np.int32] * 4, np.uint8)]
    return Search(ints(3 * edges), ints(2 * edges), np.empty(2 * edges, np.uint8), *per_edge)


@kernel
def _split_pieces(
    plane: _Plane, component_start: Ints, s: Search, limits: _Limits, pieces: Ints, middle: Ints
) -> None:
    for i in range(len(pieces)):
        low, high = pieces[i, 0], pieces[i, 1]
        piece = _Plane(
            plane.edges[low:high],
            plane.next_dart[2 * low : 2 * high],
            plane.marks[2 * low : 2 * high],
        )
        vertices = 0
        for corner in range(len(piece.marks)):
            vertices += piece.marks[corner] // _LEAD
        if vertices <= limits.leaf_vertices:
            middle[i] = NONE
            continue
        border = _border_between_components(component_start, low, high)
        if border == NONE:
            _choose_sides(piece, vertices, limits, s)
        else:
            for edge in range(high - low):
                s.side[edge] = low + edge >= border
        middle[i] = low + _separate_sides(piece, s)


@step
def _border_between_components(component_start: Ints, low: int, high: int) -> int:
    """The start of a component strictly inside the range and nearest its middle, if any."""
    centre = (low + high) // 2
    before, after = 0, len(component_start) - 1
    while after - before > 1:
        probe = (before + after) // 2
        if component_start[probe] <= centre:
            before = probe
        else:
            after = probe
    left, right = component_start[before], component_start[after]
    if left > low and (right >= high or centre - left <= right - centre):
        return int(left)
    return int(right) if right < high else NONE


@step
def _choose_sides(piece: _Plane, vertices: int, limits: _Limits, s: Search) -> None:
    """Search from the longest hole, then from vertices: more of them where a cut costs more."""
    edges = len(piece.edges)
    survey = _survey(piece, s)
    total = _weigh(piece, survey, limits, s)
    searches = 1 if vertices < _SMALL else 2 if vertices < _LARGE else 4
    best = Cut(np.inf, edges)
    root, kind = survey.root, AT_FACE
    for attempt in range(8):
        search_from(piece.next_dart, root, kind, s)
        best = try_fundamental_cycles(piece.next_dart, root, total, s, best)
        if best.length**2 > _LONG_CUT * vertices:
            best = try_level_cycles(piece.next_dart, kind, total, s, best)
        if attempt + 1 >= searches and best.length**2 <= 2 * _LONG_CUT * vertices:
            break
        root, kind = s.queue[edges if attempt % 2 else 2 * edges - 1], AT_VERTEX


@step
def _survey(piece: _Plane, s: Search) -> _Survey:
    """Walk the holes, and leave a weight of 1 on one edge of each."""
    gaps = 0
    for corner in range(len(piece.marks)):
        gaps += piece.marks[corner] & _GAP
        s.seen[corner] = 0
    for edge in range(len(piece.edges)):
        s.weight[edge] = 0
    root = longest = holes = 0
    for first in range(len(piece.marks)):
        if (piece.marks[first] & _GAP or gaps == 0) and not s.seen[first]:
            corner, length = first, 0
            while not s.seen[corner]:
                s.seen[corner] = 1
                length += 1
                corner = piece.next_dart[corner] ^ AT_FACE
            if length > longest:
                root, longest = first, length
            holes += gaps > 0
            s.weight[first >> 1] = 1
    return _Survey(root, holes, gaps)


@step
def _weigh(piece: _Plane, survey: _Survey, limits: _Limits, s: Search) -> int:
    edges = len(piece.edges)
    per_hole = edges if survey.holes >= _MANY_HOLES else 0
    crowded = survey.gaps > limits.boundary and edges <= limits.edges
    per_gap = 2 * edges // survey.gaps if crowded else 0
    total = 0
    for edge in range(edges):
        gaps = (piece.marks[2 * edge] & _GAP) + (piece.marks[2 * edge + 1] & _GAP)
        s.weight[edge] = 1 + per_hole * s.weight[edge] + per_gap * gaps
        total += s.weight[edge]
    return total


@step
def _separate_sides(piece: _Plane, s: Search) -> int:
    """Move side 0 before side 1, give each its own rotation system, and count side 0."""
    edges = len(piece.edges)
    place, moved_edges, moved_next, moved_marks = s.link, s.order, s.level, s.seen
    ones = 0
    for edge in range(edges):
        place[edge] = ones if s.side[edge] else edge - ones
        ones += s.side[edge]
    zeros = edges - ones
    for dart in range(2 * edges):
        side = s.side[dart >> 1]
        following, marks = piece.next_dart[dart], piece.marks[dart]
        while s.side[following >> 1] != side:
            marks |= piece.marks[following] | _GAP
            following = piece.next_dart[following]
        edge = place[dart >> 1] + zeros * side
        moved_edges[edge] = piece.edges[dart >> 1]
        moved_next[2 * edge + (dart & 1)] = 2 * place[following >> 1] + (following & 1)
        moved_marks[2 * edge + (dart & 1)] = marks
    for edge in range(edges):
        piece.edges[edge] = moved_edges[edge]
    for dart in range(2 * edges):
        piece.next_dart[dart], piece.marks[dart] = moved_next[dart], moved_marks[dart]
    return zeros
