"""Networks: the model that the solvers see, its readers, and changes to it."""

from peco_opf.grid.edit import node_of, scale_load, with_storage, without
from peco_opf.grid.load import load_grid
from peco_opf.grid.model import Grid

__all__ = ["Grid", "load_grid", "node_of", "scale_load", "with_storage", "without"]
