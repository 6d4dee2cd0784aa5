"""Edge lists in CSV and TSV files."""

import functools
import re

from planarsp.io.edges import Column, Edges, checked_weights, unit_weights, usual_weight
from planarsp.io.labels import number_labels
from planarsp.io.table import NUMBER_LIKE, read_table
from planarsp.io.text import Text

# The best names come first: a table may have both "source" and a "start" that is a time.
_TAILS = ("source", "from", "u", "tail", "src", "origin", "start", "node1", "vertex1")
_HEADS = ("target", "to", "v", "head", "dst", "destination", "dest", "end", "node2", "vertex2")
_AFFIXES = re.compile(r"^(?:node|vertex)(?=\D)|(?<=.)(?:node|vertex)?(?:id)?$")


def read_edge_list(text: Text) -> Edges:
    table = read_table(text, _find_ends, ["source", "target"])
    text, positions = table.rows.text, table.rows.positions[table.body]
    nodes, (tails, heads) = number_labels(*map(table.cells, table.keys))
    places = {name: i for i, name in enumerate(table.names) if name and i not in table.keys}

    def column(name: str) -> Column:
        return checked_weights(text, positions, *table.numbers(places[name]))

    def has_numbers(name: str) -> bool:
        return any(map(NUMBER_LIKE.match, table.cells(places[name]).strings()))

    def default() -> Column:
        name = usual_weight(text, list(places), has_numbers)
        return unit_weights(len(tails)) if name is None else column(name)

    columns = {name: functools.partial(column, name) for name in places}
    return Edges(text, nodes, tails, heads, columns, default)


def _find_ends(names: list[str]) -> list[int] | None:
    for spelled in (names, [_AFFIXES.sub("", name) for name in names]):
        tails, heads = ([n for n in known if n in spelled] for known in (_TAILS, _HEADS))
        if tails and heads:
            return [spelled.index(tails[0]), spelled.index(heads[0])]
    return None
