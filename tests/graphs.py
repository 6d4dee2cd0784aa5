"""Graphs to test on: messy random ones, and families that are hard to separate."""

import numpy as np
from hypothesis import strategies as st
from scipy.spatial import Delaunay

import planarsp as ps

seeds = st.integers(0, 2**32 - 1)


def of_arcs(arcs, **options):
    return ps.Graph(*(list(column) for column in zip(*arcs, strict=True)), **options)


def both_ways(edges, n=None, xy=None):
    first, second = np.asarray(edges).reshape(-1, 2).T
    ends = np.append(first, second), np.append(second, first)
    return ps.Graph(*ends, np.ones(2 * len(first), int), n=n, xy=xy)


def planar_edges(random, n):
    """A triangulation: of random points, or by splitting triangles, which gives high degrees."""
    xy = random.random((n, 2))
    if n < 4:
        return np.column_stack(np.triu_indices(n, 1)), xy
    if random.random() < 0.7:
        start, heads = Delaunay(xy).vertex_neighbor_vertices
        tails = np.repeat(np.arange(n), np.diff(start))
        return np.column_stack([tails, heads])[tails < heads], xy
    edges, triangles = [(0, 1), (1, 2), (0, 2)], [(0, 1, 2)]
    for v in range(3, n):
        a, b, c = triangles.pop(random.integers(len(triangles)))
        triangles += [(a, b, v), (b, c, v), (a, c, v)]
        edges += [(a, v), (b, v), (c, v)]
    return np.array(edges), xy  # the coordinates are then a false hint


def messy_arcs(random, edges, n):
    """One-way, two-way and parallel arcs and self-loops on some of the edges, shuffled."""
    edges = edges[random.random(len(edges)) < random.choice([0.3, 0.6, 0.9, 1.0])]
    arcs = np.vstack([edges, edges[:, ::-1]])
    arcs = np.repeat(arcs, random.choice(3, len(arcs), p=random.dirichlet([1, 6, 1])), axis=0)
    loops = np.repeat(random.integers(n, size=random.integers(3)), 2).reshape(-1, 2)
    return random.permutation(np.vstack([arcs, loops]).astype(int)).T


def messy_weights(random, tails, heads, n, *, floats=False, cycles=False, negative=True):
    """Ties, zero cycles, negative and absent arcs; with `cycles`, often a negative cycle."""
    weights = random.integers(0, random.choice([2, 5, 100]), len(tails)).astype(float)
    if cycles and len(tails):
        weights[random.integers(len(tails), size=random.integers(4))] -= random.integers(1, 30)
    if negative:
        potential = random.integers(0, random.choice([1, 10, 1000]), n)
        weights += potential[heads] - potential[tails]
    weights[random.random(len(tails)) < random.choice([0, 0, 0.1])] = np.inf
    return weights * 0.1 if floats else weights  # tenths are rounded, so zero cycles nearly are


def messy_planar(seed, most=200, least=1, **kinds):
    random = np.random.default_rng(seed)
    n = int(random.integers(least, max(least, random.choice([6, most // 3, most, most])) + 1))
    edges, xy = planar_edges(random, n)
    tails, heads = messy_arcs(random, edges, n)
    weights = messy_weights(random, tails, heads, n, **kinds)
    return ps.Graph(tails, heads, weights, n=n, xy=xy if random.random() < 0.5 else None)


def messy_general(seed, most=40, **kinds):
    """From sparse to dense, and rarely planar."""
    random = np.random.default_rng(seed)
    n = int(random.integers(1, most + 1))
    edges = random.integers(n, size=(n * random.choice([1, 2, 4, n // 2 + 1]), 2))
    tails, heads = messy_arcs(random, edges, n)
    return ps.Graph(tails, heads, messy_weights(random, tails, heads, n, **kinds), n=n)


def comb(k, hubs=1):
    """A path whose vertices each improve a hub, which leads to k more: quadratic for a queue."""
    path, centre, teeth = np.split(np.arange(2 * k + hubs), [k, k + hubs])
    tails = np.concatenate([path[:-1], np.tile(path, hubs), centre.repeat(k)])
    heads = np.concatenate([path[1:], centre.repeat(k), np.tile(teeth, hubs)])
    return ps.Graph(tails, heads, np.repeat([-1, 0, 1], [k - 1, hubs * k, hubs * k]))


def tube(around, along, diagonals=False):
    v = np.arange(around * along).reshape(along, around)
    turned = np.roll(v, 1, axis=1)
    pairs = [(v, turned), (v[:-1], v[1:])] + [(v[:-1], turned[1:])] * diagonals
    return both_ways(np.vstack([np.column_stack([a.ravel(), b.ravel()]) for a, b in pairs]))


def capped_tube(around, along):
    """A hub at each end, so that every face is small."""
    g, ring = tube(around, along, diagonals=True), np.arange(around)
    spokes = [(g.n, v) for v in ring] + [(g.n + 1, g.n - 1 - v) for v in ring]
    return both_ways(np.vstack([np.column_stack([g.tails, g.heads]), spokes]))


def random_tree(n):
    return both_ways(
        [(v, int(v * r)) for v, r in enumerate(np.random.default_rng(0).random(n))][1:]
    )


FAMILIES = {
    "grid": lambda n: ps.datasets.grid(int(n**0.5), int(n**0.5)),
    "strip": lambda n: ps.datasets.grid(5, n // 5),
    "mesh": ps.datasets.delaunay,
    "long tube": lambda n: tube(12, n // 12),
    "wide tube": lambda n: capped_tube(n // 8, 8),
    "square tube": lambda n: capped_tube(int(n**0.5), int(n**0.5)),
    "nested triangles": lambda n: tube(3, n // 3, diagonals=True),
    "wheel": lambda n: both_ways([(v, w) for v in range(n) for w in (n, (v + 1) % n)]),
    "two hubs": lambda n: both_ways([(v, w) for v in range(n) for w in (n, n + 1)]),
    "star": lambda n: both_ways([(v, n) for v in range(n)]),
    "path": lambda n: both_ways([(v, v + 1) for v in range(n)]),
    "tree": random_tree,
    "binary tree": lambda n: both_ways([(v, v // 2) for v in range(1, n)]),
    "stacked": lambda n: both_ways(planar_edges(np.random.default_rng(4), n)[0]),
    "triangles": lambda n: both_ways([(v, v - v % 3 + (v + 1) % 3) for v in range(n - n % 3)]),
    "dust": lambda n: ps.Graph([], [], [], n=n),
}
