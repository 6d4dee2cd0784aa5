"""A shortest-path problem as the nodes hold it."""

import math
from collections.abc import Callable, Mapping
from typing import NamedTuple

from planarsp.distributed.congest.media import Medium
from planarsp.distributed.congest.simulator import Simulator

Labels = dict[int, float]  # by node: a whole number, or inf


class Arcs(NamedTuple):
    """The arcs that enter one node."""

    weights: Mapping[int, int]  # by tail
    offset: float = math.inf  # of the arc from the source, which is virtual

    def heaviest(self) -> float:
        return max([*self.weights.values(), self.offset if self.offset < math.inf else 0])


Problem = Mapping[int, Arcs]
Solver = Callable[[Medium, Problem], Labels]


def problem_from(simulator: Simulator, source: int | None) -> Problem:
    """The graph's own arcs. A real source is one that the virtual source enters for free."""
    return {
        node.id: Arcs(node.incoming, 0 if node.id == source else math.inf)
        for node in simulator.nodes
    }


def heaviest_weight(medium: Medium, problem: Problem) -> int:
    """Made known to all, in O(D) rounds."""
    return medium.tree.largest({v: arcs.heaviest() for v, arcs in problem.items()})
