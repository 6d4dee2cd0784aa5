"""Bellman-Ford with subtree disassembly.

Vertices wait in a first-in, first-out queue. When a label drops, all labels below it in the tree
of parents are out of date, so that subtree is taken apart and its vertices are not scanned until
they are reached again. The parents therefore always form a tree whose paths weigh what the labels
say, and an arc that would close a cycle in it shows a negative one at once. O(nm) at worst; on
most graphs a few scans per arc.

Tarjan, "Shortest paths", 1981, as described in section 2 of the Masaryk University report on
distributed negative cycle detection.
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Flags, Floats, Ints, Longs, ints, unsigned
from planarsp.core.jit import kernel, step
from planarsp.core.parallel import Crew
from planarsp.core.results import Stats
from planarsp.core.roundoff import Suspect, add_precisely
from planarsp.core.simd import prefetch
from planarsp.core.topology import Topology
from planarsp.core.validation import Metric
from planarsp.core.walks import loop_closed_by
from planarsp.general.labelling import EVERYWHERE, Labelling, Network, network_of

_SLICE = 20_000_000  # scans between two returns to Python
_HEAD, _WAITING, _WORK, _STEPS = range(4)
_AHEAD = 8


class _Forest(NamedTuple):
    """The tree of parents as a ring in preorder. Entry n is a root above the sources."""

    after: Ints
    before: Ints
    depth: Ints  # its bitwise complement while the vertex is out of the tree


class _Queue(NamedTuple):
    ring: Ints
    holds: Flags
    counters: Longs


class Tarjan:
    """A run that can be given a budget, and be resumed when that is spent."""

    def __init__(self, topology: Topology, metric: Metric, source: int) -> None:
        n, (weights, exact, _) = topology.n, metric
        self._topology, self._weights = topology, weights
        self._network = network_of(topology, weights)
        roots = np.arange(n) if source == EVERYWHERE else np.array([source])
        self._labels = Labelling(np.full(n, np.inf), np.zeros(0 if exact else n), ints(n, NONE))
        self._forest = _Forest(ints(n + 1), ints(n + 1), ints(n + 1, ~0))
        self._queue = _Queue(ints(n), np.zeros(n, np.bool_), np.zeros(4, np.int64))
        ring = np.append(n, roots)
        self._forest.after[ring], self._forest.before[ring] = np.roll(ring, -1), np.roll(ring, 1)
        self._forest.depth[ring] = ring < n
        self._labels.distances[roots] = 0.0
        self._queue.ring[: len(roots)], self._queue.holds[roots] = roots, True
        self._queue.counters[_WAITING] = len(roots)
        self._closing_arc = NONE

    def advance(self, budget: float, crew: Crew) -> bool:
        """Scan until about `budget` arcs were scanned in all. Returns whether it is done."""
        counters = self._queue.counters
        with crew.bar("scanning arcs", None) as advance:
            while counters[_WAITING] and self._closing_arc == NONE:
                spent = int(counters[_WORK])
                if spent >= budget:
                    return False
                self._closing_arc = _scan(
                    self._network,
                    self._topology.tails,
                    self._weights,
                    self._labels,
                    self._forest,
                    self._queue,
                    int(min(budget, spent + _SLICE)),
                )
                advance(int(counters[_WORK]) - spent)
        return True

    def finish(self, crew: Crew) -> tuple[Labelling | Suspect, Stats]:
        self.advance(np.inf, crew)
        arc = self._closing_arc
        if arc == NONE:
            return self._labels, self.stats
        return Suspect(loop_closed_by(arc, self._labels.parent_arcs, self._topology)), self.stats

    @property
    def stats(self) -> Stats:
        return Stats("tarjan", int(self._queue.counters[_WORK]), int(self._queue.counters[_STEPS]))


@kernel
def _scan(
    network: Network,
    tails: Ints,
    weights: Floats,
    labels: Labelling,
    forest: _Forest,
    queue: _Queue,
    limit: int,
) -> int:
    """Returns the arc that closes a negative cycle, if one turns up."""
    n, rounded = len(queue.ring), len(labels.residues) > 0
    front, waiting = queue.counters[_HEAD], queue.counters[_WAITING]
    work, steps, closing = queue.counters[_WORK], 0, NONE
    while waiting and work < limit and closing == NONE:
        if waiting > _AHEAD and front + _AHEAD < n:
            _look_ahead(network, forest, queue.ring[front:])
        tail = unsigned(queue.ring[unsigned(front)])
        front = front + 1 if front + 1 < n else 0
        waiting -= 1
        queue.holds[tail] = False
        if forest.depth[tail] < 0:
            continue
        steps += 1
        for i in range(unsigned(network.start[tail]), unsigned(network.start[tail + 1])):
            work += 1
            head = unsigned(network.heads[i])
            offer, residue = labels.distances[tail] + network.weights[i], 0.0
            if rounded:
                offer, residue = _precise_offer(network, labels, forest, tail, i)
                if offer == np.inf:
                    continue
            elif offer >= labels.distances[head]:
                continue
            arc = network.arcs[i]
            if not _disassemble(forest, head, tail):
                if rounded and _cycle_weight(labels, tails, weights, arc, head) >= 0:
                    continue
                closing = arc
                break
            _attach(forest, head, tail)
            labels.distances[head], labels.parent_arcs[head] = offer, arc
            if rounded:
                labels.residues[head] = residue
            if not queue.holds[head]:
                queue.holds[head] = True
                back = front + waiting
                queue.ring[unsigned(back if back < n else back - n)] = head
                waiting += 1
    queue.counters[_HEAD], queue.counters[_WAITING], queue.counters[_WORK] = front, waiting, work
    queue.counters[_STEPS] += steps
    return closing


@step
def _look_ahead(network: Network, forest: _Forest, coming: Ints) -> None:
    """The queue says what will be read soon. Each stage needs what the one before has fetched."""
    prefetch(network.start, coming[_AHEAD])
    first = network.start[unsigned(coming[_AHEAD // 2])]
    prefetch(network.heads, first)
    prefetch(network.weights, first)
    prefetch(network.arcs, first)
    prefetch(forest.depth, coming[_AHEAD // 2])
    prefetch(forest.after, coming[_AHEAD // 2])


@step
def _precise_offer(
    network: Network, labels: Labelling, forest: _Forest, tail: int, i: int
) -> tuple[float, float]:
    """The label that arc i offers, or inf if it is no better. Floats get twice their digits here,
    so that a cycle of small weights is seen behind an arc of 1e18."""
    head, weight = network.heads[i], network.weights[i]
    if weight == np.inf:
        return np.inf, 0.0
    high, low = add_precisely(labels.distances[tail], labels.residues[tail], weight)
    if high < labels.distances[head] or (
        high == labels.distances[head] and low < labels.residues[head]
    ):
        return high, low
    # The gain that took a child out of the tree may be rounded away; it must get back in anyway.
    if forest.depth[head] < 0 and labels.parent_arcs[head] == network.arcs[i]:
        return high, low
    return np.inf, 0.0


@step
def _disassemble(forest: _Forest, top: int, spared: int) -> bool:
    """Take the subtree of `top` out of the tree, unless `spared` is in it."""
    depth = forest.depth[top]
    if depth < 0:
        return True
    vertex = top
    while vertex == top or forest.depth[vertex] > depth:
        if vertex == spared:
            while top != spared:
                forest.depth[top] = ~forest.depth[top]
                top = unsigned(forest.after[top])
            return False
        forest.depth[vertex] = ~forest.depth[vertex]
        vertex = unsigned(forest.after[vertex])
    forest.after[unsigned(forest.before[top])], forest.before[vertex] = vertex, forest.before[top]
    return True


@step
def _attach(forest: _Forest, child: int, parent: int) -> None:
    following = unsigned(forest.after[parent])
    forest.after[parent] = forest.before[following] = child
    forest.before[child], forest.after[child] = parent, following
    forest.depth[child] = forest.depth[parent] + 1


@step
def _cycle_weight(labels: Labelling, tails: Ints, weights: Floats, arc: int, head: int) -> float:
    high, low = weights[arc], 0.0
    while tails[arc] != head:
        arc = labels.parent_arcs[tails[arc]]
        high, low = add_precisely(high, low, weights[arc])
    return float(high)
