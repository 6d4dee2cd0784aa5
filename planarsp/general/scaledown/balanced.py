"""Algorithm 2, FindBalancedSet: a union of balls with random radii, in every part at once.

Radii are geometric, so a ball that reaches one end of an arc misses the other with probability at
most `cut_rate * weight`. An arc can only be cut by the first ball that reaches it, so this bounds
the cut of any prefix of the balls, however that is chosen (Lemma 4.8). The paper takes the first
prefix above a tenth of the part. This looks for one near a half, which makes the recursion several
times shallower. It takes O(log n) oracle calls.

Ashvinkumar et al., section 4.3.
"""

import math

import numpy as np

from planarsp.core.arrays import Flags, Floats
from planarsp.general.labelling import Network
from planarsp.general.scaledown.parts import Parts

SMALL, LARGE = 0.1, 0.9  # a set is balanced if its share of the part lies between these
_NEAR_HALF = 0.2


def cut_rate(n: int, diameter: int) -> float:
    """The paper's p, with c = 4: one radius in n exceeds a quarter of the diameter."""
    return 4 * math.log(max(n, 3)) / diameter


def find_balanced_set(parts: Parts, network: Network, centres: Flags, diameter: int) -> Flags:
    """In each part the set is balanced or holds all centres, unless one ball is above 0.8."""
    machine = parts.machine
    if not machine.aggregator.anywhere(centres):
        return centres
    radii = np.floor(machine.random.exponential(1 / cut_rate(machine.n, diameter), machine.n))
    head_starts = np.maximum(diameter - radii, 0.0)

    def balls(around: Flags) -> Flags:  # Remark 4.7
        return machine.oracle(network, np.where(around, head_starts, np.inf)) <= diameter

    def judge(prefix: Flags) -> Floats:
        excess = parts.share(balls(prefix)) - 0.5
        return np.where(np.abs(excess) <= _NEAR_HALF, 0.0, excess)

    keys = machine.random_order()
    last = parts.bisect(keys, centres, judge)
    union = balls(centres & (keys <= last))
    overshot = parts.share(union) > 0.5 + _NEAR_HALF
    if not machine.aggregator.anywhere(overshot):
        return union
    shorter = balls(centres & overshot & (keys < last))
    return np.where(parts.share(shorter) >= SMALL, shorter, union)
