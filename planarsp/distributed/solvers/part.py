"""What one rank holds of a graph, and how it refers to the vertices of others."""

from collections.abc import Hashable, Sequence
from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Floats, Ints, Longs
from planarsp.general.labelling import Network

# A vertex's address is its owner's rank times SPAN, plus its index among that rank's vertices.
SPAN = 2**32


class Part(NamedTuple):
    nodes: Sequence[Hashable]
    network: Network  # the arcs that leave them; each head is an index at its owner
    owners: Ints  # of the heads
    source: int  # NONE on all ranks but one
    exact: bool  # like `negative`, of the whole graph
    negative: bool


class Labels(NamedTuple):
    """Each distance is at least that of the parent plus the arc from there."""

    distances: Floats
    residues: Floats  # what rounding took from each distance
    parents: Longs  # addresses
    parent_arcs: Ints


def owners_of(addresses: Longs) -> Ints:
    return (addresses // SPAN).astype(np.int32)


def tails_of(network: Network) -> Ints:
    return np.arange(len(network.start) - 1, dtype=np.int32).repeat(np.diff(network.start))
