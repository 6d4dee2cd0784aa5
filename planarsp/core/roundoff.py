"""The rule for negative cycles under float weights, shared by all solvers.

A cycle is negative only if its exact sum is below -TOLERANCE times the sum of its absolute
weights. Solvers know nothing of this: they stop at any closed walk that looks negative to them.
"""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeVar

import numpy as np

from planarsp.core.arrays import Floats, Ints
from planarsp.core.errors import NegativeCycleError, PlanarSPError
from planarsp.core.graph import Graph
from planarsp.core.jit import step
from planarsp.core.results import Stats
from planarsp.core.validation import Metric
from planarsp.core.walks import cycle_of, untangle

TOLERANCE = 1e-12
LIFTS = (0.0, 2.0**-50, 2.0**-46, 2.0**-43, TOLERANCE, 2 * TOLERANCE, 64 * TOLERANCE)

_Answer = TypeVar("_Answer")


class Suspect(NamedTuple):
    """The arcs of a closed walk that a solver found negative in its own arithmetic."""

    walk: Ints


def settle(
    g: Graph, solve: Callable[[Metric], tuple[_Answer | Suspect, Stats]]
) -> tuple[_Answer, Stats]:
    """The solver's answer for g's weights, or NegativeCycleError with a cycle that meets the rule.

    After a false alarm the solver runs again with each weight w raised by a tiny multiple of |w|,
    a few units in the last place at first. That makes cycles of weight zero safely positive.
    Merely ignoring them would not do: in a min-plus closure their round-off doubles at each pivot.
    """
    weights = g._metric.weights
    total: Stats | None = None
    for lift in LIFTS:
        lifted = weights + lift * np.abs(weights) if lift else weights
        outcome, stats = solve(g._metric._replace(weights=lifted))
        total = stats if total is None else total.then(stats)
        if not isinstance(outcome, Suspect):
            return outcome, total
        for arcs in untangle(g, outcome.walk)[1]:
            if is_negative(weights[arcs], g._metric.exact):
                raise NegativeCycleError(cycle_of(g, arcs, total))
    raise PlanarSPError("round-off hides whether a cycle is negative; round the weights")


def is_negative(cycle_weights: Floats, exact: bool, tolerance: float = TOLERANCE) -> bool:
    margin = 0.0 if exact else tolerance * float(np.abs(cycle_weights).sum())
    return math.fsum(cycle_weights.tolist()) < -margin


@step
def add_precisely(high: float, low: float, term: float) -> tuple[float, float]:
    """Add to a number kept as the sum of two floats, with twice the digits of one (TwoSum)."""
    total = high + term
    taken = total - high
    low += (high - (total - taken)) + (term - taken)
    high = total + low
    return high, low - (high - total)
