"""Shortest paths without negative arcs, as a black box that can be swapped and counts its calls."""

from abc import ABC, abstractmethod

from planarsp.core.arrays import Floats
from planarsp.core.results import Cost
from planarsp.general.dijkstra import dijkstra_from
from planarsp.general.labelling import Network


class NonNegativeOracle(ABC):
    """Exact distances from a virtual source. Weights are whole numbers from 0 on, or inf."""

    name: str

    def __init__(self) -> None:
        self.calls, self.cost = 0, Cost()

    def __call__(self, network: Network, offsets: Floats) -> Floats:
        """The source has an arc of weight `offsets[v]` to each v, or none where that is inf."""
        distances, cost = self.solve(network, offsets)
        self.calls, self.cost = self.calls + 1, self.cost.then(cost)
        return distances

    @abstractmethod
    def solve(self, network: Network, offsets: Floats) -> tuple[Floats, Cost]:
        """It must leave its arguments as they are."""


class DijkstraOracle(NonNegativeOracle):
    name = "dijkstra"

    def solve(self, network: Network, offsets: Floats) -> tuple[Floats, Cost]:
        tree, cost = dijkstra_from(network, offsets)
        return tree.distances, cost
