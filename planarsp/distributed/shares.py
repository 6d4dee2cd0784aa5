"""Which pieces a rank owns, and the messages of a pass up or down the tree.

Each rank gets a run of the postorder with an equal share of the table entries. That is O(log n)
whole subtrees, which need no message, and O(log n) pieces above them. Going up, messages only go to
higher ranks, and going down to lower ones, so no rank waits for one that waits for it.
"""

from collections.abc import Callable
from typing import Any

import numpy as np

from planarsp.core.arrays import NONE, Floats, Ints, Longs, offsets
from planarsp.decomposition.fronts import Fronts
from planarsp.distributed.ranks import Comm


class Share:
    def __init__(self, fronts: Fronts, sizes: Longs, rank: int, ranks: int) -> None:
        middles = offsets(sizes)[:-1] + sizes // 2
        self.owner: Longs = middles * ranks // (int(sizes.sum()) + 1)
        self.pieces = np.flatnonzero(self.owner == rank).astype(np.int32)
        above = np.where(fronts.parent == NONE, self.owner, self.owner[fronts.parent])
        crossing = np.flatnonzero(above != self.owner)
        self.incoming: list[int] = crossing[above[crossing] == rank].tolist()
        self.outgoing: list[int] = crossing[self.owner[crossing] == rank].tolist()
        self.messages = self.bytes = 0
        self._crossing, self._above, self._parent = crossing, above, fronts.parent
        whole = self.owner[fronts.first[self.pieces]] == rank
        self._runs: list[Ints] = [self.pieces[whole], *self.pieces[~whole, None]]

    def upwards(
        self,
        comm: Comm,
        run: Callable[[Ints], object],
        pack: Callable[[int], Floats],
        unpack: Callable[[int, Floats], object],
    ) -> None:
        """`pack` gives a child's message, and `unpack` takes it where its parent is."""
        sent = []
        for pieces in self._runs:
            for child in self._among(self.incoming, pieces, parents=True):
                unpack(child, comm.recv(source=self.owner[child], tag=self._tag(child)))
            run(pieces)
            for child in self._among(self.outgoing, pieces):
                sent.append(self._send(comm, pack(child), child, self._above[child]))
        for request in sent:
            request.wait()

    def downwards(
        self,
        comm: Comm,
        run: Callable[[Ints], object],
        pack: Callable[[int], Floats],
        unpack: Callable[[int, Floats], object],
    ) -> None:
        """The same messages the other way. `run` still gets its pieces children first."""
        sent = []
        for pieces in reversed(self._runs):
            for child in self._among(self.outgoing, pieces):
                unpack(child, comm.recv(source=self._above[child], tag=self._tag(child)))
            run(pieces)
            for child in self._among(self.incoming, pieces, parents=True):
                sent.append(self._send(comm, pack(child), child, self.owner[child]))
        for request in sent:
            request.wait()

    def _among(self, children: list[int], pieces: Ints, *, parents: bool = False) -> list[int]:
        return [c for c in children if (self._parent[c] if parents else c) in pieces]

    def _tag(self, child: int) -> int:
        return int(self._crossing.searchsorted(child))

    def _send(self, comm: Comm, values: Floats, child: int, rank: int) -> Any:
        self.messages, self.bytes = self.messages + 1, self.bytes + values.nbytes
        return comm.isend(values, dest=rank, tag=self._tag(child))
