"""Synchronous Bellman-Ford: a node tells its neighbours whenever its label has dropped.

After round i, a label is the least weight of a walk of at most i arcs. If shortest paths have at
most h arcs, all is quiet after h + 1 rounds and O(hm) messages. A label that drops in round n
shows a negative cycle, which the parents then contain.

Forster and Nanongkai, "A faster distributed single-source shortest paths algorithm", Lemma 2.2.
"""

import math
from collections.abc import Mapping
from typing import NamedTuple

from planarsp.distributed.congest.arcs import Labels, Problem
from planarsp.distributed.congest.media import Medium
from planarsp.distributed.congest.node import Node, Steps
from planarsp.distributed.congest.tree import Tree


class Relaxed(NamedTuple):
    label: float
    parent: int | None
    hops: int  # the round in which the label last dropped


def relax(medium: Medium, problem: Problem, hops: int) -> dict[int, Relaxed]:
    return medium.run(_relax, {v: (arcs, hops) for v, arcs in problem.items()})


def bellman_ford(medium: Medium, problem: Problem) -> Labels:
    """The distances, where there is no negative cycle."""
    return {v: found.label for v, found in relax(medium, problem, len(problem)).items()}


def cycle_among(tree: Tree, parents: Mapping[int, int], first: int) -> list[int]:
    """The cycle that the parents lead to from `first`, in the direction of its arcs.

    All nodes learn all parents, in O(n + D) rounds.
    """
    known = tree.share({v: {v: (parent,)} for v, parent in parents.items()})
    position: dict[int, int] = {}
    while first not in position:
        position[first] = len(position)
        (first,) = known[first]
    return list(position)[position[first] :][::-1]


def _relax(node: Node) -> Steps:
    (weights, label), hops = node.input
    has_negative_loop = weights.get(node.id, 0) < 0
    node.output, dropped = Relaxed(label, None, 0), label < math.inf
    while True:
        speaks = dropped and node.round < hops
        if speaks:
            node.send_all(label)
        if speaks and has_negative_loop:
            inbox = (yield node.round + 1) | {node.id: (label,)}
        else:
            inbox = yield None
        dropped = False
        for tail, (heard,) in inbox.items():
            if tail in weights and heard + weights[tail] < label:
                label, dropped = heard + weights[tail], True
                node.output = Relaxed(label, tail, node.round)
