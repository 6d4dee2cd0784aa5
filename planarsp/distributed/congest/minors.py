"""One round of the minor-aggregation model: contract some links, and combine within each part.

A node becomes a centre with probability ln n / sqrt(n), and every node of its part joins the
nearest one. A part without a centre gathers round its least id. With high probability such a part
has O(sqrt n) nodes, and it works over a tree of its own. The Õ(sqrt n) cells of the centres merge
in O(log n) Borůvka steps over the global tree, which then combines their values. That is
Õ(sqrt(n) + D) rounds with high probability, and the result is always right.

Ashvinkumar et al., "Parallel and distributed exact single-source shortest paths with negative edge
weights", Definition 8.1 and Theorem 8.2.
"""

import math
from collections.abc import Collection, Mapping

from planarsp.distributed.congest.media import Medium
from planarsp.distributed.congest.node import Message, Node, Steps
from planarsp.distributed.congest.tree import Combine, Place, Records, pipeline

_CELL, _SMALL_PART = 0, 1  # a centre's claim beats any other


def aggregate_in_minor(
    medium: Medium,
    contracted: Mapping[int, Collection[int]],
    values: Mapping[int, Message],
    combine: Combine,
) -> dict[int, Message]:
    """`contracted[v]` are the neighbours with which v merges."""
    claims = medium.run(_claim, contracted)
    cells = {v: claim[2] for v, (claim, _) in claims.items() if claim[0] == _CELL}
    parents = {v: parent for v, (claim, parent) in claims.items() if claim[0] == _SMALL_PART}
    heard = medium.exchange({v: None if parents.get(v) is None else (parents[v],) for v in claims})
    places = {
        v: Place(parent, tuple(u for u, (chosen,) in heard[v].items() if chosen == v), 0)
        for v, parent in parents.items()
    }
    small = pipeline(medium.simulator, places, {v: {0: values[v]} for v in places}, combine)
    parts = _merge_cells(medium, contracted, cells)
    large = medium.tree.share({v: {part: values[v]} for v, part in parts.items()}, combine)
    return {v: large[parts[v]] if v in parts else small[v][0] for v in values}


def _claim(node: Node) -> Steps:
    """A claim is (_CELL, hops, centre) or (_SMALL_PART, leader, hops), and the least one wins."""
    is_centre = node.random.random() < math.log(node.n) / math.sqrt(node.n)
    best, parent = (_CELL, 0, node.id) if is_centre else (_SMALL_PART, node.id, 0), None
    while True:
        node.output = best, parent
        node.send_all(*best, to=node.input)
        while best == node.output[0]:
            for sender, (kind, first, second) in (yield None).items():
                claim = (kind, first + 1, second) if kind == _CELL else (kind, first, second + 1)
                if claim < best:
                    best, parent = claim, sender


def _merge_cells(
    medium: Medium, contracted: Mapping[int, Collection[int]], parts: dict[int, int]
) -> dict[int, int]:
    """In each step every part names one that it touches, and all nodes join the pairs alike."""
    while True:
        heard = medium.exchange({v: (parts[v],) if v in parts else None for v in contracted})
        wishes: dict[int, Records] = {}
        for v, part in parts.items():
            if others := {heard[v][u] for u in contracted[v]} - {(part,)}:
                wishes[v] = {part: min(others)}
        if not (pairs := medium.tree.share(wishes)):
            return parts
        joined: dict[int, int] = {}
        for part, (other,) in pairs.items():
            low, high = sorted((_leader(joined, part), _leader(joined, other)))
            if low != high:
                joined[high] = low
        parts = {v: _leader(joined, part) for v, part in parts.items()}


def _leader(joined: Mapping[int, int], part: int) -> int:
    while part in joined:
        part = joined[part]
    return part
