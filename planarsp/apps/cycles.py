"""The lightest cycle through each arc."""

import numpy as np

from planarsp.core.arrays import Floats, read_only
from planarsp.core.convert import GraphLike, as_graph
from planarsp.core.errors import check_position
from planarsp.core.graph import Graph
from planarsp.core.parallel import Crew
from planarsp.core.results import Cycle, Stats
from planarsp.core.roundoff import Suspect, settle
from planarsp.core.validation import Metric
from planarsp.core.walks import cycle_of, untangle
from planarsp.ddg.chains import shortest_walk
from planarsp.ddg.merge import merge_all
from planarsp.ddg.returns import return_distances
from planarsp.ddg.tables import Merged
from planarsp.decomposition.tree import PieceTree, tree_of


class ShortestCycles:
    """Made by `shortest_cycles`."""

    def __init__(self, graph: Graph, merged: Merged, returns: Floats, stats: Stats) -> None:
        self._graph, self._merged, self._weights = graph, merged, graph.weights + returns
        self.stats = stats

    @property
    def weights(self) -> Floats:
        """Per arc, the weight of the lightest cycle through it; inf if it is on none."""
        return read_only(self._weights)

    def cycle(self, arc: int) -> Cycle | None:
        g, arc = self._graph, check_position("arc", arc, self._graph.m)
        if self._weights[arc] == np.inf:
            return None
        walk, _, _ = shortest_walk(self._merged, int(g.heads[arc]), int(g.tails[arc]))
        assert walk is not None
        return cycle_of(g, np.append(np.int32(arc), untangle(g, walk)[0]), self.stats)

    def __repr__(self) -> str:
        lightest = self._weights.min(initial=np.inf)
        return f"ShortestCycles(arcs={self._graph.m}, lightest={lightest:g})"


def shortest_cycles(
    g: GraphLike, *, merge: str = "auto", threads: int | None = None, progress: bool = False
) -> ShortestCycles:
    """For all arcs at once, at about three times the cost of an `Oracle` with this engine.

    Cycles are directed, so an undirected edge forms one with itself. A negative cycle anywhere
    raises NegativeCycleError.

    >>> cycles = shortest_cycles(Graph([0, 1, 2, 1, 2], [1, 2, 0, 0, 3], [1, 1, 1, 5, 1]))
    >>> cycles.weights, cycles.cycle(3)
    (array([ 3.,  3.,  3.,  6., inf]), Cycle(nodes=[0, 1], weight=6.0))
    """
    graph, crew = as_graph(g), Crew.of(threads, progress)
    return cycles_over(tree_of(graph._topology, crew), graph, merge, crew)


def cycles_over(tree: PieceTree, g: Graph, merge: str, crew: Crew) -> ShortestCycles:
    def solve(metric: Metric) -> tuple[tuple[Merged, Floats] | Suspect, Stats]:
        merged, stats = merge_all(tree, metric, merge, crew)
        if isinstance(merged, Suspect):
            return merged, stats
        returns, later = return_distances(tree, merged, merge, metric.exact, crew)
        return returns if isinstance(returns, Suspect) else (merged, returns), stats.then(later)

    (merged, returns), stats = settle(g, solve)
    return ShortestCycles(g, merged, returns, stats)
