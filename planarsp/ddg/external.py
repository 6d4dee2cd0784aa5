"""External dense distance graphs: the distances between a piece's boundary vertices outside it.

What lies outside a child is its sibling and what lies outside their parent. So the same merge that
works up the tree gives these going down, on the same fronts and at about twice the cost.

Karczmarz and Sankowski, "A deterministic parallel APSP algorithm and its applications", Lemma 5
and Corollary 24.
"""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Flags, Floats, Ints, Longs, ints, offsets, wide
from planarsp.core.jit import kernel, step
from planarsp.core.parallel import Crew
from planarsp.core.results import Cost, Stats
from planarsp.core.roundoff import Suspect
from planarsp.ddg.dense import add_part, clear, eliminate
from planarsp.ddg.merge import engine_name, plan_of
from planarsp.ddg.schedule import run_wave
from planarsp.ddg.tables import Merged, Table, boundary_slots, boundary_span, children_of, table_of
from planarsp.ddg.unions import Unions, as_part
from planarsp.decomposition.tree import PieceTree
from planarsp.general.minplus import padded
from planarsp.general.stepping import NegativeWalk


class Externals(NamedTuple):
    """A square matrix per piece, whose closure is its external DDG."""

    values: Floats
    start: Longs
    size: Longs
    closed: Flags
    work: Longs
    depth: Longs  # from the root to here


def outer_matrix(externals: Externals, piece: int) -> Floats:
    size, start = externals.size[piece], externals.start[piece]
    return externals.values[start : start + size * size].reshape(size, size)


def merge_externals(
    tree: PieceTree, merged: Merged, merge: str, exact: bool, crew: Crew
) -> tuple[Externals | Suspect, Stats]:
    """There is no negative cycle left to find, but round-off can feign one."""
    fronts = merged.fronts
    front_sizes = np.diff(fronts.front_start)
    size, count = front_sizes - np.diff(fronts.rank_start), len(fronts.parent)
    start, closed = offsets(size**2), np.zeros(count, np.bool_)
    externals = Externals(np.empty(start[-1]), start, size, closed, *np.zeros((2, count), np.int64))
    unions = Unions(tree, merged, merge, exact)
    with crew.bar("external DDGs", count) as advance:

        def run(pieces: Ints, crew: Crew) -> bool:
            for dense, large in reversed(list(unions.runs(pieces))):
                if large != NONE and not _by_engine(tree, merged, externals, unions, large, crew):
                    return False
                widest = int(front_sizes[dense].max(initial=0))
                scratch = padded(2 * widest**2), ints(widest), ints(widest)
                if not _by_elimination(merged, externals, dense, *scratch):
                    return False
            advance(len(pieces))
            return True

        sound = all(all(run_wave(run, wave, crew)) for wave in plan_of(tree).waves[::-1])
    stats = Stats(engine_name(merge), int(externals.work.sum()), int(externals.depth.max()))
    return externals if sound else Suspect(ints(0)), stats


def _by_engine(
    tree: PieceTree, merged: Merged, externals: Externals, unions: Unions, parent: int, crew: Crew
) -> bool:
    size, boundary = table_of(merged.fronts, merged.tables, parent).size, externals.size[parent]
    slots, holes = (
        np.arange(size - boundary, size, dtype=np.int32),
        tree._hole_rows(parent, outside=True),
    )
    outside, closing = as_part(
        outer_matrix(externals, parent), externals.closed[parent], slots, holes
    )
    children = children_of(merged.fronts, parent)
    for child, sibling in (children, children[::-1]):
        inside, also = unions.inside(sibling)
        distances, cost = unions.solve(parent, [outside, inside], crew)
        if isinstance(distances, NegativeWalk):
            return False
        np.fill_diagonal(distances, 0.0)
        kept = boundary_slots(merged.fronts, child)
        outer_matrix(externals, child)[:] = distances[np.ix_(kept, kept)]
        cost = Cost.side_by_side([closing, also]).then(cost)
        externals.closed[child], externals.work[child] = True, cost.work
        externals.depth[child] = externals.depth[parent] + cost.depth
        closing = Cost(0, closing.depth)
    return True


@kernel
def _by_elimination(
    merged: Merged, out: Externals, pieces: Ints, values: Floats, place: Ints, slots: Ints
) -> bool:
    """For each child of these pieces, eliminate all of the front but its boundary."""
    fronts, tables = merged.fronts, merged.tables
    for at in range(len(pieces) - 1, -1, -1):
        parent = wide(pieces[at])
        if fronts.left[parent] == NONE:
            continue
        size, left = table_of(fronts, tables, parent).size, wide(fronts.left[parent])
        for child, sibling in ((left, parent - 1), (parent - 1, left)):
            k = _boundary_last(fronts.parent_slot[boundary_span(fronts, child)], place[:size])
            table = Table(0, k * size, 2 * k * size, size, k)
            clear(values, table)
            outside = out.values[out.start[parent] :]
            add_part(values, table, outside, place[size - out.size[parent] : size])
            beside = fronts.parent_slot[boundary_span(fronts, sibling)]
            for row in range(len(beside)):
                slots[row] = place[beside[row]]
            rim = tables.values[table_of(fronts, tables, sibling).rim :]
            add_part(values, table, rim, slots[: len(beside)])
            failed, out.work[child] = eliminate(values, table)
            if failed != NONE:
                return False
            out.depth[child] = out.depth[parent] + k + 1
            result = out.values[out.start[child] : out.start[child + 1]]
            for i in range(len(result)):
                result[i] = values[table.rim + i]
    return True


@step
def _boundary_last(boundary: Ints, place: Ints) -> int:
    """Give each slot a new place. Returns how many come before the boundary."""
    others, passed = len(place) - len(boundary), 0
    for slot in range(len(place)):
        kept = passed < len(boundary) and boundary[passed] == slot
        place[slot] = others + passed if kept else slot - passed
        passed += kept
    return others
