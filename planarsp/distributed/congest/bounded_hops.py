"""Distances over at most h hops, within 1 + epsilon, from k sources at once.

Time runs in slots, and stands for distance on a logarithmic scale: a slot is a factor of
(1 + epsilon)^(1/h). A node announces its label for a source just once, in that label's slot or as
soon after as it can. So the i-th node of a path speaks at most i slots late, and h hops lose at
most 1 + epsilon. The first h slots are for labels of 0. Every label is the weight of a real walk.

Each source starts after a random delay below k. A node then has O(log n) announcements in a slot
with high probability, and a slot lasts that many rounds. If one overflows, all start again with
longer slots. It takes O((h log(hW) / epsilon + k) log n + D) rounds and O(km) messages.

Forster and Nanongkai, "A faster distributed single-source shortest paths algorithm", Lemmas 2.3
and 2.4. They cite one search for each power of 2, where this has a single one.
"""

import heapq
import math
from collections.abc import Collection
from typing import NamedTuple

from planarsp.distributed.congest.arcs import Problem, heaviest_weight
from planarsp.distributed.congest.media import Medium
from planarsp.distributed.congest.node import Node, Steps
from planarsp.distributed.congest.simulator import id_bits

VIRTUAL = -1  # the source whose arcs are the offsets

Estimates = dict[int, dict[int, int]]  # by node, and then by source


class _Clock(NamedTuple):
    """What all nodes know."""

    hops: int
    log_stretch: float  # of one slot
    reach: int  # no path of h hops weighs more
    delays: int
    slot_rounds: int
    unlimited: bool

    def slot_of(self, label: int) -> int:
        return label and self.hops + 1 + math.ceil(math.log(label) / self.log_stretch)


def approximate_hop_distances(
    medium: Medium, problem: Problem, sources: Collection[int], h: int, epsilon: float
) -> Estimates:
    """From each of the sources, and from the virtual one."""
    reach = (h + 1) * heaviest_weight(medium, problem)
    # Rounding up to the first slot is as much as one more hop.
    clock = _Clock(h, math.log1p(epsilon) / (h + 1), reach, 1, 1, medium.unlimited)
    if not medium.unlimited:
        slot_rounds = min(id_bits(len(problem)), len(sources) + 1)
        clock = clock._replace(delays=len(sources) + 1, slot_rounds=slot_rounds)
    while True:
        inputs = {v: (arcs, v in sources, clock) for v, arcs in problem.items()}
        found = medium.run(_search, inputs)
        if medium.unlimited or not medium.tree.largest({v: late for v, (_, late) in found.items()}):
            return {v: labels for v, (labels, _) in found.items()}
        clock = clock._replace(slot_rounds=2 * clock.slot_rounds)
        medium.simulator.counts["overflows"] += 1


def _search(node: Node) -> Steps:
    """An announcement is a source, its delay and a label."""
    (weights, offset), is_source, clock = node.input
    last_slot = clock.slot_of(clock.reach) + clock.hops + 1
    labels: dict[int, int] = {}
    announced: set[int] = set()
    agenda: list[tuple[int, int, int]] = []  # slot, source, delay
    node.output = labels, False

    def offer(source: int, delay: int, label: int, earliest: int) -> None:
        if label < labels.get(source, math.inf):
            labels[source] = label
            slot = max(delay + clock.slot_of(label), earliest)
            if slot <= delay + last_slot:
                heapq.heappush(agenda, (slot, source, delay))

    if offset < math.inf:
        offer(VIRTUAL, 0, offset, 0)
    if is_source:
        offer(node.id, node.random.randrange(clock.delays), 0, 0)
    while True:
        now, words = node.round // clock.slot_rounds, list[int]()
        while agenda:
            slot, source, delay = agenda[0]
            if source not in announced:
                if slot > now or (words and not clock.unlimited):
                    break
                if slot < now:
                    node.output = labels, True
                words += source, delay, labels[source]
                announced.add(source)
            heapq.heappop(agenda)
        if words:
            node.send_all(*words)
        inbox = yield max(agenda[0][0] * clock.slot_rounds, node.round + 1) if agenda else None
        next_slot = (node.round - 1) // clock.slot_rounds + 1
        for tail, heard in inbox.items():
            if tail in weights:
                for i in range(0, len(heard), 3):
                    offer(heard[i], heard[i + 1], heard[i + 2] + weights[tail], next_slot)
