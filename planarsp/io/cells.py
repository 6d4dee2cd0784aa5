"""The compiled splitter of text into rows of cells, and cells as numbers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Bytes, Flags, Floats, Longs
from planarsp.core.jit import kernel, step
from planarsp.io.scanner import float_or_nan, scan_number
from planarsp.io.text import Text

_LINE_FEED, _SPACE, _QUOTE = b'\n "'
_DONE, _OPEN_QUOTE, _AFTER_QUOTE = range(3)


class Cells(NamedTuple):
    """Values from a text. Each is followed by a zero byte, which no text holds."""

    text: Text
    data: bytes
    positions: Longs  # per cell, a place on its line

    @classmethod
    def of(cls, text: Text, values: Sequence[str], positions: Sequence[int]) -> "Cells":
        return cls(text, "\0".join([*values, ""]).encode(), np.array(positions, np.int64))

    def strings(self) -> list[str]:
        return self.data.decode(errors="replace").split("\0")[:-1]

    def numbers(self) -> tuple[Floats, Flags]:
        """The values, NaN where there is no number, and which are written as integers."""
        data = self.text._replace(data=self.data).without_typography().data
        values, integer = np.empty(len(self.positions)), np.empty(len(self.positions), np.bool_)
        _parse(np.frombuffer(data, np.uint8), values, integer)
        if len(deferred := np.flatnonzero(np.isnan(values))):
            # float() would let an underscore pass.
            tokens = np.array(data.replace(b"_", b"?").split(b"\0"), object)[deferred]
            values[deferred] = np.fromiter(map(float_or_nan, tokens), np.float64, len(tokens))
            for i in np.flatnonzero(np.isinf(values[deferred])).tolist():
                if b"inf" not in tokens[i].lower():  # too large for a float
                    values[deferred[i]] = np.nan
        return values, integer

    def checked_numbers(self, role: str) -> tuple[Floats, Flags]:
        values, integer = self.numbers()
        self.refuse(np.isnan(values), f"{role} must be a plain number, such as 1234 or -0.5")
        return values, integer

    def refuse(self, wrong: Flags, rule: str) -> None:
        if wrong.any():
            cell = int(wrong.argmax())
            found = self.strings()[cell][:60]
            cause = f"{rule}, but found {repr(found) if found else 'nothing'}"
            raise self.text.error(self.text.line_at(int(self.positions[cell])), cause)


class _Layout(NamedTuple):
    """Cell c starts at `data[cell_start[c]]`, and row r with cell `row_start[r]`."""

    data: Bytes
    cell_start: Longs
    row_start: Longs
    positions: Longs  # where each row starts in the text
    filled: Longs  # per row, the cells up to the last that is not empty


class Rows:
    """A text from `start` on, as cells without their padding and quotes.

    A space as the delimiter stands for any run of blanks. Lines that open with `comment` are left
    out; blank ones are rows with nothing filled.
    """

    def __init__(self, text: Text, start: int, delimiter: str, comment: str = "\0") -> None:
        data = np.frombuffer(text.data, np.uint8)
        lines = text.data.count(b"\n", start)
        marks = data <= _SPACE if delimiter == " " else data == ord(delimiter)
        cells = lines + int(np.count_nonzero(marks))
        sizes = cells + 1, lines + 1, lines, lines
        self._layout = layout = _Layout(
            np.empty(len(data), np.uint8), *(np.empty(size, np.int64) for size in sizes)
        )
        status, position, rows = _split(data, start, ord(delimiter), ord(comment), layout)
        if status != _DONE:
            cause = "is never closed" if status == _OPEN_QUOTE else "is followed by more text"
            cause = f"a quoted value {cause} in {text.quote(position)}"
            raise text.error(text.line_at(position), cause)
        self.text, self.start = text, layout.row_start[: rows + 1]
        self.positions, self.filled = layout.positions[:rows], layout.filled[:rows]

    def column(self, rows: Longs, index: int | Longs) -> Cells:
        """The cell at `index` in each of these rows; an empty one where a row is shorter."""
        cells = self.start[rows] + index
        cells[cells >= self.start[rows + 1]] = -1
        starts = self._layout.cell_start
        size = np.where(cells < 0, 1, starts[cells + 1] - starts[cells.clip(0)]).sum()
        out = np.empty(size, np.uint8)
        _gather(self._layout.data, starts, cells, out)
        return Cells(self.text, out.tobytes(), self.positions[rows])

    def row(self, row: int) -> list[str]:
        return self.column(np.full(self.filled[row], row), np.arange(self.filled[row])).strings()


@kernel
def _split(
    data: Bytes, at: int, delimiter: int, comment: int, out: _Layout
) -> tuple[int, int, int]:
    """Returns a status, its position and the rows. The text ends with a line feed."""
    row = cell = size = 0
    while at < len(data):
        line = at
        at = _skip_padding(data, at, delimiter)
        if data[at] == comment:
            while data[at] != _LINE_FEED:
                at += 1
            at += 1
            continue
        out.row_start[row], out.positions[row], out.filled[row] = cell, line, 0
        while True:
            out.cell_start[cell] = first = size
            if data[at] == _QUOTE:
                at, size = _copy_quoted(data, at + 1, out.data, size)
                if at == len(data):
                    return _OPEN_QUOTE, line, row
                if not _ends_cell(data[at], delimiter):
                    at = _skip_padding(data, at, delimiter)
                if not _ends_cell(data[at], delimiter):
                    return _AFTER_QUOTE, line, row
            while not _ends_cell(data[at], delimiter):
                out.data[size] = data[at]
                size, at = size + 1, at + 1
            while size > first and out.data[size - 1] <= _SPACE:
                size -= 1
            cell += 1
            if size > first:
                out.filled[row] = cell - out.row_start[row]
            out.data[size] = 0
            size += 1
            if data[at] == _LINE_FEED:
                break
            at = _skip_padding(data, at + 1, delimiter)
        row, at = row + 1, at + 1
    out.row_start[row], out.cell_start[cell] = cell, size
    return _DONE, at, row


@step
def _ends_cell(byte: int, delimiter: int) -> bool:
    if delimiter == _SPACE:
        return byte <= _SPACE
    return (byte == delimiter) | (byte == _LINE_FEED)


@step
def _skip_padding(data: Bytes, at: int, delimiter: int) -> int:
    while data[at] <= _SPACE and (data[at] == _SPACE or data[at] != delimiter):
        if data[at] == _LINE_FEED:
            break
        at += 1
    return at


@step
def _copy_quoted(data: Bytes, at: int, out: Bytes, size: int) -> tuple[int, int]:
    """Returns the place after the closing quote, or the end of `data` if there is none."""
    first = size
    while at < len(data):
        if data[at] == _QUOTE:
            at += 1
            if data[at] != _QUOTE:
                break
        if size > first or data[at] > _SPACE:
            out[size] = data[at]
            size += 1
        at += 1
    return at, size


@kernel
def _gather(data: Bytes, cell_start: Longs, cells: Longs, out: Bytes) -> None:
    size = 0
    for cell in cells:
        if cell >= 0:
            for at in range(cell_start[cell], cell_start[cell + 1] - 1):
                out[size] = data[at]
                size += 1
        out[size] = 0
        size += 1


@kernel
def _parse(data: Bytes, values: Floats, integer: Flags) -> None:
    at = 0
    for cell in range(len(values)):
        values[cell], integer[cell], at = scan_number(data, at)
        while data[at] != 0:
            values[cell], integer[cell] = np.nan, False
            at += 1
        at += 1
