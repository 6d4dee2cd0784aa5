"""`sssp` and `matrix` with `--mpi`. Rank 0 reads, prints and complains; all ranks compute."""

import contextlib
from argparse import Namespace
from collections.abc import Callable

import numpy as np

import planarsp as ps
from planarsp.cli import commands, reports
from planarsp.cli.output import Report, destination, write_report
from planarsp.core.errors import PlanarSPError, check_choice
from planarsp.core.graph import Graph
from planarsp.distributed.ranks import Comm, agree, mpi, on_first


class ReportedElsewhereError(Exception):
    """Its cause decides the exit status, and rank 0 prints it."""


def answer(options: Namespace) -> None:
    comm = mpi().COMM_WORLD
    first = comm.rank == 0
    try:
        with contextlib.ExitStack() as stack:
            target = destination(options.output, inputs=(options.file, options.xy))
            out = agree(comm, lambda: stack.enter_context(target) if first else None)
            g = agree(comm, lambda: commands.load(options)[1] if first else None)
            report = _COMMANDS[options.command](comm, g, options)
            if out and report:
                write_report(report, out, as_json=options.json)
    except (PlanarSPError, OSError, MemoryError) as error:
        if first:
            raise
        raise ReportedElsewhereError from error


def _sssp(comm: Comm, g: Graph | None, options: Namespace) -> Report | None:
    source = on_first(comm, lambda: g and commands.vertex(g, options.source))
    tree = ps.distributed.shortest_paths(
        g, source, method=options.method, partition="pieces"
    ).gather()
    if g is None or tree is None:
        return None
    return reports.tree_report(g, source, tree.distances, tree.parent_arcs, tree.stats.method)


def _matrix(comm: Comm, g: Graph | None, options: Namespace) -> Report | None:
    check_choice("method with --mpi", options.method, ("auto", "planar"))
    typed = options.source, options.target
    sources, targets = agree(comm, lambda: [commands.vertices(g, t) if g else [] for t in typed])
    blocks = comm.gather(ps.distributed.Oracle(g).distance_matrix(sources, targets).distances)
    return reports.matrix_report(sources, targets, np.vstack(blocks)) if blocks else None


_COMMANDS: dict[str, Callable[[Comm, Graph | None, Namespace], Report | None]] = {
    "sssp": _sssp,
    "matrix": _matrix,
}
