"""The merge engines against one another, with the piece tree already built."""

from collections.abc import Iterator
from functools import partial
from typing import NamedTuple

import numpy as np

import planarsp as ps
from benchmarks import workloads
from benchmarks.checks import certify_rows
from benchmarks.harness import Settings, WrongAnswerError, say
from benchmarks.report import duration, markdown
from benchmarks.timing import Trial, best_of
from benchmarks.workloads import Workload

_ENGINES = ("dense", "fr", "hubs", "hubs-fr")


class _Run(NamedTuple):
    workload: str
    n: int
    merge: str
    seconds: float
    work: int
    depth: int
    between_holes: int


def tables(settings: Settings) -> Iterator[str]:
    sides = (24, 32) if settings.quick else (32, 64, 128, 256)
    grids = [Workload.of(f"{k} x {k} grid", ps.datasets.grid(k, k)) for k in sides]
    series = [_run(grid, merge) for grid in grids for merge in _ENGINES]
    others = [_run(workloads.terrain(settings), merge) for merge in _ENGINES[:2]]
    if roads := workloads.roads(settings):
        others += [_run(roads, merge) for merge in _ENGINES]
    tube = workloads.tube(settings)
    others += [_run(tube, merge) for merge in _ENGINES[:3]]
    header = ["workload", "merge", "time", "work", "depth", "work between holes"]
    yield markdown(header, map(_cells, series + others))
    yield "Exponents of n, fitted to the grids:"
    yield markdown(["merge", "time", "work", "depth"], (_exponents(series, m) for m in _ENGINES))


def _run(work: Workload, merge: str) -> _Run:
    say(f"{work.name}: {merge}")
    g, sources = work.graph(), np.array([0, work.n // 2])
    ps.decompose(g)
    ps.Oracle(ps.datasets.grid(30, 30), merge=merge)  # compiles
    seconds, oracle = best_of(Trial(partial(ps.Oracle, g, merge=merge)))
    if not certify_rows(work, sources, oracle.distance_matrix(sources)):
        raise WrongAnswerError(f"{work.name}: the distances from {merge} fail their check")
    between = int(oracle._revision.merged.tables.between_holes.sum())
    return _Run(work.name, g.n, merge, seconds, oracle.stats.work, oracle.stats.depth, between)


def _cells(run: _Run) -> list[str]:
    share = "" if run.merge == "dense" else f"{run.between_holes / run.work:.1%}"
    return [
        run.workload,
        run.merge,
        duration(run.seconds),
        f"{run.work:,}",
        f"{run.depth:,}",
        share,
    ]


def _exponents(series: list[_Run], merge: str) -> list[str]:
    logs = np.log([(r.n, r.seconds, r.work, r.depth) for r in series if r.merge == merge])
    return [merge, *(f"{slope:.2f}" for slope in np.polyfit(logs[:, 0], logs[:, 1:], 1)[0])]
