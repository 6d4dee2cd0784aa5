"""Where the skeleton algorithms run: on the network, or on a clique that the network simulates.

In the Broadcast LOCAL Clique every member hears what any other says, however long. One of its
rounds is one convergecast and broadcast, so R rounds with M words take O(M + RD) rounds of the
network. The members also agree on the next round in which one has work, and skip to it.

Forster and Nanongkai, "A faster distributed single-source shortest paths algorithm", Lemma 5.1.
"""

import copy
from collections.abc import Collection, Mapping
from typing import Any

from planarsp.distributed.congest.node import Inbox, Message, Node, Program, Steps
from planarsp.distributed.congest.simulator import resume, start
from planarsp.distributed.congest.tree import Records, Tree

_NEXT_ALARM = -1  # a key before those of all messages
_WORDS = 3  # of a long message in one record


class Medium:
    """The whole network. `tree` reaches all members."""

    unlimited = False  # whether a message may have any length

    def __init__(self, tree: Tree) -> None:
        self.tree, self.simulator = tree, tree.simulator

    def run(self, program: Program, inputs: Mapping[int, Any]) -> dict[int, Any]:
        return self.simulator.run(program, inputs)

    def exchange(self, messages: Mapping[int, Message | None]) -> dict[int, Inbox]:
        """One round, in which each member tells its neighbours one thing, or nothing."""
        return self.run(_tell, messages)


class Clique(Medium):
    """Its programs speak only by `send_all`, at most once a round, and never return."""

    unlimited = True

    def __init__(self, tree: Tree, members: Collection[int]) -> None:
        super().__init__(tree.pruned(members))

    def run(self, program: Program, inputs: Mapping[int, Any]) -> dict[int, Any]:
        # Twins, because the network's own nodes run the tree's program in between.
        nodes = {v: copy.copy(self.simulator.nodes[v]) for v in inputs}
        running = {v: start(program, nodes[v], given) for v, given in inputs.items()}
        heard: Inbox | None = None
        now = 0
        while True:
            records = {v: self._step(nodes[v], steps, now, heard) for v, steps in running.items()}
            shared = self.tree.share(records)
            self.simulator.counts["clique rounds"] += 1
            alarm, heard = shared.pop(_NEXT_ALARM, None), {}
            for key, words in shared.items():  # in the order of their keys
                sender = key % self.simulator.n
                heard[sender] = heard.get(sender, ()) + words
            if heard:
                now += 1
            elif alarm is not None:
                now = alarm[0]
            else:
                return {v: node.output for v, node in nodes.items()}

    def _step(self, node: Node, steps: Steps, now: int, heard: Inbox | None) -> Records:
        alarm = resume(node, steps, now, None if heard is None else dict(heard))
        records: Records = {} if alarm is None else {_NEXT_ALARM: (alarm,)}
        if node._outbox:
            _, words = node._outbox.pop()
            for piece, first in enumerate(range(0, len(words), _WORDS)):
                records[piece * node.n + node.id] = words[first : first + _WORDS]
        return records


def _tell(node: Node) -> Steps:
    if node.input is not None:
        node.send_all(*node.input)
    node.output = {}
    while True:
        node.output |= yield None
