"""METIS graph files.

The header is `VERTICES EDGES [FORMAT [CONSTRAINTS]]`. Line i after it lists the neighbours of
vertex i, so each edge occurs at both ends, and a blank line is an isolated vertex. The three digits
of FORMAT say whether there are vertex sizes, vertex weights and edge weights. `%` opens a comment.
"""

import re

import numpy as np

from planarsp.core.arrays import Floats, Ints, Longs, offsets
from planarsp.io.cells import Rows
from planarsp.io.edges import (
    Column,
    Edges,
    check_claims,
    checked_vertices,
    checked_weights,
    unit_weights,
)
from planarsp.io.text import Text

_STATEMENT = re.compile(rb"^[ \t]*[^%\s].*", re.MULTILINE)
_HEADER = re.compile(rb"\s*(\d{1,100})\s+(\d{1,100})(?:\s+([01]{1,3})(?:\s+(\d{1,9}))?)?\s*")


def read_metis(text: Text) -> Edges:
    text = text.as_utf8().without_typography()
    line = _STATEMENT.search(text.data)
    if line is None:
        raise text.error(None, "the file holds no data")
    header_line = text.line_at(line.start())
    if (header := _HEADER.fullmatch(line[0])) is None:
        cause = "expected the METIS header 'VERTICES EDGES [FORMAT [CONSTRAINTS]]', but found"
        raise text.error(header_line, f"{cause} {text.quote(line.start())}")
    n, m = int(header[1]), int(header[2])
    check_claims(text, line.start(), (n, 2 * m))
    sized, heavy, weighted = map(int, (header[3] or b"").decode().zfill(3))
    skipped, stride = sized + heavy * int(header[4] or 1), 1 + weighted

    rows = Rows(text, line.end() + 1, " ", comment="%")
    degrees = _degrees(rows, n, skipped, stride)
    tails = np.arange(n).repeat(degrees)
    places = skipped + stride * (np.arange(len(tails)) - offsets(degrees)[tails])
    neighbours = rows.column(tails, places)
    positions = neighbours.positions
    heads = checked_vertices(text, positions, neighbours.checked_numbers("a neighbour")[0], n)
    weights = unit_weights(len(tails))
    if weighted:
        numbers = rows.column(tails, places + 1).checked_numbers("a weight")
        weights = checked_weights(text, positions, *numbers)
    text.refuse(positions, tails == heads, "METIS allows no loops")
    _check_symmetry(text, positions, tails, heads, weights.values)
    if len(tails) != 2 * m:
        cause = f"the header announces {m:,} edges, but the file lists {len(tails) // 2:,}"
        raise text.error(header_line, cause)
    once = tails < heads
    column = Column(weights.values[once], weights.integers)
    ends = tails[once].astype(np.int32), heads[once]
    return Edges(text, range(1, n + 1), *ends, {}, lambda: column, two_way=True)


def _degrees(rows: Rows, n: int, skipped: int, stride: int) -> Longs:
    text = rows.text
    if len(rows.filled) < n:
        raise text.error(
            text.line_at(len(text.data) - 1),
            f"the file ends after {len(rows.filled):,} of the {n:,} vertices that its header "
            "announces; it is truncated, or the header is wrong",
        )
    rule = f"the header announces {n:,} vertices, and a blank line is one, so expected no more"
    text.refuse(rows.positions[n:], rows.filled[n:] > 0, rule)
    degrees, rest = np.divmod(rows.filled[:n] - skipped, stride)
    rule = f"expected {skipped} numbers for the vertex, then {stride} for each neighbour"
    text.refuse(rows.positions, (degrees < 0) | (rest > 0), rule)
    return degrees


def _check_symmetry(text: Text, positions: Longs, tails: Longs, heads: Ints, w: Floats) -> None:
    """Sorted by edge and weight, the listings must pair up, one from each end."""
    edges = np.minimum(tails, heads) << 32 | np.maximum(tails, heads)
    order = np.lexsort((w, edges))
    edges, w = edges[order], w[order]
    fresh = np.ones(len(order), np.bool_)
    fresh[1:] = (edges[1:] != edges[:-1]) | (w[1:] != w[:-1])
    run = fresh.cumsum() - 1
    unpaired = np.bincount(run, np.sign(tails - heads)[order])[run] != 0
    if unpaired.any():
        arc = order[unpaired].min()
        cause = (
            f"vertex {tails[arc] + 1} lists {heads[arc] + 1}, which does not list it back "
            "as often and with the same weight"
        )
        raise text.error(text.line_at(int(positions[arc])), cause)
