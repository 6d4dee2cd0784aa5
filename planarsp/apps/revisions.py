"""The merged tables of an oracle, and changing some weights without disturbing them.

A change is made on a spare copy of the tables, which lags by the change before it and is brought up
to date piece by piece. So a query never sees a change half made, and an error leaves nothing to
undo. The first change pays for that copy.
"""

import contextlib
import copy
import functools
import weakref
from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Floats, Ints, ints
from planarsp.core.graph import Graph
from planarsp.core.parallel import Crew
from planarsp.core.results import Stats
from planarsp.core.roundoff import Suspect, settle
from planarsp.core.validation import Metric, check_weights, stays_safe
from planarsp.ddg.external import Externals, merge_externals
from planarsp.ddg.merge import merge_again, merge_all, pieces_above
from planarsp.ddg.tables import Merged, copy_tables
from planarsp.decomposition.tree import PieceTree


class Change(NamedTuple):
    arcs: Ints
    weights: Floats
    integers: bool = False


class _Spare(NamedTuple):
    merged: Merged
    stale_arcs: Ints
    stale_pieces: Ints
    in_use: Callable[[], object]  # a weak reference to the revision that had these tables


class Revision:
    """Its arrays keep their values for as long as anyone holds it."""

    def __init__(self, tree: PieceTree, graph: Graph, merged: Merged, stats: Stats) -> None:
        self.tree, self.graph, self.merged, self.stats = tree, graph, merged, stats
        self._spares: list[_Spare] = []
        self._owns_weights = False

    @classmethod
    def merging(cls, tree: PieceTree, graph: Graph, merge: str, crew: Crew) -> "Revision":
        return cls(tree, graph, *settle(graph, lambda metric: merge_all(tree, metric, merge, crew)))

    def after(self, change: Change, crew: Crew) -> "Revision":
        later, pieces = self._changed(change, crew)
        if later._owns_weights:
            weights = self.merged.weights if self._owns_weights else self.merged.weights.copy()
            retired = self.merged._replace(weights=weights)
            later._spares.append(_Spare(retired, change.arcs, pieces, weakref.ref(self)))
        return later

    @contextlib.contextmanager
    def supposing(self, change: Change, crew: Crew) -> Iterator["Revision"]:
        """A revision that is valid only inside the block."""
        trial, pieces = self._changed(change, crew)
        yield trial
        if trial._owns_weights:
            self._spares.append(_Spare(trial.merged, change.arcs, pieces, lambda: None))

    def externals(self, crew: Crew) -> Externals:
        tree, merge = self.tree, self.stats.method

        def solve(metric: Metric) -> tuple[Externals | Suspect, Stats]:
            merged: Merged | Suspect = self.merged
            if not np.array_equal(metric.weights, self.merged.weights):  # they were lifted
                merged, stats = merge_all(tree, metric, merge, crew)
            if isinstance(merged, Suspect):
                return merged, stats
            return merge_externals(tree, merged, merge, metric.exact, crew)

        if "_externals" not in vars(self):
            self._externals, _ = settle(self.graph, solve)
        return self._externals

    @functools.cached_property
    def _largest(self) -> float:
        weights = self.graph._metric.weights
        return float(np.abs(weights).max(initial=0.0, where=weights < np.inf))

    def _changed(self, change: Change, crew: Crew) -> tuple["Revision", Ints]:
        """Only lifted weights, a suspect cycle or sums near their limit need all pieces redone."""
        topology, before, merge = self.graph._topology, self.graph._metric, self.stats.method
        finite = change.weights[change.weights < np.inf]
        largest = max(self._largest, float(np.abs(finite).max(initial=0.0)))
        whole = before.exact and bool((finite == np.floor(finite)).all())
        if self.merged.weights is before.weights and stays_safe(largest, topology.n, whole):
            merged, pieces = self._spare(), pieces_above(self.tree, change.arcs)
            merged.weights[change.arcs] = change.weights
            if stats := merge_again(self.tree, merged, pieces, merge, whole, crew):
                metric = Metric(merged.weights, whole, before.negative or bool((finite < 0).any()))
                later = Revision(self.tree, Graph._of(topology, metric), merged, stats)
                later._largest, later._owns_weights = largest, True
                return later, pieces
        weights = before.weights.copy()
        weights[change.arcs] = change.weights
        metric = check_weights(
            weights, topology.tails, topology.n, integers=whole and change.integers
        )
        return Revision.merging(self.tree, Graph._of(topology, metric), merge, crew), ints(0)

    def _spare(self) -> Merged:
        current = self.merged
        with contextlib.suppress(IndexError):  # `pop` is atomic, so no two threads get one spare
            merged, arcs, pieces, in_use = self._spares.pop()
            if in_use() is None:
                merged.weights[arcs] = current.weights[arcs]
                copy_tables(current.tables, merged.tables, pieces)
                return merged
        tables = copy.deepcopy(current.tables)
        return current._replace(tables=tables, weights=current.weights.copy())

    def __reduce__(self) -> tuple[object, ...]:
        return Revision, (self.tree, self.graph, self.merged, self.stats)
