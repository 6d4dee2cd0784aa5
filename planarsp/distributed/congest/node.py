"""All that a node program can see and do."""

from collections.abc import Callable, Generator, Iterable
from random import Random
from typing import Any

Message = tuple[int, ...]
Inbox = dict[int, Message]  # by sender
Steps = Generator[int | None, Inbox, Any]


class Node:
    """One processor. It holds no reference to the graph, the simulator or another node.

    A program is a generator function of a node. `inbox = yield` sleeps until messages arrive, and
    `inbox = yield r` until round r at the latest. The inbox maps senders to tuples of integers.
    The node's result is what the program returns, or else what it last put in `output`.

    `id` is the node's position in `g.nodes`, and `neighbours` holds the ids of those it has a link
    to. `incoming` and `outgoing` map ids to the weight of the lightest arc from or to them.
    `round` starts at 0, and `random` is private to the node.
    """

    __slots__ = (
        "_outbox",
        "id",
        "incoming",
        "input",
        "n",
        "neighbours",
        "outgoing",
        "output",
        "random",
        "round",
    )

    def __init__(self, id: int, n: int, random: Random) -> None:
        self.id, self.n, self.random, self.round = id, n, random, 0
        self.neighbours: tuple[int, ...] = ()
        self.incoming: dict[int, Any] = {}
        self.outgoing: dict[int, Any] = {}
        self.input: Any = None
        self.output: Any = None
        self._outbox: list[tuple[Iterable[int], Message]] = []

    def send(self, neighbour: int, *words: int) -> None:
        """The integers arrive as one message in the next round."""
        self._outbox.append(((neighbour,), words))

    def send_all(self, *words: int, to: Iterable[int] | None = None) -> None:
        """The same message to every neighbour, or to those in `to`."""
        self._outbox.append((self.neighbours if to is None else tuple(to), words))


Program = Callable[[Node], Steps]
