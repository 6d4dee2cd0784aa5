"""Ways to judge our answer when no peer finished. None of them runs a planarsp solver."""

import numpy as np
from scipy.sparse import csr_array
from scipy.sparse.csgraph import breadth_first_order, dijkstra

from benchmarks.peers.paths import scipy_matrix
from benchmarks.workloads import Workload
from planarsp.core.arrays import Floats, Longs


def certify_rows(work: Workload, sources: Longs, rows: Floats) -> bool:
    """Distances are right if no arc shortens them, and tight arcs reach every finite one."""
    for source, row in zip(sources, np.atleast_2d(rows), strict=True):
        offered, held = row[work.tails] + work.weights, row[work.heads]
        if row[source] != 0 or not (offered >= held).all():
            return False
        tight = (offered == held) & np.isfinite(held)
        arcs = np.ones(tight.sum()), (work.tails[tight], work.heads[tight])
        reached, _ = breadth_first_order(csr_array(arcs, shape=(work.n, work.n)), source)
        if len(reached) != (row != np.inf).sum():
            return False
    return True


def agrees_with_dijkstra(work: Workload, sources: Longs, targets: Longs, answer: Floats) -> bool:
    """`answer[i]` must be the distance, or distances, from `sources[i]` to `targets[i]`."""
    matrix = scipy_matrix(work)
    return all(
        np.array_equal(ours, work.restore(dijkstra(matrix, indices=source)[to], source, to))
        for source, to, ours in zip(sources, targets, answer, strict=True)
    )
