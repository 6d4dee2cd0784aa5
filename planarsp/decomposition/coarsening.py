"""Shrinking graphs by merging neighbours, so that a good cut can be found on a small one."""

from typing import NamedTuple

import numpy as np

from planarsp.core.arrays import NONE, Groups, Ints, group_by, ints, unsigned
from planarsp.core.jit import kernel, step

COARSE = 24  # vertices per piece at which merging stops


class Level(NamedTuple):
    """Several undirected graphs side by side. Piece p has the vertices `first[p]:first[p + 1]`."""

    first: Ints
    size: Ints  # by vertex: the ends of edges that it stands for
    start: Ints  # by vertex: where its links are
    heads: Ints
    width: Ints  # by link: the edges that it stands for


def coarsen(fine: Level) -> tuple[Level, Ints]:
    """The next level, and each vertex's place in it."""
    cluster, first = ints(len(fine.size), NONE), ints(len(fine.first))
    size = ints(len(fine.size))
    count = _gather_clusters(fine, cluster, first, size)
    links = len(fine.heads)
    coarse = Level(first, size[:count], ints(count + 1), ints(links), ints(links))
    links = _join_links(fine, cluster, group_by(cluster, count), coarse, ints(count, NONE))
    return coarse._replace(heads=coarse.heads[:links], width=coarse.width[:links]), cluster


@kernel
def _gather_clusters(fine: Level, cluster: Ints, first: Ints, size: Ints) -> int:
    count = 0
    for piece in range(len(first) - 1):
        first[piece], total = count, 0
        vertices = range(unsigned(fine.first[piece]), unsigned(fine.first[piece + 1]))
        for vertex in vertices:
            total += fine.size[vertex]
        most = 2 * total // COARSE if len(vertices) > COARSE else 0
        for vertex in vertices:
            if cluster[vertex] != NONE:
                continue
            mate = _closest(fine, vertex, cluster, size, most - fine.size[vertex])
            if cluster[mate] == NONE:
                cluster[mate], size[count] = count, fine.size[mate]
                count += 1
            if mate != vertex:
                cluster[vertex] = cluster[mate]
                size[cluster[mate]] += fine.size[vertex]
    first[-1] = count
    return count


@step
def _closest(fine: Level, vertex: int, cluster: Ints, size: Ints, room: int) -> int:
    """The neighbour with the widest link for the size of its cluster, or else the vertex itself."""
    best, closest = 0.0, vertex
    for link in range(unsigned(fine.start[vertex]), unsigned(fine.start[vertex + 1])):
        head = unsigned(fine.heads[link])
        held = fine.size[head] if cluster[head] == NONE else size[unsigned(cluster[head])]
        pull = np.float64(fine.width[link]) ** 2 / held
        if held <= room and pull > best:
            best, closest = pull, head
    return closest


@kernel
def _join_links(fine: Level, cluster: Ints, members: Groups, coarse: Level, link_to: Ints) -> int:
    links = 0
    for tail in range(len(link_to)):
        coarse.start[tail] = own = links
        for i in range(unsigned(members.start[tail]), unsigned(members.start[tail + 1])):
            vertex = unsigned(members.items[i])
            for link in range(unsigned(fine.start[vertex]), unsigned(fine.start[vertex + 1])):
                head = unsigned(cluster[unsigned(fine.heads[link])])
                if head == tail:
                    continue
                if link_to[head] < own:
                    link_to[head], coarse.heads[links], coarse.width[links] = links, head, 0
                    links += 1
                coarse.width[unsigned(link_to[head])] += fine.width[link]
    coarse.start[-1] = links
    return links
