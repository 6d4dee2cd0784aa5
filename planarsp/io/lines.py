"""Graphs from lines on a map, joined where they share a point."""

from collections.abc import Hashable, Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from planarsp.core.arrays import Floats, Ints, Longs
from planarsp.core.errors import InputError
from planarsp.core.graph import Graph
from planarsp.io.edges import with_reverses

_EARTH_RADIUS = 6_371_009.0  # the mean, in metres, as in OSMnx


class Stretches(NamedTuple):
    """The parts of lines between one junction and the next."""

    xy: Floats  # per junction
    tails: Ints
    heads: Ints
    lengths: Floats
    lines: Longs

    def nodes(self) -> list[Hashable]:
        return list(zip(*self.xy.T.tolist(), strict=True))

    def shares(self, per_line: Floats) -> Floats:
        """Each line's value, divided among its stretches by length."""
        totals = np.bincount(self.lines, self.lengths)[self.lines]
        even = 1 / np.bincount(self.lines)[self.lines]
        fractions = np.divide(self.lengths, totals, out=even, where=totals > 0)
        values = per_line[self.lines]
        return np.where(np.isinf(values), 1, fractions) * values


def from_lines(
    lines: Iterable[Any], *, weights: ArrayLike | None = None, directed: bool = False
) -> Graph:
    """A graph from shapely LineStrings and MultiLineStrings, or from a GeoSeries of them.

    The vertices are the lines' ends and the points that they share exactly, labelled `(x, y)`.
    Lines that only cross are not joined. Each stretch between two vertices is an edge, or with
    `directed` an arc the way it is drawn. It weighs its length: in metres for a GeoSeries in
    longitude and latitude, and otherwise in the coordinates' unit. `weights`, one per line, are
    divided among a line's stretches by length.

    >>> from shapely import LineString
    >>> g = from_lines([LineString([(0, 0), (3, 4), (3, 9)]), LineString([(3, 4), (5, 4)])])
    >>> g.nodes, g.weights[::2]
    (((0.0, 0.0), (3.0, 4.0), (3.0, 9.0), (5.0, 4.0)), array([5., 5., 2.]))
    """
    import shapely

    if not isinstance(directed, (bool, np.bool_)):
        raise InputError(f"directed must be True or False, not {directed!r}")
    geometries = _geometries(lines)
    parts, part_to_line = shapely.get_parts(geometries, return_index=True)
    points, point_to_part = shapely.get_coordinates(parts, return_index=True)
    if len(wrong := np.flatnonzero(~np.isfinite(points).all(axis=1))):
        line = part_to_line[point_to_part[wrong[0]]]
        raise InputError(
            f"line {line} has the point {points[wrong[0]].tolist()}; it must be finite"
        )
    spherical = bool(getattr(getattr(lines, "crs", None), "is_geographic", False))
    found = join_lines(points, point_to_part, part_to_line, spherical=spherical)
    values: Any = found.lengths
    if weights is not None:
        given = _checked_weights(weights, len(geometries))
        whole = len(np.unique(found.lines)) == len(found.lines)  # integers then stay integers
        values = given[found.lines] if whole else found.shares(given.astype(np.float64))
    arcs = with_reverses(found.tails, found.heads, values, not directed)
    return Graph(*arcs, xy=found.xy, nodes=found.nodes())


def join_lines(
    points: Floats, point_to_part: Longs, part_to_line: Longs, *, spherical: bool
) -> Stretches:
    """`points` run along each unbroken part of a line in turn."""
    places = points[:, 0] + 1j * points[:, 1] + 0.0  # sortable, and without -0.0
    first = np.diff(point_to_part, prepend=-1) != 0
    last = np.roll(first, -1)
    kept = first | (places != np.roll(places, 1))  # a point drawn twice is no junction
    # A part that never moves keeps its last point, and becomes a loop.
    kept |= last & (np.bincount(point_to_part, kept)[point_to_part] == 1)
    places, point_to_part, first = places[kept], point_to_part[kept], first[kept]
    last = np.roll(first, -1)
    _, point_to_place, visits = np.unique(places, return_inverse=True, return_counts=True)
    stops = np.flatnonzero(first | last | (visits[point_to_place] > 1))

    _, debut, found = np.unique(point_to_place[stops], return_index=True, return_inverse=True)
    stop_to_vertex = debut.argsort().argsort().astype(np.int32)[found]
    junctions = places[stops[np.sort(debut)]]
    steps = np.where(last, 0.0, _distances(places, np.roll(places, -1), spherical))
    leaving = np.flatnonzero(~last[stops])
    return Stretches(
        np.column_stack([junctions.real, junctions.imag]),
        stop_to_vertex[leaving],
        stop_to_vertex[leaving + 1],
        np.add.reduceat(steps, stops)[leaving],
        part_to_line[point_to_part[stops[leaving]]],
    )


def _distances(one: Any, other: Any, spherical: bool) -> Any:
    if not spherical:
        return np.abs(other - one)
    half = (other - one) * (np.pi / 360)
    shrink = np.cos(np.radians(one.imag)) * np.cos(np.radians(other.imag))
    haversine = np.sin(half.imag) ** 2 + shrink * np.sin(half.real) ** 2
    return 2 * _EARTH_RADIUS * np.arcsin(np.sqrt(haversine.clip(0, 1)))


def _geometries(lines: Any) -> Any:
    import shapely

    if isinstance(lines, shapely.Geometry):
        lines = getattr(lines, "geoms", [lines])
    lines = getattr(lines, "geometry", lines)  # of a GeoDataFrame
    if isinstance(lines, (str, bytes)) or not np.iterable(lines):
        raise InputError(f"lines must be shapely lines, not a {type(lines).__name__}")
    geometries = np.fromiter(lines, object)
    linear = shapely.is_geometry(geometries)
    known = shapely.GeometryType
    kinds = shapely.get_type_id(geometries[linear])
    linear[linear.copy()] = np.isin(
        kinds, [known.LINESTRING, known.LINEARRING, known.MULTILINESTRING]
    )
    if not linear.all():
        line = int(linear.argmin())
        raise InputError(
            f"line {line} is a {type(geometries[line]).__name__}; "
            "give a shapely LineString or MultiLineString"
        )
    return geometries


def _checked_weights(weights: ArrayLike, count: int) -> Any:
    try:
        given = np.asarray(weights)
        given = given if given.dtype.kind in "iu" else given.astype(np.float64)
    except (TypeError, ValueError, OverflowError) as error:
        raise InputError(f"weights must hold a number per line: {error}") from None
    if given.shape != (count,):
        raise InputError(f"there are {count} lines, but weights of shape {given.shape}")
    if len(wrong := np.flatnonzero(~(given > -np.inf))):
        raise InputError(f"line {wrong[0]} has weight {given[wrong[0]]}; give a number, or inf")
    return given
