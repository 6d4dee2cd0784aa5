"""Pictures, in matplotlib's manner: each function returns its axes and never calls `show`.

Without `ax` it makes a new figure. On axes that hold something already it adds only its own marks.
"""

from planarsp.plot.charts import ddg, tree
from planarsp.plot.fields import distances, graph, hubs
from planarsp.plot.overlays import cut, cycle, detour, matching, path
from planarsp.plot.partition import piece, pieces

__all__ = [
    "cut",
    "cycle",
    "ddg",
    "detour",
    "distances",
    "graph",
    "hubs",
    "matching",
    "path",
    "piece",
    "pieces",
    "tree",
]
