"""Algorithm 1: a low-diameter decomposition of a digraph without negative arcs.

Every cycle that avoids the removed arcs stays inside one part. A part is finished when it is one
vertex, or all heavy: the out-ball of one heavy vertex and the in-ball of another each hold most of
the same samples, so they meet. The diameter is thus certain, and lines 17 to 19 need no search.

The samples only decide whether a split is balanced. A part starts with three, and where the paper
would give up and remove every arc, it tries again with twice as many. O(log n) are enough with
high probability. An arc of weight w is removed with probability O(w log n / diameter) per try.
A part shrinks O(log n) times, after O(log log n) tries of O(log n) oracle calls each.

Ashvinkumar et al., section 4.2.
"""

import numpy as np

from planarsp.core.arrays import Flags, Floats
from planarsp.general.labelling import Network
from planarsp.general.scaledown.balanced import LARGE, SMALL, find_balanced_set
from planarsp.general.scaledown.machine import Machine
from planarsp.general.scaledown.parts import Parts

_FIRST_SAMPLES = 3.0
_LIGHT = 0.6  # the largest share of the samples in a light vertex's ball


def low_diameter_decomposition(machine: Machine, weights: Floats, diameter: int) -> Flags:
    """Arcs without which each strong component has at most this diameter in the whole graph."""
    machine.counts["decompositions"] += 1
    parts, samples = Parts(machine), np.full(machine.n, _FIRST_SAMPLES)
    removed = np.zeros(len(weights), np.bool_)
    while machine.aggregator.anywhere(parts.active):
        inner = np.where(parts.inner_arcs(), weights, np.inf)
        a_in, a_out, finished, failed = _carve(parts, inner, samples, diameter)
        tail_in, head_in = machine.aggregator.at_ends(a_in)
        tail_out, head_out = machine.aggregator.at_ends(a_out)
        removed |= (inner < np.inf) & ((head_in & ~tail_in) | (tail_out & ~head_out))
        parts.split([a_in, a_out & ~a_in], finished)
        samples = np.where(failed, 2 * samples, _FIRST_SAMPLES)
    return removed


def _carve(
    parts: Parts, weights: Floats, samples: Floats, diameter: int
) -> tuple[Flags, Flags, Flags, Flags]:
    """The sets A_in and A_out to cut off, the vertices that are finished, and those to retry."""
    forward, backward = parts.machine.network(weights, "out"), parts.machine.network(weights, "in")
    in_light, out_light = _light_vertices(parts, forward, backward, samples, diameter / 4)
    a_in = find_balanced_set(parts, backward, in_light, diameter)
    share_in = parts.share(a_in)
    by_in = (share_in >= SMALL) & (share_in <= LARGE)
    a_out = find_balanced_set(parts, forward, out_light & ~by_in, diameter)
    share_out = parts.share(a_out)
    by_out = (share_out >= SMALL) & (share_out <= LARGE)
    both_small = (share_in < SMALL) & (share_out < SMALL)  # case 2: all the rest is heavy
    a_in, a_out = a_in & (by_in | both_small), a_out & (by_out | both_small)
    return a_in, a_out, both_small & ~a_in & ~a_out, ~(by_in | by_out | both_small)


def _light_vertices(
    parts: Parts, forward: Network, backward: Network, samples: Floats, radius: float
) -> tuple[Flags, Flags]:
    """Phase 1: the in-light vertices, and the out-light ones among the others."""
    machine = parts.machine
    in_ball, out_ball = np.zeros(machine.n), np.zeros(machine.n)
    for drawn in range(int(-machine.aggregator.overall_min(-samples))):
        keys = machine.random_order()
        sample = parts.active & (drawn < samples) & (keys == parts.min(keys))
        in_ball += machine.distances(forward, sample) <= radius
        out_ball += machine.distances(backward, sample) <= radius
    in_light = parts.active & (in_ball <= _LIGHT * samples)
    return in_light, parts.active & ~in_light & (out_ball <= _LIGHT * samples)
