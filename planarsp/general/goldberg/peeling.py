"""The first layers of an acyclic graph with weights 0 and -1, by peeling.

Round i peels the vertices at distance -i: those that no live negative arc leads to. Every other
vertex holds such an arc as its *label*, one whose tail has the highest random priority, and is left
alone until that tail is peeled. A label changes O(log^2 n) times, so the work is Õ(m). Reachability
is a breadth-first search here, and takes a step per level.

Cao, Fineman and Russell, "Parallel shortest paths with negative edge weights", Algorithms 1 and 2.
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Groups, Ints, Longs, group_by, ints
from planarsp.core.jit import kernel, step
from planarsp.core.results import Cost
from planarsp.general.goldberg.layers import Layers
from planarsp.general.labelling import Network


class _Peeler(NamedTuple):
    """Arcs are positions in `dag`."""

    dag: Network
    tails: Ints
    entering: Groups
    priority: Longs
    depth: Ints  # NONE while the vertex is live
    label: Ints
    parent: Ints  # its latest label
    first_sent: Ints  # SentLabel, as linked lists: a vertex is in one at a time
    next_sent: Ints
    queue: Ints
    nearby: Ints


def layers_by_peeling(random: np.random.Generator, dag: Network, limit: int) -> tuple[Layers, Cost]:
    """Vertices below the layer `limit` get the depth `limit` + 1."""
    n = len(dag.start) - 1
    top, tails = n.bit_length(), np.arange(n, dtype=np.int32).repeat(np.diff(dag.start))
    priority = np.minimum(random.geometric(0.5, n), top)
    p = _Peeler(dag, tails, group_by(dag.heads, n), priority, *np.full((7, n), NONE, np.int32))
    unlabelled, cost = np.arange(n, dtype=np.int32), Cost()
    for depth in range(limit + 1):
        count, work, steps = _propagate(p, unlabelled, top)
        frontier, orphans = unlabelled[:count], ints(n)
        unlabelled = orphans[: _peel(p, frontier, depth, orphans)]
        cost = cost.then(Cost(work + len(unlabelled), steps + 1))
        if not len(unlabelled):
            break
    depths = np.where(p.depth == NONE, limit + 1, p.depth).astype(np.int32)
    parents = np.append(dag.arcs, ints(1, NONE))[p.parent]
    return Layers(depths, parents, int(p.depth.max())), cost


@kernel
def _peel(p: _Peeler, frontier: Ints, depth: int, orphans: Ints) -> int:
    """Finalise the frontier, and list the vertices whose labels it sent."""
    count = 0
    for vertex in frontier:
        p.depth[vertex], sent = depth, p.first_sent[vertex]
        while sent != NONE:
            p.label[sent], orphans[count] = NONE, sent
            count, sent = count + 1, p.next_sent[sent]
    return count


@kernel
def _propagate(p: _Peeler, unlabelled: Ints, top: int) -> tuple[int, int, int]:
    """Those that get no label end up in front. Returns how many, the work, and the steps."""
    count, work, steps = len(unlabelled), 0, 0
    for priority in range(top, 0, -1):
        sources = 0
        for vertex in unlabelled[:count]:
            p.queue[sources], p.nearby[sources] = vertex, _nearby_label(p, vertex, priority)
            sources += p.nearby[sources] != NONE
            work += p.entering.start[vertex + 1] - p.entering.start[vertex]
        scanned, levels = _reach(p, sources)
        work, steps, kept = work + scanned, steps + 1 + levels, 0
        for i in range(count):
            unlabelled[kept] = vertex = unlabelled[i]
            if p.label[vertex] == NONE:
                kept += 1
            else:
                p.parent[vertex], sender = p.label[vertex], p.tails[p.label[vertex]]
                p.next_sent[vertex], p.first_sent[sender] = p.first_sent[sender], vertex
        count = kept
    return count, work, steps


@step
def _nearby_label(p: _Peeler, vertex: int, priority: int) -> int:
    for arc in p.entering.items[p.entering.start[vertex] : p.entering.start[vertex + 1]]:
        tail = p.tails[arc]
        if p.depth[tail] == NONE:
            if p.dag.weights[arc] < 0 and p.priority[tail] == priority:
                return int(arc)
            if p.label[tail] != NONE and p.priority[p.tails[p.label[tail]]] == priority:
                return int(p.label[tail])
    return NONE


@step
def _reach(p: _Peeler, reached: int) -> tuple[int, int]:
    """Multisource reachability among the unlabelled. Each takes the label of its source."""
    for i in range(reached):
        p.label[p.queue[i]] = p.nearby[i]
    done = work = levels = 0
    while done < reached:
        level, done, levels = p.queue[done:reached], reached, levels + 1
        for tail in level:
            for head in p.dag.heads[p.dag.start[tail] : p.dag.start[tail + 1]]:
                if p.label[head] == NONE:  # and live, as it lies below a live negative arc
                    p.label[head], p.queue[reached] = p.label[tail], head
                    reached += 1
                work += 1
    return work, levels
