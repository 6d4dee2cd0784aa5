"""What each rank runs for the suite `mpi`. Arguments: a folder with the graph, and the job."""

import json
import resource
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

import numpy as np

import planarsp as ps
from planarsp.distributed.ranks import mpi

ROWS = 64
_REPEATS = 3


def solver(folder: Path, method: str, partition: str) -> None:
    share, figures = _measure(
        folder, lambda g: ps.distributed.shortest_paths(g, 0, method=method, partition=partition)
    )
    if whole := share.gather():
        _report(folder, whole.distances, figures | whole.stats.counts | {"work": whole.stats.work})


def oracle(folder: Path) -> None:
    comm = mpi().COMM_WORLD
    built, figures = _measure(folder, ps.distributed.Oracle)
    runs = [_timed(built.distance_matrix, range(ROWS)) for _ in range(_REPEATS)]
    figures |= built.stats.counts | {"tables": comm.allgather(built.nbytes)}
    figures["rows"] = min(seconds for _, seconds in runs)
    if blocks := comm.gather(runs[0][0].distances):
        _report(folder, np.vstack(blocks), figures)


def _measure(folder: Path, run: Callable[[Any], Any]) -> tuple[Any, dict[str, Any]]:
    comm = mpi().COMM_WORLD
    run(ps.datasets.grid(20, 20))  # compiles
    times, memory = [], []
    for _ in range(_REPEATS):
        g = ps.Graph(**np.load(folder / "graph.npz")) if comm.rank == 0 else None
        before = _peak_memory()
        result, seconds = _timed(run, g)
        times.append(seconds)
        memory.append((_peak_memory(), _peak_memory() - before))
    peak, added = zip(*comm.allgather(memory[0]), strict=True)  # later runs hold two results
    return result, {"seconds": min(times), "peak": peak, "added": added}


def _timed(run: Callable[[Any], Any], argument: Any) -> tuple[Any, float]:
    comm = mpi().COMM_WORLD
    comm.Barrier()
    start = time.perf_counter()
    result = run(argument)
    return result, max(comm.allgather(time.perf_counter() - start))


def _report(folder: Path, distances: Any, figures: dict[str, Any]) -> None:
    np.save(folder / "distances.npy", distances)
    (folder / "figures.json").write_text(json.dumps(figures))


def _peak_memory() -> int:
    """Resident bytes."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    if sys.argv[2:] == ["oracle"]:
        oracle(Path(sys.argv[1]))
    else:
        solver(Path(sys.argv[1]), *sys.argv[2:])
