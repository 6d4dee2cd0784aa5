"""The one entry point for graph files."""

import os

import numpy as np

from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.io.dimacs import read_dimacs
from planarsp.io.text import FilePath, load_text


def read(
    path: FilePath,
    *,
    weight: str | None = None,
    xy: FilePath | None = None,
    directed: bool | None = None,
) -> Graph:
    r"""The graph in a DIMACS shortest-path file (.gr), plain or gzipped.

    Vertices keep the file's numbers, 1..n, and arcs its order. `xy` names a DIMACS coordinates file
    (.co). With `directed=False`, the i-th arc line is an edge: arc 2i as written, and arc 2i + 1
    back. `weight` picks among named weights; DIMACS has none, so it must be left out.

    A file that is missing, truncated or inconsistent raises `InputError` with the line and cause.

    >>> import pathlib, tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     file = pathlib.Path(folder, "tiny.gr")
    ...     _ = file.write_text("p sp 3 2\na 1 2 4\na 2 3 -1\n")
    ...     g = read(file)
    >>> g.nodes, g.weights
    (range(1, 4), array([ 4., -1.]))
    """
    _check_path("path", path)
    if xy is not None:
        _check_path("xy", xy)
    if not isinstance(directed, (bool, np.bool_, type(None))):
        raise InputError(f"directed must be True, False or None, not {directed!r}")
    text = load_text(path)
    if weight is not None:
        cause = f"DIMACS arcs have one unnamed weight, so leave out weight={weight!r}"
        raise text.error(None, cause)
    coordinates = None if xy is None else load_text(xy)
    return read_dimacs(text, coordinates, directed=directed is None or bool(directed))


def _check_path(option: str, value: object) -> None:
    if not isinstance(value, (str, os.PathLike)):
        raise InputError(f"{option} must be the name of a file, not a {type(value).__name__}")
