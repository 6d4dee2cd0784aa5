"""Shortest paths through a random skeleton, exactly or within 1 + epsilon.

A node joins the skeleton with probability 3 ln n / h, so with high probability the skeleton meets
every shortest path once in h hops. Its members learn estimates of their h-hop distances from one
another, which are the arcs of the skeleton graph. The three algorithms differ in how they solve
that graph. The paper's h is multiplied by 3 ln n here, which keeps the skeleton at the paper's n/h.

Forster and Nanongkai, "A faster distributed single-source shortest paths algorithm", sections 3
to 6.1.
"""

import math
from functools import partial

from planarsp.distributed.congest.arcs import Arcs, Labels, Problem, Solver
from planarsp.distributed.congest.bellman_ford import relax
from planarsp.distributed.congest.bounded_hops import VIRTUAL, Estimates, approximate_hop_distances
from planarsp.distributed.congest.media import Clique, Medium
from planarsp.distributed.congest.scaling import scaled_distances
from planarsp.distributed.congest.tree import Records


def by_dijkstra(medium: Medium, h: int | None) -> Solver:
    """Theorem 4.1: exact, in Õ(sqrt(nD) log W) rounds with high probability."""
    n, diameter = medium.simulator.n, medium.tree.diameter_estimate()
    return partial(_exact, h=h or _hops(n, math.sqrt(n * diameter)), inner=_dijkstra_by_upcasts)


def by_clique(medium: Medium, h: int | None) -> Solver:
    """Theorem 5.3: exact, in Õ((sqrt(n) D^(1/4) + n^(3/5) + D) log W) rounds likewise."""
    n, diameter = medium.simulator.n, medium.tree.diameter_estimate()
    outer, inner = _spacings(n, diameter) if diameter >= n**0.4 else (n**0.6, n**0.2)
    on_clique = partial(_exact, h=_hops(n, inner), inner=_solve_everywhere)  # Lemma 5.2
    return partial(_exact, h=h or _hops(n, outer), inner=partial(_on_clique, solver=on_clique))


def within(medium: Medium, h: int | None, epsilon: float) -> Solver:
    """Theorem 6.3: Õ((sqrt(n) D^(1/4) + D) log W / epsilon) rounds.

    No label is too low. With high probability none is above 1 + epsilon times the distance.
    """
    n = medium.simulator.n
    outer, inner = _spacings(n, medium.tree.diameter_estimate())
    level = partial(_approximate, epsilon=epsilon / 3)
    on_clique = partial(level, h=_hops(n, inner), inner=_solve_everywhere)  # Lemma 6.2
    return partial(level, h=h or _hops(n, outer), inner=partial(_on_clique, solver=on_clique))


def _spacings(n: int, diameter: int) -> tuple[float, float]:
    """The paper's h and h'."""
    return math.sqrt(n) * diameter**0.25, max(1, math.sqrt(n) / diameter**0.75)


def _hits(n: int) -> float:
    """The members expected on a path of h hops. None is on it with probability below 1 / n^3."""
    return 3 * math.log(max(n, 2))


def _hops(n: int, spacing: float) -> int:
    return math.ceil(_hits(n) * spacing)


def _skeleton_graph(
    medium: Medium, problem: Problem, h: int, epsilon: float
) -> tuple[Problem, Estimates]:
    """Steps 1 to 3. The virtual source is always a member."""
    simulator = medium.simulator
    rate = _hits(simulator.n) / h
    joined = [v for v in problem if simulator.nodes[v].random.random() < rate]
    members = medium.tree.share({v: {v: ()} for v in joined}).keys()
    simulator.counts["inner skeleton" if medium.unlimited else "skeleton"] += len(members)
    estimates = approximate_hop_distances(medium, problem, members, min(h, len(problem)), epsilon)
    graph = {
        v: Arcs(
            {x: weight for x, weight in estimates[v].items() if x not in (VIRTUAL, v)},
            estimates[v].get(VIRTUAL, math.inf),
        )
        for v in members
    }
    return graph, estimates


def _exact(medium: Medium, problem: Problem, h: int, inner: Solver) -> Labels:
    return scaled_distances(medium, problem, partial(_auxiliary, h=h, inner=inner))


def _auxiliary(medium: Medium, problem: Problem, h: int, inner: Solver) -> Labels:
    """Section 3. With shortcuts to the skeleton and all else doubled, h hops reach everything."""
    graph, _ = _skeleton_graph(medium, problem, h, 1.0)
    shortcuts = inner(medium, graph) if graph else {}
    augmented = {
        v: Arcs(
            {tail: 2 * weight for tail, weight in arcs.weights.items()},
            min(2 * arcs.offset, shortcuts.get(v, math.inf)),
        )
        for v, arcs in problem.items()
    }
    # Rounding up keeps both guarantees, because weights and distances are whole.
    return {
        v: (label + 1) // 2 if label < math.inf else label
        for v, (label, _, _) in relax(medium, augmented, h).items()
    }


def _approximate(medium: Medium, problem: Problem, h: int, epsilon: float, inner: Solver) -> Labels:
    """Section 6.1. A node goes by the best member from which it has an estimate."""
    graph, estimates = _skeleton_graph(medium, problem, h, epsilon)
    solved = inner(medium, graph) if graph else {}
    known = medium.tree.share({x: {x: (int(d),)} for x, d in solved.items() if d < math.inf})
    known[VIRTUAL] = (0,)
    return {
        v: min((known[x][0] + onward for x, onward in own.items() if x in known), default=math.inf)
        for v, own in estimates.items()
    }


def _dijkstra_by_upcasts(medium: Medium, graph: Problem) -> Labels:
    """Each of the k members is settled by a minimum over the tree: O(kD) rounds."""
    tree = medium.tree.pruned(graph)
    labels = {v: arcs.offset for v, arcs in graph.items()}
    unsettled = set(graph)
    while least := tree.share(
        {v: {0: (int(labels[v]), v)} for v in unsettled if labels[v] < math.inf}
    ):
        distance, settled = least[0]
        unsettled.remove(settled)
        for v in unsettled:
            labels[v] = min(labels[v], distance + graph[v].weights.get(settled, math.inf))
    return labels


def _on_clique(medium: Medium, graph: Problem, solver: Solver) -> Labels:
    return solver(Clique(medium.tree, graph), graph)


def _solve_everywhere(medium: Medium, graph: Problem) -> Labels:
    """All k members learn all arcs, in O(k^2 + D) rounds. Their equal searches are run once."""
    n = medium.simulator.n
    records: dict[int, Records] = {}
    for v, arcs in graph.items():
        records[v] = {tail * n + v: (weight,) for tail, weight in arcs.weights.items()}
        if arcs.offset < math.inf:
            records[v][VIRTUAL * n + v] = (int(arcs.offset),)
    known = medium.tree.share(records)
    unsettled: Labels = {VIRTUAL: 0} | dict.fromkeys(graph, math.inf)
    distances: Labels = {}
    while unsettled:
        tail = min(unsettled, key=unsettled.__getitem__)
        distances[tail] = unsettled.pop(tail)
        for v, label in unsettled.items():
            if (arc := known.get(tail * n + v)) is not None:
                unsettled[v] = min(label, distances[tail] + arc[0])
    return {v: distances[v] for v in graph}
