"""Redraws the pictures in this folder: python docs/pictures/make.py"""

import io
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure
from PIL import Image

import planarsp as ps


def overview() -> Figure:
    figure = Figure(figsize=(13, 4), layout="constrained")
    left, middle, right = figure.subplots(1, 3, width_ratios=(1, 1, 1.25))
    mesh = ps.datasets.delaunay(2500)
    ps.plot.pieces(mesh, level=4, ax=left).set_title("Separators cut a mesh into pieces")
    oracle = ps.Oracle(mesh.with_weights(np.hypot(*(mesh.xy[mesh.tails] - mesh.xy[mesh.heads]).T)))
    ps.plot.ddg(oracle, oracle.tree.root.children[0], ax=middle)
    middle.set_title("A piece's distances, in Monge blocks")
    terrain = ps.datasets.terrain()
    energy = ps.shortest_paths(terrain, 403 * 25 + 20)
    ps.plot.distances(terrain, energy, ax=right)
    ps.plot.path(terrain, energy.path(403 * 320 + 385), ax=right)
    right.set_title("Least energy over real terrain")
    return figure


def gallery() -> Figure:
    figure = Figure(figsize=(12, 8), layout="constrained")
    axes = figure.subplots(2, 3).ravel()
    mesh, grid = ps.datasets.delaunay(600), ps.datasets.grid(16, 16)
    tree = ps.decompose(mesh)
    ps.plot.piece(mesh, tree.root.children[0], ax=axes[0])
    ps.plot.tree(tree, ax=axes[1])
    ps.plot.hubs(grid, 16, ax=axes[2])
    routes = ps.replacement_paths(grid, 0, 255)
    ps.plot.detour(grid, routes, 15, ax=axes[3])
    # Arcs across the middle are narrow, so that the cut does not just surround a terminal.
    distance = np.hypot(*(grid.xy[grid.tails] - 3).T)
    pipes = grid.with_weights(np.where(abs(distance - 7) < 1, 1, 12))
    ps.plot.cut(pipes, ps.max_flow(pipes, 51, 204), ax=axes[4])
    ps.plot.matching(grid, ps.perfect_matching(grid), ax=axes[5])
    for ax, name in zip(axes, ("piece", "tree", "hubs", "detour", "cut", "matching"), strict=True):
        ax.set_title(name)
    return figure


if __name__ == "__main__":
    for draw in (overview, gallery):
        full = io.BytesIO()
        draw().savefig(full, dpi=100)
        small = Image.open(full).convert("RGB").quantize(256, kmeans=1000)
        small.save(Path(__file__).with_name(f"{draw.__name__}.png"), optimize=True)
