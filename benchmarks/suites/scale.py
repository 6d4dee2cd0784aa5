"""How the oracle grows with the mesh and with threads, and what starting up costs."""

import hashlib
import os
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

import planarsp as ps
from benchmarks.checks import certify_rows
from benchmarks.harness import Settings, WrongAnswerError, say
from benchmarks.report import duration, markdown
from benchmarks.timing import Trial, best_of
from benchmarks.workloads import Workload

_PEAK = """
import resource, sys, planarsp as ps
ps.Oracle(ps.datasets.delaunay({n}))
unit = 1 if sys.platform == "darwin" else 1024
print(unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
"""
_STOPWATCH = """
import time
{before}
start = time.perf_counter()
{timed}
print(time.perf_counter() - start)
"""


def tables(settings: Settings) -> Iterator[str]:
    sizes = (2000, 20_000) if settings.quick else (100_000, 1_000_000)
    peak = _printed(_PEAK.format(n=sizes[1]))  # first, while this process is still small
    rows, builds = [], []
    for n in sizes:
        say(f"delaunay (n = {n:,})")
        times = dict(_jobs(Workload.of("", ps.datasets.delaunay(n))))
        builds.append(next(iter(times.values()))[1])
        rows += [
            [job, f"{n:,}", *map(duration, t), f"{t[0] / t[1]:.2f}"] for job, t in times.items()
        ]
    yield "Delaunay meshes. Both thread counts give identical answers; the target is 1.6."
    yield markdown(["job", "vertices", "one thread", "two", "times faster"], rows)
    yield markdown(
        ["figure", "measured", "target"],
        [
            [
                "a fresh `Oracle` on ten times the vertices",
                f"{builds[1] / builds[0]:.1f} times as long",
                "20",
            ],
            ["peak memory of the larger", f"{peak / 2**30:.2f} GiB", "3 GiB"],
            *_starting_up(),
        ],
    )


def _jobs(work: Workload) -> Iterator[tuple[str, list[float]]]:
    g, some = work.graph(), np.arange(128)
    oracle = ps.Oracle(g)
    if not certify_rows(work, some[:2], oracle.distance_matrix(some[:2])):
        raise WrongAnswerError("the oracle's distances fail their check")

    def rows_of(built: ps.Oracle) -> Any:
        return built.distance_matrix(some[:2])

    yield (
        "fresh `Oracle`",
        _both(lambda k: Trial(partial(ps.Oracle, threads=k), rows_of, lambda: (work.graph(),))),
    )
    yield "new weights", _both(lambda k: Trial(partial(ps.Oracle, g, threads=k), rows_of))
    yield (
        "128 sources to all",
        _both(lambda k: Trial(partial(oracle.distance_matrix, some, threads=k))),
    )


def _both(trial_with: Callable[[int], Trial]) -> list[float]:
    times, answers = [], set()
    for trial in map(trial_with, (1, 2)):
        seconds, result = best_of(trial, patience=20)
        times.append(seconds)
        answers.add(hashlib.sha256(trial.answer(result)).digest())
        del result
    if len(answers) > 1:
        raise WrongAnswerError("one thread and two give different distances")
    return times


def _starting_up() -> Iterator[list[str]]:
    importing = _STOPWATCH.format(before="", timed="import planarsp")
    yield ["`import planarsp`", duration(min(_printed(importing) for _ in range(5))), "0.7 s"]
    before = "import planarsp as ps; g = ps.datasets.grid(9, 9)"
    with tempfile.TemporaryDirectory() as cache:
        first = _STOPWATCH.format(before=before, timed="ps.shortest_paths(g, 0)")
        yield [
            "the first `shortest_paths` ever",
            duration(_printed(first, NUMBA_CACHE_DIR=cache)),
            "10 s",
        ]
        start, command = time.perf_counter(), [sys.executable, "-m", "planarsp", "warmup"]
        subprocess.run(command, check=True, env=os.environ | {"NUMBA_CACHE_DIR": cache})
        yield ["`planarsp warmup` after that", duration(time.perf_counter() - start), ""]


def _printed(code: str, **environment: str) -> float:
    return float(
        subprocess.check_output([sys.executable, "-c", code], env=os.environ | environment)
    )
