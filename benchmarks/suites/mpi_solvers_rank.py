"""What each rank runs for `mpi_solvers`. Arguments: a folder with the graph, method, partition."""

import json
import resource
import sys
import time
from pathlib import Path

import numpy as np

import planarsp as ps
from planarsp.distributed.ranks import mpi
from planarsp.distributed.solvers.partitioned import shortest_paths

_REPEATS = 3


def measure(folder: Path, method: str, partition: str) -> None:
    comm = mpi().COMM_WORLD
    shortest_paths(ps.datasets.grid(20, 20), 0, method=method, partition=partition)  # compiles
    seconds, memory = [], []
    for _ in range(_REPEATS):
        g = ps.Graph(**np.load(folder / "graph.npz")) if comm.rank == 0 else None
        comm.Barrier()
        before, start = _peak_memory(), time.perf_counter()
        share = shortest_paths(g, 0, method=method, partition=partition)
        seconds.append(max(comm.allgather(time.perf_counter() - start)))
        memory.append((_peak_memory(), _peak_memory() - before))
    peak, added = zip(*comm.allgather(memory[0]), strict=True)  # later runs hold two results
    if whole := share.gather():
        figures = {"seconds": min(seconds), "work": whole.stats.work, "peak": peak, "added": added}
        np.save(folder / "distances.npy", whole.distances)
        (folder / "figures.json").write_text(json.dumps(figures | whole.stats.counts))


def _peak_memory() -> int:
    """Resident bytes."""
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


if __name__ == "__main__":
    measure(Path(sys.argv[1]), *sys.argv[2:])
