"""Time series: reading them from users' files, and turning a history into points."""

from peco_opf.history.analogs import History
from peco_opf.history.clock import format_time, parse_time
from peco_opf.history.loading import load_history
from peco_opf.history.options import DataFile, HistoryOptions, ReadOptions, SiteProfile
from peco_opf.history.outages import Outage, read_outages
from peco_opf.history.points import Points, read_points
from peco_opf.history.rts_gmlc import BundledProfile, bundled_profiles

__all__ = [
    "BundledProfile",
    "DataFile",
    "History",
    "HistoryOptions",
    "Outage",
    "Points",
    "ReadOptions",
    "SiteProfile",
    "bundled_profiles",
    "format_time",
    "load_history",
    "parse_time",
    "read_outages",
    "read_points",
]
