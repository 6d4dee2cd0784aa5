"""A NetworkX graph as NetworkX's own algorithms see it.

Unlike `from_networkx`, a missing weight is 1, text is no number, and parallel edges are one arc.
"""

from typing import Any, NamedTuple

import numpy as np

from planarsp.core.arrays import Ints
from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.core.validation import Metric, check_weights

Weight = Any  # the name of an edge attribute, or a function of (u, v, data)


class Snapshot(NamedTuple):
    graph: Graph
    weights: list[float]  # each an int or a float, as it was given


def snapshot(G: Any, weight: Weight) -> Snapshot:
    # NetworkX warns of stale answers whenever it finds a conversion in its cache. Ours is G itself.
    cache = getattr(G, "__networkx_cache__", None) or {}
    cache.get("backends", {}).pop("planarsp", None)
    index = {node: i for i, node in enumerate(G)}
    heads = [index[v] for _, neighbours in G.adjacency() for v in neighbours]
    weights = _weights(G, weight)
    return Snapshot(Graph(_tails(G), heads, weights, nodes=index), weights)


def checked_weights(G: Any, weight: Weight) -> Metric:
    """The weights alone, or InputError if they cannot be added as NetworkX would add them."""
    weights, tails = _weights(G, weight), _tails(G)
    if set(map(type, weights)) == {int, float}:  # paths of integers alone must still be exact
        check_weights([w if isinstance(w, int) else 0 for w in weights], tails, len(G))
    return check_weights(weights, tails, len(G))


def without_loops(g: Graph) -> Graph:
    return g.with_weights(np.where(g.tails == g.heads, np.inf, g.weights))


def _tails(G: Any) -> Ints:
    degrees = np.array([len(neighbours) for _, neighbours in G.adjacency()], np.intp)
    return np.repeat(np.arange(len(G), dtype=np.int32), degrees)


def _weights(G: Any, weight: Weight) -> list[float]:
    try:
        values = _values(G, weight)
    except Exception as error:  # perhaps on an edge that NetworkX would never have reached
        raise InputError(f"reading the weights raised {error!r}") from error
    return values if set(map(type, values)) <= {int, float} else list(map(_plain_number, values))


def _values(G: Any, weight: Weight) -> list[Any]:
    if callable(weight):
        return [weight(u, v, data) for u, row in G.adjacency() for v, data in row.items()]
    edges = (data for _, row in G.adjacency() for data in row.values())
    if G.is_multigraph():
        return [min([data.get(weight, 1) for data in bundle.values()]) for bundle in edges]
    return [data.get(weight, 1) for data in edges]


def _plain_number(value: object) -> float:
    if isinstance(value, (int, np.integer, np.bool_)) and not isinstance(value, np.timedelta64):
        return int(value)
    if isinstance(value, (float, np.float16, np.float32)):
        return float(value)
    raise InputError(f"the weight {value!r} is neither an int nor a float")
