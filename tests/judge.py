"""Answers by brute force, and checks of certificates. Nothing here calls a planarsp solver."""

import math

import numpy as np
import pytest
from scipy.sparse import csr_array


def all_distances(g, arcs=None):
    """Floyd-Warshall on integers or tenths, exactly. -inf stands behind a negative cycle."""
    arcs = np.arange(g.m) if arcs is None else np.asarray(arcs, int)
    scale = 1 if (g.weights == np.round(g.weights)).all() else 10
    d = np.full((g.n, g.n), np.inf)
    np.fill_diagonal(d, 0)
    np.minimum.at(d, (g.tails[arcs], g.heads[arcs]), np.round(g.weights[arcs] * scale))
    for k in np.unique(g.tails[arcs]):
        d = np.maximum(np.minimum(d, d[:, k, None] + d[k]), -1e100)
    bad = np.diag(d) < 0
    d[np.isfinite(d[:, bad]).astype(float) @ np.isfinite(d[bad]) > 0] = -np.inf
    return d / scale


def assert_same(found, expected):
    """Equal for whole numbers, and to round-off for others."""
    expected = np.asarray(expected)
    assert np.shape(found) == expected.shape
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


def scipy_matrix(g, weights=None):
    """The lightest of parallel arcs, where SciPy would add them up."""
    weights = g.weights if weights is None else weights
    order = np.argsort(weights)
    kept = order[np.unique((g.tails.astype(int) * g.n + g.heads)[order], return_index=True)[1]]
    return csr_array((weights[kept], (g.tails[kept], g.heads[kept])), shape=(g.n, g.n))


def check_path(g, path, source, target, weight):
    if weight == np.inf:
        assert path is None
        return
    assert path.nodes == [source, *(g.nodes[v] for v in g.heads[path.arcs])]
    assert path.nodes == [*(g.nodes[v] for v in g.tails[path.arcs]), target]
    assert len(set(path.nodes)) == len(path.nodes)
    assert path.weight == math.fsum(g.weights[path.arcs]) == pytest.approx(weight, abs=1e-9)


def check_cycle(g, cycle):
    assert cycle.nodes == [g.nodes[v] for v in g.tails[cycle.arcs]]
    assert (g.heads[cycle.arcs] == np.roll(g.tails[cycle.arcs], -1)).all()
    assert len(set(cycle.nodes)) == len(cycle.nodes) > 0
    assert cycle.weight == math.fsum(g.weights[cycle.arcs])


def check_negative_cycle(g, cycle):
    check_cycle(g, cycle)
    assert cycle.weight < -1e-12 * np.abs(g.weights[cycle.arcs]).sum()


def check_tree(g, tree, source, expected):
    assert_same(tree.distances, expected)
    assert ((tree.parent_arcs < 0) == (np.isinf(expected) | (np.arange(g.n) == source))).all()
    for v in range(0, g.n, max(1, g.n // 30)):
        check_path(g, tree.path(v), source, v, expected[v])
