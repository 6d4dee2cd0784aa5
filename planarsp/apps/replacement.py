"""Replacement paths: the distance from s to t when any one arc of its shortest path fails.

Reduce the weights by the distances from s, so that the path costs 0, and turn its arcs round. A
cycle through one of them runs back along the path, round a detour, and back again to that arc. Its
weight is what the detour adds. Turning arcs round changes no edge, so the piece tree is reused.

Karczmarz and Sankowski, "A deterministic parallel APSP algorithm and its applications",
Corollary 22.
"""

from collections.abc import Hashable

import numpy as np

from planarsp.apps.cycles import ShortestCycles, cycles_through
from planarsp.apps.single_source import Options, solve
from planarsp.core.arrays import NONE, Floats, Ints, ints, read_only
from planarsp.core.convert import GraphLike, as_graph
from planarsp.core.errors import check_choice, check_position
from planarsp.core.graph import Graph
from planarsp.core.parallel import Crew
from planarsp.core.results import Path, Stats
from planarsp.core.topology import Topology
from planarsp.core.validation import Metric
from planarsp.core.walks import path_of, trace
from planarsp.ddg.merge import MERGES
from planarsp.decomposition.tree import tree_of

_BLUR = 1e-6


class ReplacementPaths:
    """Made by `replacement_paths`. `.path` is the shortest path, or None if there is none."""

    def __init__(
        self, graph: Graph, path: Path | None, cycles: ShortestCycles | None, stats: Stats
    ) -> None:
        self._graph, self._cycles = graph, cycles
        self._arcs = np.array(path.arcs if path else [], np.int32)
        self._distances = (
            path.weight + cycles.weights[self._arcs] if path and cycles else np.empty(0)
        )
        self.path, self.stats = path, stats
        self._searched: dict[int, Path] = {}

    @property
    def distances(self) -> Floats:
        """For each arc of the path, the distance without it; inf if there is no way round."""
        return read_only(self._distances)

    def detour(self, i: int) -> Path | None:
        """A shortest path from s to t without `path.arcs[i]`, or None."""
        g, arcs, i = self._graph, self._arcs, check_position("i", i, len(self._arcs))
        if i in self._searched:
            return self._searched[i]
        cycle = self._cycles.cycle(int(arcs[i])) if self._cycles else None
        if cycle is None:
            return None
        around = np.roll(cycle.arcs, -cycle.arcs.index(arcs[i]))
        around = around[~np.isin(around, arcs)]
        place = ints(g.n, NONE)
        place[g.tails[arcs[0]]], place[g.heads[arcs]] = 0, np.arange(1, len(arcs) + 1)
        # Between its last visit to the path before the arc, and its next one after that.
        lands = int((place[g.heads[around]] > i).argmax())
        leaves = int(np.flatnonzero(place[g.tails[around[: lands + 1]]] != NONE)[-1])
        before, after = place[g.tails[around[leaves]]], place[g.heads[around[lands]]]
        detour = np.concatenate([arcs[:before], around[leaves : lands + 1], arcs[after:]])
        return path_of(g, int(g.tails[arcs[0]]), detour, self.stats)

    def _search_afresh(self, i: int, crew: Crew) -> None:
        g, weights = self._graph, self._graph._metric.weights.copy()
        source, target = g.tails[self._arcs[0]], g.heads[self._arcs[-1]]
        weights[self._arcs[i]] = np.inf
        without = Graph._of(g._topology, g._metric._replace(weights=weights))
        tree, stats = solve(without, int(source), Options(crew))
        detour = path_of(g, source, trace(tree.parent_arcs, g._topology.tails, target), stats)
        self._searched[i], self._distances[i] = detour, detour.weight
        self.stats = self.stats.then(stats)

    def __repr__(self) -> str:
        worst = self._distances.max(initial=self.path.weight if self.path else np.inf)
        return f"ReplacementPaths(arcs={len(self._arcs)}, worst={worst:g})"


def replacement_paths(
    g: GraphLike,
    s: Hashable,
    t: Hashable,
    *,
    merge: str = "auto",
    threads: int | None = None,
    progress: bool = False,
) -> ReplacementPaths:
    """A shortest path from s to t, and the best way round each of its arcs.

    It costs one `shortest_cycles`, however long the path. A negative cycle that s reaches raises
    NegativeCycleError. With an engine named, that finds the first path too.

    >>> found = replacement_paths(Graph([0, 1, 0], [1, 2, 1], [1, 1, 5]), 0, 2)
    >>> found.path.arcs, found.distances, found.detour(0).arcs
    ([0, 1], array([ 6., inf]), [2, 1])
    """
    check_choice("merge", merge, MERGES)
    graph, crew = as_graph(g), Crew.of(threads, progress)
    source, target = graph._topology.labels.index(s), graph._topology.labels.index(t)
    shortest, stats = solve(
        graph, source, Options(crew, "auto" if merge == "auto" else "planar", merge)
    )
    if shortest.distances[target] == np.inf:
        return ReplacementPaths(graph, None, None, stats)
    arcs = trace(shortest.parent_arcs, graph._topology.tails, target)
    path = path_of(graph, source, arcs, stats)
    tree = tree_of(graph._topology, crew)._with_arcs_turned(arcs)
    turned = Graph._of(_turned(graph._topology, arcs), _reduced(graph, shortest.distances, arcs))
    cycles = cycles_through(arcs, tree, turned, merge, crew)
    found = ReplacementPaths(graph, path, cycles, stats.then(cycles.stats))
    if not graph._metric.exact:
        # Reducing by a hugely negative distance rounds away the digits of a light detour.
        for i in np.flatnonzero(np.abs(found.distances) < -_BLUR * shortest.distances.min()):
            found._search_afresh(int(i), crew)
    return found


def _turned(topology: Topology, arcs: Ints) -> Topology:
    tails, heads = topology.tails.copy(), topology.heads.copy()
    tails[arcs], heads[arcs] = topology.heads[arcs], topology.tails[arcs]
    return Topology(tails, heads, topology.labels, None)


def _reduced(g: Graph, distances: Floats, path: Ints) -> Metric:
    offers = distances.take(g.tails) + g.weights
    np.subtract(offers, distances.take(g.heads), out=offers, where=offers < np.inf)
    offers[path] = 0.0
    return Metric(np.maximum(offers, 0.0), g._metric.exact, negative=False)
