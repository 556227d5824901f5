"""Where to draw each node: at the case's own coordinates, or else by a layout of its graph."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import shortest_path

from peco_opf.arrays import Floats
from peco_opf.grid.model import Grid

_LEAST_PLACED_SHARE = 0.5  # with coordinates for a smaller share of the nodes, they are not used
_FEW_NODES = 600  # Kamada and Kawai's layout is the most legible, and takes minutes for thousands
_PIVOTS, _SPRING_WORK = 50, 10**8  # the second is of steps times squared nodes, and takes some seconds


def places(grid: Grid) -> Floats:
    """`(nodes, 2)`."""
    xy, size = np.full((len(grid.nodes), 2), np.nan), len(grid.nodes)
    for bus, node in zip(grid.buses.id.tolist(), grid.buses.node, strict=True):
        xy[node] = grid.facts.xy.get(bus, xy[node])
    ends = grid.branches.from_node, grid.branches.to_node
    links = sparse.coo_array((np.ones(len(grid.branches)), ends), (size, size)).tocsr()
    links = ((links + links.T) > 0).astype(float)
    if len(np.unique(xy[~np.isnan(xy[:, 0])], axis=0)) > max(_LEAST_PLACED_SHARE * size, 1):
        return _filled(xy, links)
    return _laid_out(links)


def _filled(xy: Floats, links: sparse.csr_array) -> Floats:
    """A node with no coordinates, such as a star point, goes amid its neighbours."""
    while True:
        known = ~np.isnan(xy[:, 0])
        neighbours = links @ known
        if not (new := ~known & (neighbours > 0)).any():
            return np.where(known[:, None], xy, np.nanmin(xy, axis=0))
        xy[new] = (links @ np.nan_to_num(xy))[new] / neighbours[new, None]


def _laid_out(links: sparse.csr_array) -> Floats:
    import networkx as nx  # slow to import

    size, random = links.shape[0], np.random.default_rng(0)
    pivots = np.arange(size) if size <= _FEW_NODES else random.choice(size, _PIVOTS, replace=False)
    hops = shortest_path(links, unweighted=True, indices=pivots).T
    hops[np.isinf(hops)] = hops[np.isfinite(hops)].max() + 1  # islands lie side by side
    # Either layout starts from classical scaling of those distances, so that it has nothing to untangle.
    squared = hops**2 - (hops**2).mean(axis=0)
    left, spread, _ = np.linalg.svd(squared - squared.mean(axis=1, keepdims=True), full_matrices=False)
    start = left[:, :2] * np.sqrt(spread[:2])
    start = start / (np.ptp(start) or 1.0) + random.normal(0, 1e-3, (size, 2))
    graph, given = nx.from_scipy_sparse_array(links), dict(enumerate(start))
    if size <= _FEW_NODES:
        apart = {node: dict(enumerate(row)) for node, row in enumerate(hops.tolist())}
        found = nx.kamada_kawai_layout(graph, apart, {node: xy * hops.max() for node, xy in given.items()})
    else:
        steps = min(_SPRING_WORK // size**2, 50)
        found = (
            nx.spring_layout(graph, 0.25 / np.sqrt(size), given, iterations=steps, seed=0) if steps else given
        )
    return np.array([found[node] for node in range(size)])
