"""Tutte's layout: pin the outer face to a circle, and put all else at its neighbours' mean.

That has no crossings if the graph is 3-connected, so a scaffold makes it so. Each face gets a node
at its centre. If the face repeats a vertex, a ring with a node per corner goes in between. The
largest face of each component gets the ring alone, and that ring is what is pinned.

Tutte, "How to draw a graph", 1963.
"""

import numpy as np
from scipy.sparse import coo_array, diags_array
from scipy.sparse.linalg import splu

from planarsp.core.arrays import Floats, Ints, Longs, inverse
from planarsp.decomposition.rotation import faces_of


def tutte(dart_to_vertex: Ints, next_dart: Ints, component: Ints) -> Floats:
    """All components at once, on top of one another."""
    springs, pinned, angle = _scaffold(dart_to_vertex, next_dart, component)
    xy = np.zeros((springs.max() + 1, 2))
    xy[pinned] = np.column_stack([np.cos(angle), np.sin(angle)])
    free = np.setdiff1d(springs, pinned)
    # Slack tethers let the outline keep its own shape, instead of lying flat against the circle.
    stiffness = np.where(np.isin(springs[0], pinned), 0.3, 1.0)
    links = coo_array((stiffness, tuple(springs)), shape=(len(xy), len(xy)))
    links = (links + links.T).tocsr()[free]
    laplacian = (diags_array(links.sum(axis=1)) - links[:, free]).tocsc()
    # It is positive definite, so the diagonal serves as pivots.
    factors = splu(laplacian, diag_pivot_thresh=0, options={"SymmetricMode": True})
    xy[free] = factors.solve(links[:, pinned] @ xy[pinned])
    return xy[: len(component)]


def _scaffold(
    dart_to_vertex: Ints, next_dart: Ints, component: Ints
) -> tuple[Longs, Longs, Floats]:
    """Both ends of all springs, the pinned nodes, and their angles. Vertices keep their numbers."""
    n, faces = len(component), faces_of(next_dart)
    face, size = faces.item_to_cycle, np.diff(faces.start)
    face_to_component = component[dart_to_vertex[faces.items[faces.start[:-1]]]]
    largest = np.lexsort((size, face_to_component))[np.cumsum(np.bincount(face_to_component)) - 1]
    outer = np.isin(face, largest)
    visits = np.sort(face * np.int64(n) + dart_to_vertex)
    ringed = outer | np.isin(face, visits[1:][np.diff(visits) == 0] // n)

    corner = np.where(ringed, n + len(size) + np.arange(len(face)), dart_to_vertex)
    springs = np.hstack(
        [
            dart_to_vertex.reshape(-1, 2).T,
            np.array([corner, dart_to_vertex])[:, ringed],
            np.array([corner, corner[next_dart ^ 1]])[:, ringed & ~outer],
            np.array([corner, n + face])[:, ~outer & (size[face] > 3)],
        ]
    )
    turns = (inverse(faces.items) - faces.start[face]) / size[face]
    return springs[:, springs[0] != springs[1]], corner[outer], 2 * np.pi * turns[outer]
