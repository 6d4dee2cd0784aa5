"""The methods of `shortest_paths`, and how `auto` chooses among them."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planarsp.core.errors import InputError, check_choice
from planarsp.core.graph import Graph
from planarsp.core.parallel import Crew
from planarsp.core.results import Stats
from planarsp.core.roundoff import Suspect, settle
from planarsp.core.topology import Topology
from planarsp.core.validation import Metric
from planarsp.ddg.merge import MERGES, merge_all
from planarsp.ddg.shortcuts import relax_shortcuts
from planarsp.decomposition.rotation import has_rotation
from planarsp.decomposition.tree import tree_of
from planarsp.general.dijkstra import FREE, Prices, dijkstra
from planarsp.general.labelling import (
    EVERYWHERE,
    Labelling,
    first_labels,
    network_of,
    remeasured,
)
from planarsp.general.tarjan import Tarjan
from planarsp.general.traversal import reachable

# Scans per arc that take about half as long as the planar method, without and with a tree at hand.
_BUDGET, _BUDGET_WITH_TREE = 64, 16
_FREE_SCANS = 100_000  # about what it costs to start the planar method at all


class Options(NamedTuple):
    crew: Crew
    method: str = "auto"
    merge: str = "auto"


class _Job(NamedTuple):
    topology: Topology
    metric: Metric
    source: int
    options: Options


_Outcome = tuple[Labelling | Suspect, Stats]


def solve(g: Graph, source: int, options: Options) -> tuple[Labelling, Stats]:
    """Shortest paths from a vertex or from EVERYWHERE, or NegativeCycleError."""
    check_choice("method", options.method, _METHODS)
    check_choice("merge", options.merge, MERGES)
    if options.merge != "auto" and options.method != "planar":
        raise InputError(f"merge={options.merge!r} needs method='planar', not {options.method!r}")
    method = _METHODS[options.method]
    tree, stats = settle(g, lambda metric: method(_Job(g._topology, metric, source, options)))
    if g._metric.negative and not g._metric.exact:  # the solver may have seen lifted weights
        tree = remeasured(tree.parent_arcs, g._topology.tails, g._metric.weights, source)
    return tree, stats


def prices_of(g: Graph, crew: Crew) -> tuple[Prices, Stats]:
    """What lets Dijkstra's algorithm run on g, or NegativeCycleError."""
    if not g._metric.negative:
        return FREE, Stats("", 0, 0)
    tree, stats = solve(g, EVERYWHERE, Options(crew))
    return Prices(tree.distances, tree.residues), stats


def _auto(job: _Job) -> _Outcome:
    """Subtree disassembly is fastest on most graphs, and the piece tree caps its worst case."""
    if not job.metric.negative:
        return _dijkstra(job)
    topology, crew = job.topology, job.options.crew
    search = Tarjan(topology, job.metric, job.source)
    per_arc = _BUDGET_WITH_TREE if tree_of in topology.derived else _BUDGET
    if not search.advance(per_arc * topology.m + _FREE_SCANS, crew) and has_rotation(topology):
        outcome, stats = _planar(job)
        return outcome, search.stats.then(stats)
    return search.finish(crew)


def _tarjan(job: _Job) -> _Outcome:
    search = Tarjan(job.topology, job.metric, job.source)
    return search.finish(job.options.crew)


def _dijkstra(job: _Job) -> _Outcome:
    weights = job.metric.weights
    if job.metric.negative:
        arc = int((weights < 0).argmax())
        raise InputError(
            f"method 'dijkstra' needs weights of at least 0, and arc {arc} has "
            f"{weights[arc]:g}; use method='auto'"
        )
    return dijkstra(network_of(job.topology, weights), job.source)


def _planar(job: _Job) -> _Outcome:
    """Its stats cover the distances. The parents are read off those afterwards."""
    topology, weights, merge = job.topology, job.metric.weights, job.options.merge
    name = "planar" if merge == "auto" else f"planar({merge})"
    if job.source != EVERYWHERE and job.metric.negative:
        # A negative cycle out of the source's reach is no error, so the merges must not see it.
        reached = reachable(topology, weights, job.source)
        weights = np.where(reached[topology.tails], weights, np.inf)
    crew = job.options.crew
    metric = job.metric._replace(weights=weights)
    merged, stats = merge_all(tree_of(topology, crew), metric, merge, crew)
    if isinstance(merged, Suspect):
        return merged, stats.named(name)
    distances, work, depth = relax_shortcuts(merged, first_labels(topology.n, job.source))
    # With the distances as prices, Dijkstra's algorithm picks parents that cannot form a loop.
    tree, _ = dijkstra(network_of(topology, weights), job.source, Prices(distances, np.empty(0)))
    return tree, Stats(name, stats.work + work, stats.depth + depth)


_METHODS: dict[str, Callable[[_Job], _Outcome]] = {
    "auto": _auto,
    "planar": _planar,
    "dijkstra": _dijkstra,
    "tarjan": _tarjan,
}
