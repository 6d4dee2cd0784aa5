"""Finding the table in a CSV or TSV file: its delimiter, its header and its rows."""

import csv
import re
from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Flags, Floats, Longs
from planarsp.io.cells import Cells, Rows
from planarsp.io.decimals import with_decimal_points
from planarsp.io.text import Text

_DELIMITERS = "\t;,| "  # commas come after those that leave room for decimal commas
_SAMPLE_LINES, _SAMPLE_WIDTH = 100, 2**16
_LINE = re.compile(rb"^.*[^\s,;|\"].*", re.MULTILINE)
_REMARK = re.compile(r"\s*(?:[#%]+(?:\s|$)|sep=)")
_SPACED_NUMBERS = re.compile(r" *\d+ +\d+ +-?\d+(?:,\d+)? *")
NUMBER_LIKE = re.compile(r"\W{0,2}\d|[-+]?inf(?:inity)?$", re.IGNORECASE)

# From a row's simplified names to the places of the columns that a reader needs.
KeyFinder = Callable[[list[str]], list[int] | None]


class Table(NamedTuple):
    rows: Rows
    body: Longs  # the rows that hold data
    delimiter: str
    names: list[str]  # "1", "2" and so on if there is no header
    keys: list[int]

    def cells(self, column: int) -> Cells:
        return self.rows.column(self.body, column)

    def numbers(self, column: int) -> tuple[Floats, Flags]:
        cells = with_decimal_points(self.cells(column), self.delimiter)
        return cells.checked_numbers(f"column {self.names[column]!r}")


def read_table(text: Text, find_keys: KeyFinder, keys: list[str]) -> Table:
    """`keys` name the columns that `find_keys` looks for. Without a header, they come first."""
    text = text.as_utf8()
    lines = {
        line.start(): line[0][:_SAMPLE_WIDTH].decode(errors="replace")
        for _, line in zip(range(_SAMPLE_LINES), _LINE.finditer(text.data), strict=False)
    }
    sample = list(lines.values())
    for i, start in enumerate(lines):
        for delimiter in _DELIMITERS:
            if _is_header(sample, i, delimiter, find_keys):
                return _with_header(Rows(text, start, delimiter), delimiter, find_keys)
    return _without_header(text, lines, keys)


def _is_header(lines: list[str], i: int, delimiter: str, find_keys: KeyFinder) -> bool:
    names = list(map(_simplified, _split(lines[i], delimiter)))
    if find_keys(names) is None:
        return False
    if delimiter == " " and (
        len(names) != _width(lines[-1], " ") or any(d in lines[-1] for d in ",;\t|")
    ):
        return False  # a title such as "Roads from here to there"
    if "source" in names or "from" in names:
        return True
    # Vertices may be called u and v too, but then the row has a weight or follows its like.
    follows = i > 0 and _width(lines[i - 1], delimiter) == _width(lines[i], delimiter)
    return not any(map(str.isdigit, names)) and not (follows and not _REMARK.match(lines[i - 1]))


def _with_header(rows: Rows, delimiter: str, find_keys: KeyFinder) -> Table:
    text, names = rows.text, [name.strip() for name in rows.row(0)]
    keys = find_keys(list(map(_simplified, names)))
    named = [name.casefold() for name in names if name]
    if keys is None or len(set(named)) < len(named):
        text.refuse(rows.positions, np.ones(1, np.bool_), "each column needs a name of its own")
    body = np.flatnonzero(rows.filled[1:]) + 1
    # A row may lack empty cells at its end, but one that spills over has shifted its values.
    rule = f"expected at most {len(names)} values, as in the header"
    text.refuse(rows.positions[body], rows.filled[body] > len(names), rule)
    table = Table(rows, body, delimiter, names, keys or [])
    header = text.data[rows.positions[0] : text.data.index(b"\n", rows.positions[0]) + 1]
    if (again := text.data.find(b"\n" + header, rows.positions[0])) >= 0:
        raise text.error(text.line_at(again + 1), "the header occurs again; remove this line")
    return table


def _without_header(text: Text, lines: dict[int, str], keys: list[str]) -> Table:
    lines = {start: line for start, line in lines.items() if not _REMARK.match(line)}
    if not lines:
        raise text.error(None, "the file holds no data")
    wanted = f"columns named {', '.join(keys)}"
    if (delimiter := _likely_delimiter(list(lines.values()))) is None:
        raise text.error(text.line_at(min(lines)), f"expected {wanted}, or a known graph format")
    start = next(at for at, line in lines.items() if _width(line, delimiter) > 1)
    rows = Rows(text, start, delimiter)
    body = np.flatnonzero(rows.filled)
    width, positions = int(rows.filled[0]), rows.positions[body]
    if len(body) > 1 and _looks_like_names(rows, body):
        text.refuse(positions, body == 0, f"expected a header with {wanted}, or none")
    rule = f"expected {max(width, len(keys))} values in each row"
    text.refuse(positions, rows.filled[body] != max(width, len(keys)), rule)
    names = [str(column + 1) for column in range(width)]
    return Table(rows, body, delimiter, names, list(range(len(keys))))


def _likely_delimiter(lines: list[str]) -> str | None:
    """The first that splits most lines; under a long title, the first that splits the last."""
    if all(map(_SPACED_NUMBERS.fullmatch, lines)):
        return " "
    for voters, delimiters in ((lines, _DELIMITERS[:-1]), (lines[-1:], _DELIMITERS)):
        for delimiter in delimiters:
            if 2 * sum(_width(line, delimiter) > 1 for line in voters) > len(voters):
                return delimiter
    return None


def _looks_like_names(rows: Rows, body: Longs) -> bool:
    """Whether the first row has only words, above some column that has only numbers."""
    first = rows.row(0)
    return not any(map(NUMBER_LIKE.match, first)) and any(
        all(map(NUMBER_LIKE.match, rows.column(body[1:_SAMPLE_LINES], column).strings()))
        for column in range(len(first))
    )


def _width(line: str, delimiter: str) -> int:
    return sum(map(bool, _split(line, delimiter)))


def _split(line: str, delimiter: str) -> list[str]:
    line = " ".join(line.split()) if delimiter == " " else line
    return next(csv.reader([line], delimiter=delimiter, skipinitialspace=True), [])


def _simplified(name: str) -> str:
    return re.sub(r"[\W_]", "", name.casefold())
