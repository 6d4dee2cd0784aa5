"""Graphs from and to NetworkX and SciPy. Neither library is imported until it is needed."""

import contextlib
import sys
from collections.abc import Hashable
from typing import Any, TypeAlias

import numpy as np

from planarsp.core.arrays import Floats
from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.core.validation import check_coordinates

GraphLike: TypeAlias = Any  # a Graph, a NetworkX graph or a SciPy sparse array


class _Unnamed(str):
    """The default attribute, told apart from the same name given on purpose."""


_WEIGHT = _Unnamed("weight")


def as_graph(g: GraphLike) -> Graph:
    if isinstance(g, Graph):
        return g
    if is_networkx(g):
        return from_networkx(g)
    if _is_sparse(g):
        return from_scipy(g)
    raise InputError(
        "expected a planarsp Graph, a NetworkX graph or a SciPy sparse array, "
        f"not {type(g).__name__}"
    )


def from_scipy(A: Any) -> Graph:
    """A graph with an arc for every stored entry, explicit zeros and COO duplicates included."""
    if not _is_sparse(A):
        raise InputError(
            f"expected a SciPy sparse array, not {type(A).__name__}; "
            "scipy.sparse.coo_array(A) reads the zeros of a dense one as absent arcs"
        )
    if len(A.shape) != 2 or A.shape[0] != A.shape[1]:
        raise InputError(f"the array has shape {A.shape}; an adjacency matrix must be square")
    entries = A.tocoo()
    return Graph(entries.row, entries.col, entries.data, n=A.shape[0])


def from_networkx(G: Any, weight: Hashable | None = _WEIGHT) -> Graph:
    """A graph with G's nodes, and its arcs in the order of `G.edges`.

    Undirected edge i becomes arcs 2i and 2i + 1. All weights are 1 if `weight` is None, or if it
    is left out and no edge has a "weight". Node attributes "x" and "y", or "pos", become `xy`.
    """
    if not is_networkx(G):
        raise InputError(f"expected a NetworkX graph, not {type(G).__name__}")
    index = {node: i for i, node in enumerate(G)}
    edges = list(G.edges(data=True))
    ends = np.array([(index[u], index[v]) for u, v, _ in edges], np.int32).reshape(-1, 2)
    weights = _edge_weights(edges, weight)
    if not G.is_directed():
        ends = np.hstack([ends, ends[:, ::-1]]).reshape(-1, 2)
        weights = [w for w in weights for _ in range(2)]
    return Graph(ends[:, 0], ends[:, 1], weights, nodes=index, xy=_node_positions(G))


def to_networkx(g: GraphLike) -> Any:
    """A `MultiDiGraph` whose edge keys are the arc numbers, with "weight", "x" and "y"."""
    import networkx as nx

    graph = as_graph(g)
    G = nx.MultiDiGraph()
    G.add_nodes_from(graph.nodes)
    if graph.xy is not None:
        for name, column in zip("xy", graph.xy.T.tolist(), strict=True):
            nx.set_node_attributes(G, dict(zip(graph.nodes, column, strict=True)), name)
    label = graph._topology.labels.at
    weights = graph.weights.tolist()
    if graph._metric.exact:
        weights = [w if w == np.inf else int(w) for w in weights]
    data = ({"weight": w} for w in weights)
    G.add_edges_from(zip(label(graph.tails), label(graph.heads), range(graph.m), data, strict=True))
    return G


def is_networkx(g: object) -> bool:
    return "networkx" in sys.modules and isinstance(g, sys.modules["networkx"].Graph)


def _is_sparse(g: object) -> bool:
    return "scipy.sparse" in sys.modules and sys.modules["scipy.sparse"].issparse(g)


def _edge_weights(edges: list[tuple[Any, Any, dict[Any, Any]]], name: Hashable | None) -> list[Any]:
    if not isinstance(name, Hashable) or callable(name):
        raise InputError(f"weight must be the name of an edge attribute, not {name!r}")
    lacking = [(u, v) for u, v, data in edges if name not in data]
    if name is None or (name is _WEIGHT and len(lacking) == len(edges)):
        return [1] * len(edges)
    if lacking:
        present = sorted({repr(key) for _, _, data in edges for key in data})
        who = "no edge has the" if len(lacking) == len(edges) else f"edge {lacking[0]} lacks the"
        raise InputError(
            f"{who} attribute {name!r}; the edges' attributes are: {', '.join(present) or 'none'}"
        )
    return [_parsed(data[name]) for _, _, data in edges]


def _parsed(value: Any) -> Any:
    """GraphML often holds numbers as text. Other text is left for the gate to refuse."""
    if isinstance(value, str):
        for number in (int, float):
            with contextlib.suppress(ValueError):
                return number(value)
    return value


def _node_positions(G: Any) -> Floats | None:
    """Coordinates are only a hint, so incomplete ones are ignored."""
    try:
        return check_coordinates(
            [(d["x"], d["y"]) if "x" in d else d["pos"] for _, d in G.nodes(data=True)]
        )
    except (KeyError, InputError):
        return None
