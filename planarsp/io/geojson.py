"""The lines in a GeoJSON file. Points and polygons beside them are ignored."""

import functools
import json
import math
import re
from collections.abc import Iterator
from typing import Any

import numpy as np

from planarsp.core.arrays import Floats
from planarsp.io.edges import Column, Edges
from planarsp.io.lines import join_lines
from planarsp.io.text import Text

# The EPSG codes from 4000 to 4999 are mostly in degrees; so are the later ones listed here.
_IN_DEGREES = re.compile(r"CRS:?(?:84|83|27)|\b(?:4\d{3}|6318|6668|7844)\b", re.IGNORECASE)
_OTHER_SHAPES = ("Point", "MultiPoint", "Polygon", "MultiPolygon")


def read_geojson(text: Text) -> Edges:
    text = text.as_utf8()
    document = _parse(text)
    features = document.get("features", [document]) if isinstance(document, dict) else document
    if not isinstance(features, list):
        raise text.error(None, "expected a GeoJSON FeatureCollection with a list of features")
    parts, part_to_feature = [], []
    for i, feature in enumerate(features):
        try:
            lines = [_points(line) for line in _lines(feature) if line != []]
        except (AttributeError, KeyError, TypeError, ValueError, OverflowError, RecursionError):
            cause = f"feature {i} is malformed; a line needs two or more points of finite numbers"
            raise text.error(None, cause) from None
        parts += lines
        part_to_feature += [i] * len(lines)
    if not parts:
        raise text.error(None, "the file holds no LineString or MultiLineString")
    points = np.concatenate(parts)
    found = join_lines(
        points,
        np.arange(len(parts)).repeat(list(map(len, parts))),
        np.array(part_to_feature),
        spherical=_in_degrees(text, document, points),
    )
    properties = {i: _properties(features[i]) for i in part_to_feature}

    def column(name: str) -> Column:
        values = np.zeros(len(features))
        for i, given in properties.items():
            values[i] = _number(text, i, name, given.get(name))
        return Column(found.shares(values), integers=False)

    def lengths() -> Column:
        return Column(found.lengths, integers=False)

    names = dict.fromkeys(name for given in properties.values() for name in given)
    columns = {"length": lengths} | {name: functools.partial(column, name) for name in names}
    ends = found.tails, found.heads
    return Edges(text, found.nodes(), *ends, columns, lengths, xy=found.xy)


def _parse(text: Text) -> Any:
    try:
        return json.loads(text.data)
    except json.JSONDecodeError as error:
        cause = f"the JSON is broken or truncated at column {error.colno} ({error.msg})"
        raise text.error(error.lineno, cause) from None
    except (RecursionError, ValueError):
        raise text.error(None, "the JSON nests too deeply, or has too long a number") from None


def _lines(shape: Any) -> Iterator[Any]:
    kind = shape["type"]
    if kind == "Feature":
        if shape["geometry"] is not None:
            yield from _lines(shape["geometry"])
    elif kind == "GeometryCollection":
        for member in shape["geometries"]:
            yield from _lines(member)
    elif kind == "LineString":
        yield shape["coordinates"]
    elif kind == "MultiLineString":
        yield from shape["coordinates"]
    elif kind not in _OTHER_SHAPES:
        raise ValueError(kind)


def _points(line: Any) -> Floats:
    points = np.array([point[:2] for point in line], np.float64)
    if len(points) < 2 or points.shape[1:] != (2,) or not np.isfinite(points).all():
        raise ValueError(line)
    return points


def _properties(feature: dict[str, Any]) -> dict[str, Any]:
    given = feature.get("properties")
    return given if isinstance(given, dict) else {}


def _number(text: Text, feature: int, name: str, value: Any) -> float:
    try:
        number = float(value.replace("\N{MINUS SIGN}", "-") if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        number = math.nan
    if isinstance(value, bool) or not number > -math.inf:
        found = "nothing" if value is None else repr(value)[:60]
        raise text.error(None, f"feature {feature} needs a number as {name!r}, but has {found}")
    return number


def _in_degrees(text: Text, document: Any, points: Floats) -> bool:
    """The standard says degrees, but projected files abound, with or without the old "crs"."""
    crs = document.get("crs") if isinstance(document, dict) else None
    x, y = np.abs(points).max(axis=0)
    if (crs and not _IN_DEGREES.search(str(crs))) or max(x, y) > 360:
        return False
    if y > 90:
        cause = f"a latitude reaches {y:g}; put longitude first, or name a projection in 'crs'"
        raise text.error(None, cause)
    return True
