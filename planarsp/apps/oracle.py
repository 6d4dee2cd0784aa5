"""The distance oracle: prepare once, then answer many queries."""

import functools
from collections.abc import Hashable, Iterable

import numpy as np

from planarsp.core.arrays import Floats, ints
from planarsp.core.convert import GraphLike, as_graph
from planarsp.core.errors import InputError, check_choice
from planarsp.core.memory import new_matrix
from planarsp.core.parallel import Crew
from planarsp.core.results import Path, Stats
from planarsp.core.roundoff import Suspect, settle
from planarsp.core.validation import Metric
from planarsp.core.walks import path_of, untangle
from planarsp.ddg.chains import pair_distances, shortest_walk
from planarsp.ddg.external import Externals, merge_externals, outer_matrix
from planarsp.ddg.merge import MERGES, merge_all
from planarsp.ddg.sweeps import sweep
from planarsp.ddg.tables import Merged, rim_of
from planarsp.decomposition.tree import Piece, PieceTree, tree_of
from planarsp.general.minplus import closure


class Oracle:
    """Exact distances and paths between any vertices of a planar graph.

    Building it merges dense distance graphs up the piece tree, and raises NegativeCycleError if
    there is a negative cycle anywhere. It keeps O(n log n) numbers. The tree is shared by graphs
    from `with_weights`, so an oracle for new weights costs only the merges.

    `merge` names the engine: "dense" (which "auto" picks), "fr", "hubs" or "hubs-fr". All give the
    same answers. The last three merge leaves, and fronts of up to 32 vertices, densely too.

    >>> from planarsp import Graph
    >>> oracle = Oracle(Graph([0, 0, 2], [1, 2, 1], [1, 4, -6]))
    >>> oracle.distance(0, 1), oracle.path(0, 1).nodes, oracle.path(1, 0)
    (-2.0, [0, 2, 1], None)
    """

    def __init__(
        self,
        g: GraphLike,
        *,
        merge: str = "auto",
        threads: int | None = None,
        progress: bool = False,
    ) -> None:
        self._graph = as_graph(g)
        crew = Crew.of(threads, progress)
        check_choice("merge", merge, MERGES)
        self._threads, self._tree = crew.threads, tree_of(self._graph._topology, crew)
        self._merged, self._stats = settle(
            self._graph, lambda metric: merge_all(self._tree, metric, merge, crew)
        )

    @property
    def tree(self) -> PieceTree:
        return self._tree

    @property
    def stats(self) -> Stats:
        """What the merges cost."""
        return self._stats

    def distance(self, s: Hashable, t: Hashable) -> float:
        index = self._graph._topology.labels.index
        return float(pair_distances(self._merged, ints(1, index(s)), ints(1, index(t)), Crew(1))[0])

    def path(self, s: Hashable, t: Hashable) -> Path | None:
        """A shortest path, or None if t cannot be reached."""
        index = self._graph._topology.labels.index
        walk, work, depth = shortest_walk(self._merged, index(s), index(t))
        if walk is None:
            return None
        stats = Stats(self._stats.method, work, depth)
        return path_of(self._graph, index(s), untangle(self._graph, walk)[0], stats)

    def pair_distances(
        self,
        sources: Iterable[Hashable],
        targets: Iterable[Hashable],
        *,
        threads: int | None = None,
        progress: bool = False,
    ) -> Floats:
        """The distance from `sources[i]` to `targets[i]`, for each i."""
        labels = self._graph._topology.labels
        starts, ends = labels.indices(sources, "sources"), labels.indices(targets, "targets")
        if len(starts) != len(ends):
            raise InputError(
                f"there are {len(starts)} sources but {len(ends)} targets; "
                "pair them up, or use distance_matrix for all combinations"
            )
        return pair_distances(self._merged, starts, ends, self._crew(threads, progress))

    def distance_matrix(
        self,
        sources: Iterable[Hashable] | None = None,
        targets: Iterable[Hashable] | None = None,
        *,
        threads: int | None = None,
        progress: bool = False,
    ) -> Floats:
        """A row per source and a column per target. None stands for all vertices."""
        labels = self._graph._topology.labels
        starts, ends = labels.indices(sources, "sources"), labels.indices(targets, "targets")
        out = new_matrix(len(starts), len(ends))
        sweep(self._merged, starts, ends, out, self._crew(threads, progress))
        return out

    def ddg(self, piece: Piece) -> Floats:
        """The piece's dense distance graph: distances inside it, in `piece.boundary` order."""
        return _distances(rim_of(self._merged.fronts, self._merged.tables, self._index_of(piece)))

    def external_ddg(self, piece: Piece) -> Floats:
        """Distances between the piece's boundary vertices, over the arcs that are not in it.

        The first call finds those of all pieces, from the root down, with the oracle's engine.
        """
        index = self._index_of(piece)
        return _distances(outer_matrix(self._externals[0], index))

    @functools.cached_property
    def _externals(self) -> tuple[Externals, Stats]:
        tree, merge, crew = self._tree, self._stats.method, Crew(self._threads)

        def solve(metric: Metric) -> tuple[Externals | Suspect, Stats]:
            merged: Merged | Suspect = self._merged
            if not np.array_equal(metric.weights, self._merged.weights):  # they were lifted
                merged, stats = merge_all(tree, metric, merge, crew)
            if isinstance(merged, Suspect):
                return merged, stats
            return merge_externals(tree, merged, merge, metric.exact, crew)

        return settle(self._graph, solve)

    def _index_of(self, piece: Piece) -> int:
        if not isinstance(piece, Piece) or piece._tree is not self._tree:
            raise InputError(f"{piece!r} is not one of this oracle's `tree.pieces`")
        return piece._index

    def _crew(self, threads: int | None, progress: bool) -> Crew:
        return Crew.of(self._threads if threads is None else threads, progress)

    def __repr__(self) -> str:
        return f"Oracle(n={self._graph.n}, m={self._graph.m}, merge={self._stats.method!r})"


def _distances(rim: Floats) -> Floats:
    distances, _ = closure(rim)
    np.fill_diagonal(distances, 0.0)
    return distances
