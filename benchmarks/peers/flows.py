"""Flows from vertex 0 to vertex 1, and matchings."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array, triu
from scipy.sparse.csgraph import maximum_flow

from benchmarks.timing import Trial
from benchmarks.workloads import Workload


def scipy_flow(work: Workload) -> Trial:
    matrix = _capacities(work)
    return Trial(lambda: maximum_flow(matrix, 0, 1), lambda found: found.flow_value)


def ortools_flow(work: Workload) -> Trial:
    from ortools.graph.python.max_flow import SimpleMaxFlow

    solver = SimpleMaxFlow()
    solver.add_arcs_with_capacity(work.tails, work.heads, work.weights)
    return Trial(lambda: solver.solve(0, 1), lambda _: solver.optimal_flow())


def boykov_kolmogorov(work: Workload) -> Trial:
    """PyMaxflow takes an edge's two arcs together, and those of s and t apart."""
    import maxflow

    matrix = _capacities(work)
    inner = matrix[2:, 2:]
    first, second = triu(inner + inner.T).nonzero()

    def prepare() -> tuple[Any]:
        graph = maxflow.Graph[int](work.n - 2, len(first))
        nodes = graph.add_nodes(work.n - 2)
        graph.add_edges(first, second, inner[first, second], inner[second, first])
        graph.add_grid_tedges(nodes, matrix[[0], 2:].toarray()[0], matrix[2:, [1]].toarray()[:, 0])
        return (graph,)

    return Trial(lambda graph: graph.maxflow(), lambda value: value + matrix[0, 1], prepare)


def igraph_matching(work: Workload) -> Trial:
    """The answer is the number of vertices matched. The two colours are given for free."""
    import igraph

    graph = igraph.Graph(work.n, np.column_stack([work.tails, work.heads]).tolist())
    colours = (work.xy.sum(axis=1) % 2 == 0).tolist()
    return Trial(lambda: graph.maximum_bipartite_matching(colours), lambda found: 2 * len(found))


def _capacities(work: Workload) -> Any:
    entries = work.weights.astype(np.int32), (work.tails, work.heads)
    return csr_array(entries, shape=(work.n, work.n))
