"""The graph itself, and values on its vertices."""

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from numpy.typing import ArrayLike

from planarsp.apps.hubs import _on_arcs
from planarsp.apps.shortest_paths import ShortestPaths
from planarsp.core.arrays import Floats
from planarsp.core.convert import GraphLike, as_graph
from planarsp.core.errors import InputError, check_count
from planarsp.core.parallel import Crew
from planarsp.general.hubs import hub_levels
from planarsp.plot.canvas import FIELD, INK, Canvas, check_same_graph


def graph(g: GraphLike, *, ax: Axes | None = None) -> Axes:
    """A line between any two neighbours. Directions, weights and self-loops are not shown."""
    canvas = Canvas(as_graph(g), ax, backdrop=False)
    canvas.whole_graph("#4D4D4D")
    return canvas.ax


def distances(g: GraphLike, values: ShortestPaths | ArrayLike, *, ax: Axes | None = None) -> Axes:
    """Colour the vertices by a result of `shortest_paths`, or by any array in `g.nodes` order.

    Vertices whose value is not finite get no colour.
    """
    g, source = as_graph(g), None
    if isinstance(values, ShortestPaths):
        check_same_graph("the result", list(values._graph.nodes) == list(g.nodes))
        source, values = values._source, values.distances
    numbers = _one_per_vertex(values, g.n)
    canvas, shown = Canvas(g, ax), np.flatnonzero(np.isfinite(numbers))
    # Dots that are too small to tell apart overlap instead, and so make a solid field.
    diameter = float(np.clip(1.5 * canvas.spacing, 1.2, max(7, min(canvas.spacing / 2, 12))))
    dots = canvas.dots(shown, diameter, c=numbers[shown], cmap="viridis", zorder=FIELD, gid="field")
    if len(shown):
        canvas.ax.figure.colorbar(dots, ax=canvas.ax, label="distance", shrink=0.75)
    if source is not None:
        canvas.mark(np.array([source]), "o", "white", "source")
    return canvas.ax


def hubs(g: GraphLike, h: int, *, ax: Axes | None = None) -> Axes:
    """The hub sets for 2, 4, 8, ... hops up to h, in growing dots. The last is `hub_set(g, h)`."""
    g, hops = as_graph(g), check_count("h", h, 1)
    levels, _ = _on_arcs(g, lambda stepper: hub_levels(stepper, hops, Crew.of(None)))
    canvas, top = Canvas(g, ax), len(levels) - 1
    smallest = float(np.clip(canvas.spacing / 3, 1.5, 5))
    # Level 0 is all vertices. Small dots go on top, so that a hub of several levels shows each.
    for level in range(top, 0, -1) if top else [0]:
        height = (level - 1) / (top - 1) if top > 1 else 1.0
        canvas.dots(
            levels[level],
            smallest + 8 * height**2,
            color=colormaps["viridis"](0.9 * (1 - height)),
            edgecolors=INK,
            linewidths=0.25,
            label=f"{2**level}-hubs: {len(levels[level]):,}",
        )
    canvas.legend()
    return canvas.ax


def _one_per_vertex(values: ArrayLike, n: int) -> Floats:
    try:
        numbers = np.array(np.ma.filled(np.ma.asarray(values, np.float64), np.nan))
    except (TypeError, ValueError, OverflowError):
        raise InputError(
            "values must be a result of shortest_paths, or numbers in g.nodes order"
        ) from None
    if numbers.shape != (n,):
        raise InputError(f"there are {n} vertices, but values of shape {numbers.shape}")
    return numbers
