"""Time series: reading them from users' files, and turning a history into points."""

from peco_opf.history.options import DataFile, HistoryOptions, ReadOptions, SiteProfile

__all__ = ["DataFile", "HistoryOptions", "ReadOptions", "SiteProfile"]
