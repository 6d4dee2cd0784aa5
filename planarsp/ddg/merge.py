"""Merging dense distance graphs up the piece tree."""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Floats, Longs, offsets
from planarsp.core.errors import check_choice
from planarsp.core.parallel import Crew
from planarsp.core.results import Stats
from planarsp.core.roundoff import Suspect
from planarsp.core.topology import Topology, once_per_topology
from planarsp.ddg.chains import chain_starts
from planarsp.ddg.dense import merge_densely
from planarsp.ddg.schedule import Wave, bottom_up
from planarsp.ddg.tables import Merged, new_tables, table_sizes
from planarsp.ddg.unpack import unpack
from planarsp.decomposition.fronts import Fronts
from planarsp.decomposition.tree import tree_of

MERGES = ("auto", "dense")


class _Plan(NamedTuple):
    table_start: Longs
    chain_start: Longs
    waves: list[Wave]


def merge_all(
    topology: Topology, weights: Floats, merge: str, crew: Crew
) -> tuple[Merged | Suspect, Stats]:
    """Fill every piece's table, or stop at the first negative cycle."""
    check_choice("merge", merge, MERGES)
    fronts = tree_of(topology, crew)._fronts
    plan = _plan(topology, fronts)
    tables = new_tables(plan.table_start)
    merged = Merged(fronts, tables, weights, plan.chain_start)
    failures = []
    with crew.bar("merging", len(fronts.parent)) as advance:

        def run(pieces: range) -> tuple[int, int]:
            failure = merge_densely(fronts, tables, weights, pieces.start, pieces.stop)
            advance(len(pieces))
            return failure

        for wave in plan.waves:
            failures = [failure for failure in crew.map(run, wave) if failure[0] != NONE]
            if failures:
                break
    stats = Stats("dense", int(tables.work.sum()), int(tables.depth.max()))
    if failures:
        piece, slot = min(failures)
        return Suspect(unpack(merged, np.array([[piece, slot, slot]]))), stats
    return merged, stats


@once_per_topology
def _plan(topology: Topology, fronts: Fronts) -> _Plan:
    sizes = table_sizes(fronts)
    # In about the time of one table entry: an arc, a pivot's overhead, or 40 vectorised sums.
    eliminated = np.diff(fronts.rank_start)
    costs = sizes + np.diff(fronts.arc_start) + 10 * eliminated + sizes * eliminated // 40
    return _Plan(offsets(sizes), chain_starts(fronts), bottom_up(fronts, costs, 10**5, 10**8))
