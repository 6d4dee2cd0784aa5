"""Writing a figure to a file, without a display."""

import contextlib
from collections.abc import Iterator
from pathlib import Path

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from planarsp.core.errors import InputError
from planarsp.core.files import atomic_write

_FORMATS = (".png", ".jpg", ".jpeg", ".pdf", ".svg")


@contextlib.contextmanager
def picture_file(path: Path) -> Iterator[Axes]:
    """Axes that are saved, whole or not at all, when the block ends. A bad path fails at once."""
    if path.suffix.lower() not in _FORMATS:
        raise InputError(f"{path}: the picture's name must end in {', '.join(_FORMATS)}")
    if not path.parent.is_dir():
        raise InputError(f"{path}: there is no folder {path.parent}")
    with atomic_write(path) as file:
        figure = Figure(figsize=(9, 7.6), layout="constrained")
        yield figure.add_subplot()
        figure.savefig(file, format=path.suffix[1:].lower(), dpi=130, bbox_inches="tight")
