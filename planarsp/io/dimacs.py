"""The shortest-path files of the 9th DIMACS Implementation Challenge.

A graph (.gr) is a line `p sp VERTICES ARCS`, then a line `a TAIL HEAD WEIGHT` per arc. Coordinates
(.co) are a line `p aux sp co VERTICES`, then a line `v VERTEX X Y` per vertex, in any order.
Vertices count from 1, and lines that start with `c` are comments.
"""

import re

import numpy as np

from planarsp.core.arrays import Flags, Floats, Ints
from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.core.validation import EXACT_LIMIT, MAX_COUNT
from planarsp.io.scanner import Records, scan_records
from planarsp.io.text import Text

_GRAPH_HEADER = "p sp VERTICES ARCS"
_COORDINATES_HEADER = "p aux sp co VERTICES"
_FIRST_STATEMENT = re.compile(rb"^[ \t]*[^cC\s].*", re.MULTILINE)


def read_dimacs(text: Text, coordinates: Text | None, *, directed: bool) -> Graph:
    text = text.without_typography()
    (n, m), start = _header(text, _GRAPH_HEADER)
    arcs = scan_records(text, start, "a TAIL HEAD WEIGHT", m, comment="c")
    tails, heads = _vertices(text, arcs, 0, n), _vertices(text, arcs, 1, n)
    weights = arcs.values[:, 2]
    _refuse_rows(text, arcs, weights == -np.inf, "a weight must be a number, or inf for no arc")
    integers = bool((arcs.integer[:, 2] | (weights == np.inf)).all())
    if integers:
        _refuse_rows(
            text,
            arcs,
            (np.abs(weights) >= EXACT_LIMIT) & (weights < np.inf),
            "integer weights must stay below 2^53 to be exact (add '.0' to accept rounding)",
        )
    xy = None if coordinates is None else _coordinates(coordinates.without_typography(), n)
    if not directed:
        tails, heads = np.column_stack([tails, heads]), np.column_stack([heads, tails])
        tails, heads, weights = tails.ravel(), heads.ravel(), weights.repeat(2)
    try:
        return _graph(tails, heads, weights, integers, n, xy)
    except InputError as error:
        raise text.error(None, str(error)) from None


def _graph(
    tails: Ints, heads: Ints, weights: Floats, integers: bool, n: int, xy: Floats | None
) -> Graph:
    if not integers:
        return Graph(tails, heads, weights, xy=xy, nodes=range(1, n + 1))
    # The check that sums stay exact applies to an integer array, which cannot hold inf.
    absent = weights == np.inf
    whole = np.where(absent, 0, weights).astype(np.int64)
    graph = Graph(tails, heads, whole, xy=xy, nodes=range(1, n + 1))
    return graph.with_weights(weights) if absent.any() else graph


def _coordinates(text: Text, n: int) -> Floats:
    (stated,), start = _header(text, _COORDINATES_HEADER)
    if stated != n:
        cause = f"these are coordinates of {stated:,} vertices, but the graph has {n:,}"
        raise text.error(text.line_at(start), cause)
    points = scan_records(text, start, "v VERTEX X Y", n, comment="c")
    vertices = _vertices(text, points, 0, n)
    infinite = np.isinf(points.values[:, 1]) | np.isinf(points.values[:, 2])
    _refuse_rows(text, points, infinite, "coordinates must be finite")
    # There are n rows, so if none repeats a vertex, none is missing.
    first_row = np.full(n, n)
    np.minimum.at(first_row, vertices, np.arange(n))
    _refuse_rows(text, points, first_row[vertices] != np.arange(n), "a vertex may occur only once")
    return points.values[first_row, 1:]


def _header(text: Text, form: str) -> tuple[list[int], int]:
    """The counts in the problem line, and where that line ends."""
    found = _FIRST_STATEMENT.search(text.data)
    if found is None:
        raise text.error(None, f"the file holds no data; expected a DIMACS line '{form}'")
    line = text.line_at(found.start())
    counts = _counts(found[0], form)
    if counts is None:
        cause = f"expected the DIMACS line '{form}', but found {text.quote(found.start())}"
        if _counts(found[0], _COORDINATES_HEADER):
            cause += "; pass a coordinates file as xy=, next to its .gr file"
        raise text.error(line, cause)
    if max(counts) > MAX_COUNT:
        cause = f"the header claims {max(counts):,} vertices or arcs; the limit is {MAX_COUNT:,}"
        raise text.error(line, cause)
    return counts, found.end()


def _counts(line: bytes, form: str) -> list[int] | None:
    pattern = r"\s+".join(r"(\d{1,100})" if word.isupper() else word for word in form.split())
    found = re.fullmatch(pattern.encode(), line.strip(), re.IGNORECASE)
    return None if found is None else [int(count) for count in found.groups()]


def _vertices(text: Text, records: Records, column: int, n: int) -> Ints:
    numbers = records.values[:, column]
    wrong = (numbers < 1) | (numbers > n) | (numbers != np.floor(numbers))
    _refuse_rows(text, records, wrong, f"vertices must be whole numbers from 1 to {n}")
    return (numbers - 1).astype(np.int32)


def _refuse_rows(text: Text, records: Records, wrong: Flags, rule: str) -> None:
    if wrong.any():
        position = int(records.positions[wrong.argmax()])
        raise text.error(text.line_at(position), f"{rule}, but found {text.quote(position)}")
