"""The NetworkX backend: what `backend="planarsp"` loads.

NetworkX looks its functions up here by name. No `networkx.backend_info` entry point announces
them, because NetworkX loads those on import, and so would load Numba for everybody.
"""

import inspect
from typing import Any

import networkx as nx

from planarsp.backend.declining import reason_to_decline
from planarsp.backend.functions import (
    all_pairs_bellman_ford_path,
    all_pairs_bellman_ford_path_length,
    bellman_ford_path,
    bellman_ford_path_length,
    bellman_ford_predecessor_and_distance,
    find_negative_cycle,
    floyd_warshall_numpy,
    is_planar,
    johnson,
    negative_edge_cycle,
    single_source_bellman_ford,
    single_source_bellman_ford_path,
    single_source_bellman_ford_path_length,
)

__all__ = [
    "all_pairs_bellman_ford_path",
    "all_pairs_bellman_ford_path_length",
    "bellman_ford_path",
    "bellman_ford_path_length",
    "bellman_ford_predecessor_and_distance",
    "can_run",
    "convert_from_nx",
    "convert_to_nx",
    "find_negative_cycle",
    "floyd_warshall_numpy",
    "is_planar",
    "johnson",
    "negative_edge_cycle",
    "single_source_bellman_ford",
    "single_source_bellman_ford_path",
    "single_source_bellman_ford_path_length",
]


def can_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """True, or the reason why not."""
    # A call that NetworkX would refuse stays a TypeError.
    inspect.signature(getattr(nx, name).orig_func).bind(*args, **kwargs)
    try:
        call = inspect.signature(globals()[name]).bind(*args, **kwargs)
    except TypeError as error:
        return f"this version of NetworkX has an option that planarsp lacks: {error}"
    call.apply_defaults()
    return reason_to_decline(name, call.arguments["G"], call.arguments.get("weight")) or True


def convert_from_nx(G: Any, *args: Any, **options: Any) -> Any:
    """G itself: NetworkX would cache a copy, and keep it after `G[u][v]["weight"] = 5`."""
    return G


def convert_to_nx(result: Any, *, name: str | None = None) -> Any:
    return result
