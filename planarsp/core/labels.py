"""Between the user's vertex labels and the indices 0..n-1 that kernels use."""

from collections import Counter
from collections.abc import Hashable, Iterable, Sequence
from typing import Any

import numpy as np

from planarsp.core.arrays import Ints, Longs
from planarsp.core.errors import InputError
from planarsp.core.results import abridge


class Labels:
    """Distinct labels. A range stays a range, so numbered vertices need no dictionary."""

    def __init__(self, nodes: Iterable[Hashable]) -> None:
        self.nodes: Sequence[Hashable]
        self._index: dict[Hashable, int] = {}
        if isinstance(nodes, range):
            self.nodes = nodes
            return
        try:
            self.nodes = tuple(nodes.tolist() if isinstance(nodes, np.ndarray) else nodes)
            self._index = dict(zip(self.nodes, range(len(self.nodes)), strict=True))
        except TypeError as error:
            raise InputError(f"nodes must be a sequence of hashable labels: {error}") from None
        if len(self._index) < len(self.nodes):
            label = Counter(self.nodes).most_common(1)[0][0]
            raise InputError(f"the label {label!r} occurs twice in nodes; labels must differ")

    def __len__(self) -> int:
        return len(self.nodes)

    def index(self, label: Any) -> int:
        try:
            if not isinstance(self.nodes, range):
                return self._index[label]
            if label == int(label):  # 3.0 is vertex 3, as in a dictionary, but "3" is not
                return self.nodes.index(int(label))
        except (KeyError, TypeError, ValueError, OverflowError):
            pass
        label = label.item() if isinstance(label, np.generic) else label
        raise InputError(f"{label!r} is not a vertex; the vertices are {abridge(self.nodes)}")

    def indices(self, labels: Iterable[Hashable] | None, role: str) -> Ints:
        """The indices of several labels, or of all vertices for None."""
        if labels is None:
            return np.arange(len(self), dtype=np.int32)
        if isinstance(labels, (str, bytes)) or not np.iterable(labels):
            raise InputError(f"{role} must be a list of vertices; for just one, pass [{labels!r}]")
        given = labels if isinstance(labels, np.ndarray) else list(labels)
        found = self._numbered(given)
        return np.array([self.index(v) for v in given], np.int32) if found is None else found

    def _numbered(self, labels: Any) -> Ints | None:
        """All indices at once, if the labels are integers within a range of vertices."""
        if not isinstance(self.nodes, range) or self.nodes.step != 1 or len(labels) == 0:
            return None
        try:
            array = np.asarray(labels)
        except ValueError:
            return None
        if array.ndim != 1 or array.dtype.kind not in "iu":
            return None
        if int(array.min()) < self.nodes.start or int(array.max()) >= self.nodes.stop:
            return None
        return (array.astype(np.int64) - self.nodes.start).astype(np.int32)

    def at(self, indices: Ints | Longs) -> list[Hashable]:
        return list(map(self.nodes.__getitem__, indices.tolist()))
