"""The reserve that was bought the day before, and the price of leaving it."""

from typing import NamedTuple

import numpy as np

from peco_opf.arrays import Floats
from peco_opf.grid.model import Costs


class Bought(NamedTuple):
    """Each unit's set-point less its downward reserve, and plus its upward; infinite if it is free."""

    low_pu: Floats
    high_pu: Floats

    def beyond_pu(self, p_pu: Floats) -> Floats:
        return np.maximum(self.low_pu - p_pu, p_pu - self.high_pu).clip(0)

    def priced(self, costs: Costs, price_per_pu: float) -> Costs:
        """These costs with that of going beyond: each line of a unit's curve becomes three."""
        bound = np.isfinite(self.low_pu) & (price_per_pu > 0)
        bare = np.setdiff1d(np.flatnonzero(bound), costs.line_generator)
        unit = np.append(costs.line_generator, bare)
        slope, intercept = (np.append(each, 0.0 * bare) for each in (costs.line_slope, costs.line_intercept))
        own, price = bound[unit], price_per_pu
        return Costs(
            costs.polynomial,
            np.concatenate([unit, unit[own], unit[own]]),
            np.concatenate([slope, slope[own] - price, slope[own] + price]),
            np.concatenate(
                [
                    intercept,
                    intercept[own] + price * self.low_pu[unit[own]],
                    intercept[own] - price * self.high_pu[unit[own]],
                ]
            ),
        )
