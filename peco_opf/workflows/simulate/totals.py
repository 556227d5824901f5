"""What each method's operation really cost, in money, lost load and emissions."""

import pandas as pd

from peco_opf.report.simulation.realtime import PARTS
from peco_opf.study.settings import RealTimeSettings


def realised(
    intervals: pd.DataFrame, step_h: float, terms: RealTimeSettings, perfect: str | None
) -> pd.DataFrame:
    """By method, over the intervals in which every method's real cost is known. Every start counts."""
    known, by_method = intervals.realised_cost.notna(), intervals.method
    rows = intervals[known.groupby(intervals.time).transform("all")]
    hourly = ["realised_cost", "reserve_cost", "beyond_reserve_mw", "shed_mw"]
    sums = rows[hourly].groupby(by_method).sum() * step_h
    # The days of an earlier release have no real starts, and had only the scheduled ones.
    starts = intervals.actual_start_cost.fillna(intervals.start_cost).groupby(by_method).sum()
    table = pd.DataFrame(
        {
            "realised_generation_cost": sums.realised_cost,
            "realised_start_cost": starts,
            "realised_reserve_cost": sums.reserve_cost,
            "beyond_reserve_cost": sums.beyond_reserve_mw * terms.beyond_reserve_price,
            "lost_load_cost": sums.shed_mw * terms.lost_load_price,
            "shed_mwh": sums.shed_mw,
            "short_intervals": (rows.shed_mw > 0).groupby(rows.method).sum(),
            "co2_t": rows.co2_t.groupby(by_method).sum(min_count=1),
        }
    )
    total = table[list(PARTS)].sum(axis=1, skipna=False)
    least = total[perfect] if perfect and total[perfect] else float("nan")
    table.insert(0, "total_realised_cost", total)
    return table.assign(over_perfect=(total - least) / abs(least), operated=known.groupby(by_method).sum())
