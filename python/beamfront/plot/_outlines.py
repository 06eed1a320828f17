"""The borders between an array's subarrays."""

import numpy as np

from .._checks import Floats, Indices


def borders(places: Floats, labels: Indices) -> Floats:
    """Shape (segments, 2 ends, 2): the sides of the sites' cells that no subarray spans."""
    from scipy.spatial import KDTree, Voronoi

    tree = KDTree(places)
    distances, neighbours = map(np.asarray, tree.query(places, min(len(places), 7)))
    steps = places[neighbours[:, 1:]] - places[:, None]
    is_near = distances[:, 1:] <= 1.3 * distances[:, min(3, len(places) - 1), None]
    # The mirror images of a site's neighbours close its cell where the layout ends.
    beyond = (places[:, None] - steps)[is_near]
    pitch = float(np.median(distances[:, 1]))
    beyond = beyond[np.asarray(tree.query(beyond)[0]) > 0.7 * pitch]
    beyond = beyond[np.unique((beyond / pitch).round(2), axis=0, return_index=True)[1]]
    cells = Voronoi(np.vstack([places, beyond]))
    owners = np.append(labels, np.full(len(beyond), -1))[cells.ridge_points]
    ends = np.array(cells.ridge_vertices)
    return np.asarray(
        cells.vertices[ends[(owners[:, 0] != owners[:, 1]) & (ends >= 0).all(axis=1)]]
    )


def cuts(along: Floats, labels: Indices) -> Floats:
    """On a line: the places halfway between neighbours of different subarrays."""
    order = np.argsort(along)
    return np.asarray(((along[order][1:] + along[order][:-1]) / 2)[np.diff(labels[order]) != 0])
