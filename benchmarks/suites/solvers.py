"""All methods of `shortest_paths` against one another, each on a fresh graph."""

from collections.abc import Iterator

import numpy as np

import planarsp as ps
from benchmarks import workloads
from benchmarks.checks import certify_rows
from benchmarks.harness import Settings, WrongAnswerError, say
from benchmarks.report import duration, markdown
from benchmarks.timing import Trial, best_of
from benchmarks.workloads import Workload
from planarsp.general.correcting.solvers import RECIPES

_QUICK = ["auto", *RECIPES, "planar", "goldberg"]
_SLOW = ["goldberg-parallel", "scaledown", "skeleton"]


def tables(settings: Settings) -> Iterator[str]:
    side = 20 if settings.quick else 100
    grid = Workload.of(f"{side} x {side} grid", ps.datasets.grid(side, side))
    small = [grid, workloads.sparse(side**2), workloads.comb(side**2 // 2, 1)]
    terrain = workloads.terrain(settings)
    rows = (
        [
            f"`{method}`",
            *(_cell(work, method) for work in small),
            _cell(terrain, method) if method in _QUICK else "",
        ]
        for method in _QUICK + _SLOW
    )
    yield markdown(["method", *(work.name for work in small), terrain.name], rows)
    yield "`skeleton` gets the weights' absolute values, and `planar` no random graph."
    yield "Combs, on which subtree disassembly is quadratic. With three hubs they are not planar."
    teeth = [250, 1000] if settings.quick else [250, 1000, 4000, 16_000, 64_000]
    combs = [workloads.comb(k, hubs) for hubs in (1, 3) for k in teeth]
    header = ["workload", "`tarjan`", "`auto`", "times faster", "what ran", "its work per arc"]
    yield markdown(header, map(_rescue, combs))


def _run(work: Workload, method: str) -> tuple[float, str, int]:
    say(f"{work.name}: {method}")
    weights = np.abs(work.weights) if method == "skeleton" else work.weights
    work = work._replace(weights=weights)

    def fresh() -> tuple[ps.Graph]:
        return (ps.Graph(work.tails, work.heads, weights, xy=work.xy if work.xy.any() else None),)

    seconds, tree = best_of(Trial(lambda g: ps.shortest_paths(g, 0, method=method), prepare=fresh))
    if not certify_rows(work, np.array([0]), tree.distances):
        raise WrongAnswerError(f"{work.name}: the distances from {method} fail their check")
    return seconds, tree.stats.method, tree.stats.work


def _cell(work: Workload, method: str) -> str:
    if method == "planar" and work.name.startswith("random"):
        return ""
    small = ps.datasets.grid(9, 9)
    ps.shortest_paths(
        small.with_weights(abs(small.weights)) if method == "skeleton" else small, 0, method=method
    )  # compiles
    return duration(_run(work, method)[0])


def _rescue(work: Workload) -> list[str]:
    plain, (seconds, method, spent) = _run(work, "tarjan")[0], _run(work, "auto")
    times = duration(plain), duration(seconds), f"{plain / seconds:.3g}"
    return [work.name, *times, method, f"{spent / len(work.tails):.0f}"]
