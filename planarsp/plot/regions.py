"""The ground that a set of edges covers: what is near them, and nearer to them than to others.

That is a union of Voronoi cells, so it needs neither faces nor a drawing without crossings.
"""

import numpy as np
import shapely
from matplotlib.path import Path
from scipy.spatial import KDTree

from planarsp.core.arrays import NONE, Floats, Longs, group_by

_CELLS = 200  # across the picture; each keeps one site, which bounds the time on large graphs


def regions(segments: Floats, owner: Longs, count: int) -> list[Path]:
    """An outline for each owner in 0..count-1. Segments that NONE owns keep their ground empty."""
    if not len(segments) or not (span := np.ptp(segments, axis=(0, 1)).max()):
        return [Path(np.empty((0, 2)))] * count
    origin = segments.min(axis=(0, 1))
    segments = (segments - origin) * (_CELLS / span)
    lengths = np.hypot(*(segments[:, 1] - segments[:, 0]).T)
    sites, segment = _sites_along(segments, lengths)
    shore = _shore(sites, float(np.clip(np.median(lengths), 2.5, 16)))
    sites = np.vstack([sites, shore])
    owner = np.append(owner[segment], np.full(len(shore), NONE))
    # Lattices put four sites on a circle, where GEOS's cells may not fit together.
    sites += np.random.default_rng(0).uniform(-1e-3, 1e-3, sites.shape)
    cells = shapely.get_parts(shapely.voronoi_polygons(shapely.multipoints(sites)))
    site, cell = shapely.STRtree(cells).query(shapely.points(sites), "within")
    start, members = group_by((owner[site] + 1).astype(np.int32), count + 1)
    return [
        _outline(shapely.coverage_union_all(cells[cell[own]]), span / _CELLS, origin)
        for own in np.split(members, start[1:-1])[1:]
    ]


def _sites_along(segments: Floats, lengths: Floats) -> tuple[Floats, Longs]:
    """Points on the segments, at most one in a cell, and the segment of each."""
    step = max(2.0, lengths.sum() / 1e6)
    counts = (lengths // step + 1).astype(np.int64)
    segment = np.arange(len(segments)).repeat(counts)
    along = (np.arange(len(segment)) - (np.cumsum(counts) - counts)[segment] + 0.5) / counts[
        segment
    ]
    sites = segments[segment, 0] + along[:, None] * np.diff(segments, axis=1)[segment, 0]
    _, kept = np.unique(np.floor(sites) @ (1, _CELLS + 1), return_index=True)
    return sites[kept], segment[kept]


def _shore(sites: Floats, reach: float) -> Floats:
    """Sites without an owner, which stop the regions about halfway to `reach`."""
    ticks = np.arange(-reach - 3, _CELLS + reach + 3)
    lattice = np.column_stack([np.tile(ticks, len(ticks)), ticks.repeat(len(ticks))])
    distance, _ = KDTree(sites).query(lattice, distance_upper_bound=reach + 2)
    shore: Floats = lattice[(distance > reach) & (distance < np.inf)]
    return shore


def _outline(region: "shapely.Geometry", scale: float, origin: Floats) -> Path:
    # Normal form turns holes against their shell, which is how matplotlib tells them apart.
    rings = shapely.get_rings(shapely.get_parts(shapely.normalize(region)))
    points, ring = shapely.get_coordinates(rings, return_index=True)
    codes = np.where(np.diff(ring, prepend=-1), Path.MOVETO, Path.LINETO)
    return Path(points * scale + origin, codes)
