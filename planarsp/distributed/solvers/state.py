"""One rank's state during a run, and the messages that change it."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from planarsp.core.arrays import Bytes, Floats, Ints, Longs
from planarsp.distributed.solvers.part import Labels
from planarsp.general.correcting.queues import Queue
from planarsp.general.labelling import Network

# Kinds of message. The first two are also bits of `State.news`.
OFFER, WAVE, WALK = 1, 2, 4

Messages = NDArray[Any]
MESSAGE = np.dtype(
    [
        ("kind", np.int32),
        ("owner", np.int32),
        ("head", np.int32),
        ("arc", np.int32),
        ("tail", np.int64),
        ("origin", np.int64),  # of a wave, the tail of the arc that set it off; of a walk, its mark
        ("distance", np.float64),  # that the arc gives its head
        ("residue", np.float64),
        ("length", np.float64),  # from the origin to the head
    ]
)

# A vertex's status. Only one that is SCANNED can have children in the tree.
OUT, LABELLED, SCANNED = range(3)

# Entries of `State.tally`.
WORK, STEPS, ALARMS, FALSE_CYCLES, WITH_NEWS, LAST_LABELLED = range(6)


class State(NamedTuple):
    rank: int
    network: Network
    owners: Ints
    labels: Labels
    queue: Queue
    subtrees: int  # what happens to them when their top is lowered
    rounded: bool  # whether residues are kept
    fixed: bool  # whether the parents are given, and only their paths are measured
    status: Bytes
    origins: Longs  # of the last wave through each vertex
    lengths: Floats  # of that wave
    news: Bytes  # what the heads on other ranks have yet to hear from each vertex
    with_news: Ints
    stack: Ints
    tally: Longs
