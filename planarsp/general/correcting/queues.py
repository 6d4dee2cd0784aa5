"""Which vertex is scanned next.

Vertices wait first in, first out. Under the other two rules, one that was scanned before goes ahead
of all that never were: onto a stack (D'Esopo and Pape), or into a queue of its own (Pallottino).
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import Bytes, Ints, ints, unsigned, wide
from planarsp.core.jit import step

FIFO, PAPE, PALLOTTINO = range(3)
_NEW, _SCANNED, _WAITING = range(3)


class Queue(NamedTuple):
    rule: int
    ring: Ints
    urgent: Ints  # a second ring
    status: Bytes


class Cursor(NamedTuple):
    """Apart from the arrays, so that it stays in registers."""

    front: int
    waiting: int  # in `ring`
    urgent_front: int
    urgent: int


def new_queue(rule: int, n: int, first: Ints) -> tuple[Queue, Cursor]:
    queue = Queue(rule, ints(n), ints(0 if rule == FIFO else n), np.full(n, _NEW, np.uint8))
    queue.ring[: len(first)], queue.status[first] = first, _WAITING
    return queue, Cursor(0, len(first), 0, 0)


def waiting_vertices(queue: Queue) -> Ints:
    return np.flatnonzero(queue.status == _WAITING).astype(np.int32)


@step
def take(queue: Queue, at: Cursor) -> tuple[int, Cursor]:
    if at.urgent:
        vertex = queue.urgent[at.urgent_front]
        at = Cursor(at.front, at.waiting, _wrap(queue, at.urgent_front + 1), at.urgent - 1)
    else:
        vertex = queue.ring[unsigned(at.front)]
        at = Cursor(_wrap(queue, at.front + 1), at.waiting - 1, at.urgent_front, at.urgent)
    queue.status[unsigned(vertex)] = _SCANNED
    return wide(unsigned(vertex)), at


@step
def put(queue: Queue, at: Cursor, vertex: int) -> Cursor:
    status, queue.status[vertex] = queue.status[vertex], _WAITING
    if status == _WAITING:
        return at
    if queue.rule == FIFO or status == _NEW:
        queue.ring[unsigned(_wrap(queue, at.front + at.waiting))] = vertex
        return Cursor(at.front, at.waiting + 1, at.urgent_front, at.urgent)
    front = at.urgent_front
    if queue.rule == PAPE:
        front = _wrap(queue, front + len(queue.ring) - 1)
    queue.urgent[front if queue.rule == PAPE else _wrap(queue, front + at.urgent)] = vertex
    return Cursor(at.front, at.waiting, front, at.urgent + 1)


@step
def _wrap(queue: Queue, position: int) -> int:
    return position if position < len(queue.ring) else position - len(queue.ring)
