"""Contingencies: what a network loses at once, with all that is cut off by it."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from peco_opf.arrays import Bools, Floats, Ints
from peco_opf.grid.model import Grid
from peco_opf.timing import untimed


@dataclass(frozen=True, eq=False)
class Contingency:
    """The rows of the grid that are lost."""

    name: str
    branches: Ints
    generators: Ints
    nodes: Ints  # cut off, with their loads and sites
    share: float = 1.0  # of the branches; less where one of several parallel circuits is lost


class Topology:
    """Finds what the loss of some equipment cuts off. Of a split island, the part with most load is kept."""

    def __init__(self, grid: Grid, load_pu: Floats) -> None:
        with untimed():
            import networkx as nx  # slow to import, and only contingencies need it

        self.grid, self._load_pu, self._closed = grid, load_pu, grid.in_service(grid.branches)
        ends = list(zip(grid.branches.from_node.tolist(), grid.branches.to_node.tolist(), strict=True))
        graph = nx.MultiGraph(pair for pair, closed in zip(ends, self._closed, strict=True) if closed)
        bridges = set(map(frozenset, nx.bridges(graph)))
        self._is_bridge = np.array([frozenset(pair) in bridges for pair in ends], bool)

    def contingency(self, name: str, branches: Ints, generators: Ints) -> Contingency:
        """The loss of these rows, and of all that it cuts off."""
        if len(branches) < 2 and not self._is_bridge[branches].any():
            return Contingency(name, branches, generators, branches[:0])
        grid, dead = self.grid, self._cut_off(branches)
        lost = dead[grid.generators.node]
        terminals = np.array([grid.dc_lines.sender, grid.dc_lines.receiver])
        lost[terminals[:, lost[terminals].any(axis=0)]] = True  # a DC line needs both its ends
        return Contingency(
            name,
            np.union1d(branches, np.flatnonzero(dead[grid.branches.from_node] | dead[grid.branches.to_node])),
            np.union1d(generators, np.flatnonzero(lost)),
            np.flatnonzero(dead),
        )

    def one_circuit(self, name: str, branches: Ints, generators: Ints) -> Contingency:
        """The same, but a branch of several parallel circuits loses only one."""
        if len(branches) == 1 and (circuits := self.grid.branches.circuits[branches[0]]) > 1:
            return Contingency(name, branches, generators, branches[:0], 1 / circuits)
        return self.contingency(name, branches, generators)

    def _cut_off(self, branches: Ints) -> Bools:
        grid, closed, size = self.grid, self._closed.copy(), len(self.grid.nodes)
        closed[branches] = False
        ends = grid.branches.from_node[closed], grid.branches.to_node[closed]
        part = connected_components(coo_array((np.ones(closed.sum()), ends), (size, size)), directed=False)[1]
        best_first = np.lexsort((-np.bincount(part)[part], -np.bincount(part, self._load_pu)[part]))
        return ~np.isin(part, part[best_first[np.unique(grid.island[best_first], return_index=True)[1]]])
