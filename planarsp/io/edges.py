"""What every reader returns, and how that becomes a `Graph`."""

from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Flags, Floats, Ints, Longs
from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.core.validation import EXACT_LIMIT, MAX_COUNT
from planarsp.io.text import Text

_USUAL_WEIGHTS = ("weight", "length", "cost", "distance", "capacity")
_NEVER_WEIGHTS = ("", "id", "key", "osmid", "fid", "index", "name", "label")


class Column(NamedTuple):
    """A number per edge."""

    values: Floats
    integers: bool  # written as such, so answers must be exact


class Edges(NamedTuple):
    """A file's edges in its order. A column is parsed when it is called, since most never are."""

    text: Text
    nodes: Sequence[Hashable]
    tails: Ints
    heads: Ints
    columns: Mapping[str, Callable[[], Column]]
    default: Callable[[], Column]
    two_way: Flags | bool = False
    xy: Floats | None = None
    terminals: tuple[int | None, int | None] = (None, None)  # of a flow problem
    times: str | None = None  # the column that the format sets aside for transit times

    def graph(self, weight: str | None = None) -> Graph:
        values, integers = self.default() if weight is None else self._column(weight)
        tails, heads, values = with_reverses(self.tails, self.heads, values, self.two_way)
        # The check that sums stay exact applies to an integer array, which cannot hold inf.
        absent = values == np.inf
        weights = np.where(absent, 0, values).astype(np.int64) if integers else values
        try:
            graph = Graph(tails, heads, weights, xy=self.xy, nodes=self.nodes)
            return graph.with_weights(values) if integers and absent.any() else graph
        except InputError as error:
            raise self.text.error(None, str(error)) from None

    def _column(self, name: str) -> Column:
        if name in self.columns:
            return self.columns[name]()
        alike = [known for known in self.columns if known.casefold() == name.casefold()]
        if len(alike) == 1:
            return self.columns[alike[0]]()
        if not self.columns:
            raise self.text.error(None, f"no weights have names, so leave out weight={name!r}")
        known = ", ".join(map(repr, self.columns))
        raise self.text.error(None, f"the edges have no {name!r}; they have {known}")


def with_reverses(
    tails: Ints, heads: Ints, values: Floats, two_way: Flags | bool
) -> tuple[Ints, Ints, Floats]:
    """Arcs for edges: each two-way edge is followed by its reverse."""
    if not np.any(two_way):
        return tails, heads, values
    kept = np.ones((len(tails), 2), np.bool_)
    kept[:, 1] = two_way
    ends = np.column_stack([tails, heads])
    return ends[kept], ends[:, ::-1][kept], values.repeat(2)[kept.ravel()]


def unit_weights(count: int) -> Column:
    return Column(np.ones(count), integers=True)


def usual_weight(
    text: Text, names: Sequence[str], has_numbers: Callable[[str], bool]
) -> str | None:
    """The column to use when none is named, or None if there is none that could be meant."""
    for usual in _USUAL_WEIGHTS:
        for name in names:
            if name.casefold() == usual:
                return name
    found = [name for name in names if name.casefold() not in _NEVER_WEIGHTS and has_numbers(name)]
    if len(found) > 1:
        choices = ", ".join(map(repr, found))
        raise text.error(None, f"any of {choices} could be the weight; name one as the weight")
    return found[0] if found else None


def checked_weights(text: Text, positions: Longs, values: Floats, integer: Flags) -> Column:
    text.refuse(positions, values == -np.inf, "a weight must be a number, or inf for no arc")
    integers = bool((integer | (values == np.inf)).all())
    if integers:
        text.refuse(
            positions,
            (np.abs(values) >= EXACT_LIMIT) & (values < np.inf),
            "integer weights must stay below 2^53 to be exact (add '.0' to accept rounding)",
        )
    return Column(values, integers)


def checked_vertices(text: Text, positions: Longs, numbers: Floats, n: int) -> Ints:
    """Indices for vertices that count from 1."""
    wrong = (numbers < 1) | (numbers > n) | (numbers != np.floor(numbers))
    text.refuse(positions, wrong, f"vertices must be whole numbers from 1 to {n}")
    return (numbers - 1).astype(np.int32)


def check_claims(text: Text, position: int, counts: Sequence[int]) -> None:
    if max(counts) > MAX_COUNT:
        cause = f"the header claims {max(counts):,} vertices or arcs; the limit is {MAX_COUNT:,}"
        raise text.error(text.line_at(position), cause)
