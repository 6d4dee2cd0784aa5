"""The one gate for arrays from outside. What passes it is safe to hand to a kernel."""

import decimal
import numbers
from collections.abc import Hashable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from planarsp.core.arrays import Floats, Ints
from planarsp.core.errors import InputError

MAX_COUNT = 2**28  # of vertices, and of arcs; four numbers per edge must be countable in int32
EXACT_LIMIT = 2.0**53
FLOAT_LIMIT = 1e307


class Metric(NamedTuple):
    """Checked arc weights."""

    weights: Floats
    exact: bool  # whole numbers, small enough that no sum along a path is rounded
    negative: bool
    integers: bool = False  # given as such, so that rounding them would be an error


def check_indices(values: ArrayLike, role: str, count: int) -> Ints:
    """A private copy of one end of every arc, each in 0..count-1."""
    array = _vector(values, role)
    if len(array) > MAX_COUNT:
        raise InputError(f"{len(array):,} arcs are more than the limit of {MAX_COUNT:,}")
    if array.dtype.kind not in "iuf" and len(array):
        raise InputError(
            f"{role} must be vertex indices, not {array.dtype} values; "
            "pass labels as nodes=, and their positions as tails and heads"
        )
    if len(array) == 0:
        return np.empty(0, np.int32)
    if array.dtype.kind == "f" or array.min() < 0 or array.max() >= count:
        wrong = ~((array >= 0) & (array < count) & (array == np.floor(array)))
        if wrong.any():
            arc = int(wrong.argmax())
            raise InputError(
                f"arc {arc} has {array[arc]} in {role}, which is no vertex index: "
                f"it must be a whole number, at least 0 and below {count:,}"
            )
    return array.astype(np.int32)


def check_weights(
    values: ArrayLike, tails: Ints, n: int, role: str = "weight", integers: bool = False
) -> Metric:
    array = _vector(values, f"{role}s")
    weights = _as_floats(values, array, range(len(tails)), role)
    lowest, highest = weights.min(initial=0.0), weights.max(initial=0.0)
    reach = (float(highest) - float(lowest)) * n
    if not reach < EXACT_LIMIT:
        reach = _reach(weights, tails, n)
    if reach >= EXACT_LIMIT:
        _refuse_overflow(weights, reach, integers or _given_as_integers(values, array))
    whole = array.dtype.kind in "biu" or bool((weights == np.floor(weights)).all())
    exact = whole and reach < EXACT_LIMIT
    return Metric(weights, exact, bool(lowest < 0), exact and _given_as_integers(values, array))


def stays_safe(largest: float, n: int, exact: bool) -> bool:
    """Whether weights up to this size are sure to pass `check_weights`, and to stay exact."""
    return 2 * largest * n < (EXACT_LIMIT if exact else FLOAT_LIMIT)


def check_arcs(values: Any, m: int) -> Ints:
    """Arc numbers, from one or from any collection of them."""
    try:
        listed = list(values) if np.iterable(values) and not hasattr(values, "shape") else values
        arcs = np.atleast_1d(listed)
    except ValueError:
        arcs = np.empty((1, 1))
    if arcs.size and (arcs.ndim != 1 or arcs.dtype.kind not in "iu"):
        raise InputError(
            "arcs must be given by their numbers, in a flat list of integers; "
            "numpy.flatnonzero turns a mask into those"
        )
    if arcs.size and (arcs.min() < 0 or arcs.max() >= m):
        wrong = arcs[(arcs < 0) | (arcs >= m)][0]
        raise InputError(f"there is no arc {wrong}; the {m:,} arcs are numbered from 0")
    return arcs.ravel().astype(np.int32)


def check_new_weights(values: Any, arcs: Ints) -> tuple[Floats, bool]:
    """A weight for each of these arcs, or one for all. Also whether they are integers."""
    given: Any = values if np.iterable(values) else [values] * len(arcs)
    array = _vector(given, "weights")
    return _as_floats(given, array, arcs, "weight"), _given_as_integers(given, array)


def check_amounts(values: ArrayLike, nodes: Sequence[Hashable], role: str) -> Floats:
    """A finite number for each of these vertices."""
    try:
        amounts = np.array(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"every {role} must be a number: {error}") from None
    if amounts.shape != (len(nodes),):
        raise InputError(f"there are {len(nodes)} vertices, but {role}s of shape {amounts.shape}")
    if len(wrong := np.flatnonzero(~(np.abs(amounts) < FLOAT_LIMIT / (len(nodes) + 1)))):
        raise InputError(
            f"vertex {nodes[wrong[0]]!r} has {role} {amounts[wrong[0]]}; "
            "give a finite number, small enough to add up"
        )
    return amounts


def check_coordinates(values: ArrayLike) -> Floats:
    try:
        xy = np.array(values, np.float64, order="C")
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"xy must hold two numbers per vertex: {error}") from None
    if xy.size == 0:
        return xy.reshape(0, 2)
    if xy.ndim != 2 or xy.shape[1] != 2:
        raise InputError(f"xy has shape {xy.shape}; it must be (n, 2), a row per vertex")
    if not np.isfinite(xy).all():
        row = int(np.isfinite(xy).all(axis=1).argmin())
        raise InputError(f"row {row} of xy is {xy[row].tolist()}; give finite numbers, or no xy")
    return xy


def _vector(values: ArrayLike, role: str) -> NDArray[Any]:
    if np.ma.is_masked(values):
        arc = int(np.ma.getmaskarray(np.ma.asarray(values)).argmax())
        raise InputError(f"arc {arc} is masked in {role}; fill it in, or leave the arc out")
    try:
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise InputError(f"{role} must be a flat list, one number per arc: {error}") from None
    if array.ndim != 1:
        raise InputError(f"{role} has shape {array.shape}; it must be flat, one number per arc")
    return array


def _as_floats(values: Any, array: NDArray[Any], arcs: range | Ints, role: str) -> Floats:
    if len(array) != len(arcs):
        raise InputError(f"there are {len(arcs)} arcs but {len(array)} {role}s; give one per arc")
    plain = array.dtype.kind in "biuf"
    weights = array.astype(np.float64) if plain else _numbers(values, arcs, role)
    if not weights.min(initial=0.0) > -np.inf:
        wrong = int((~(weights > -np.inf)).argmax())
        raise InputError(
            f"arc {arcs[wrong]} has {role} {weights[wrong]}; give a number"
            + (", or inf for an absent arc" if role == "weight" else "")
        )
    return weights


def _numbers(values: Any, arcs: range | Ints, role: str) -> Floats:
    """Weights that NumPy holds as objects or text: fractions, huge integers, or mistakes."""
    weights = []
    for arc, value in zip(arcs, values, strict=True):
        if not isinstance(value, (numbers.Real, decimal.Decimal)):
            raise InputError(f"arc {arc} has {role} {value!r}; give a real number")
        try:
            weights.append(float(value))
        except (OverflowError, ValueError):
            raise InputError(f"arc {arc} has a {role} that no float can hold") from None
    return np.array(weights, np.float64)


def _reach(weights: Floats, tails: Ints, n: int) -> float:
    """A bound on the difference between any two paths: each leaves a vertex at most once."""
    finite = np.where(weights < np.inf, weights, 0.0)
    highest, lowest = np.zeros(n), np.zeros(n)
    np.maximum.at(highest, tails, finite)
    np.minimum.at(lowest, tails, finite)
    with np.errstate(over="ignore"):
        return float(highest.sum() - lowest.sum())


def _given_as_integers(values: Any, array: NDArray[Any]) -> bool:
    if array.dtype.kind == "O" or (array.dtype.kind == "f" and isinstance(values, (list, tuple))):
        return all(isinstance(w, numbers.Integral) or w == np.inf for w in values)
    return array.dtype.kind in "iu"


def _refuse_overflow(weights: Floats, reach: float, integers: bool) -> None:
    arc = int(np.where(weights < np.inf, np.abs(weights), 0.0).argmax())
    largest = f"the largest is {weights[arc]:g}, on arc {arc}"
    if integers:
        raise InputError(
            f"integer weights could add up to 2^53, where sums stop being exact ({largest}); "
            "scale them down, pass floats to accept rounding, or use inf for an absent arc"
        )
    if reach > FLOAT_LIMIT:
        raise InputError(
            f"weights could overflow when added ({largest}); "
            "scale them down, or use inf for an absent arc"
        )
