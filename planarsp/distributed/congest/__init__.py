"""A simulator of the CONGEST model, and shortest-path algorithms that run on it.

The names in `__all__` are public. docs/congest.md says what is simulated and what is assumed.
"""

from planarsp.distributed.congest.calls import (
    bfs_tree,
    broadcast,
    convergecast,
    minor_aggregate,
    simulate,
)
from planarsp.distributed.congest.node import Node
from planarsp.distributed.congest.simulator import BandwidthError
from planarsp.distributed.congest.solvers import (
    hop_distances,
    low_diameter_decomposition,
    shortest_paths,
    strong_components,
)

__all__ = [
    "BandwidthError",
    "Node",
    "bfs_tree",
    "broadcast",
    "convergecast",
    "hop_distances",
    "low_diameter_decomposition",
    "minor_aggregate",
    "shortest_paths",
    "simulate",
    "strong_components",
]
