"""Merging dense distance graphs up the piece tree."""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Longs, offsets
from planarsp.core.errors import check_choice
from planarsp.core.parallel import Crew
from planarsp.core.results import Stats
from planarsp.core.roundoff import Suspect
from planarsp.core.topology import Topology, once_per_topology
from planarsp.core.validation import Metric
from planarsp.ddg.chains import chain_starts
from planarsp.ddg.closed import Hop
from planarsp.ddg.dense import merge_densely
from planarsp.ddg.engines import ENGINES
from planarsp.ddg.schedule import Wave, bottom_up, run_wave
from planarsp.ddg.tables import Merged, new_tables, table_sizes
from planarsp.ddg.unions import Unions
from planarsp.ddg.unpack import unpack
from planarsp.decomposition.fronts import Fronts
from planarsp.decomposition.tree import PieceTree

MERGES = ("auto", "dense", *ENGINES)


class _Plan(NamedTuple):
    table_start: Longs
    chain_start: Longs
    waves: list[Wave]


def engine_name(merge: str) -> str:
    """`dense` was fastest at every size that was measured, so `auto` has no other threshold."""
    return "dense" if merge == "auto" else merge


def merge_all(
    tree: PieceTree, metric: Metric, merge: str, crew: Crew
) -> tuple[Merged | Suspect, Stats]:
    """Fill every piece's table, or stop at the first negative cycle."""
    check_choice("merge", merge, MERGES)
    fronts, plan = tree._fronts, plan_of(tree._topology, tree._fronts)
    tables = new_tables(plan.table_start)
    merged = Merged(fronts, tables, metric.weights, plan.chain_start)
    unions = Unions(tree, merged, merge, metric.exact)
    cycles = []
    with crew.bar("merging", len(fronts.parent)) as advance:

        def run(pieces: range, crew: Crew) -> list[Hop] | None:
            for dense, large in unions.runs(pieces):
                piece, slot = merge_densely(fronts, tables, metric.weights, dense.start, dense.stop)
                if piece != NONE:
                    return [(piece, slot, slot)]
                if large != NONE and (cycle := unions.merge(large, crew)):
                    return cycle
                advance(len(dense) + (large != NONE))
            return None

        for wave in plan.waves:
            if cycles := [cycle for cycle in run_wave(run, wave, crew) if cycle]:
                break
    stats = Stats(engine_name(merge), int(tables.work.sum()), int(tables.depth.max()))
    return Suspect(unpack(merged, np.array(min(cycles)))) if cycles else merged, stats


@once_per_topology
def plan_of(topology: Topology, fronts: Fronts) -> _Plan:
    sizes = table_sizes(fronts)
    # In about the time of one table entry: an arc, a pivot's overhead, or 40 vectorised sums.
    eliminated = np.diff(fronts.rank_start)
    costs = sizes + np.diff(fronts.arc_start) + 10 * eliminated + sizes * eliminated // 40
    return _Plan(offsets(sizes), chain_starts(fronts), bottom_up(fronts, costs, 10**5, 10**8))
