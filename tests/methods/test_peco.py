import math

import pytest

from peco_opf import InputWarning, desp
from peco_opf.methods.peco import rows_of


@pytest.mark.parametrize(
    ("cost_of", "cause"),
    [
        (lambda rows: 9.0, "no set of points gave the same cost"),
        (lambda rows: 10.0 if rows == (3, 5) else math.nan, "2 of its 3 solves failed"),
    ],
)
def test_a_doubtful_sdds_says_why(cost_of, cause):
    with pytest.warns(InputWarning, match=cause):
        assert rows_of(desp.find_sdds(cost_of, 10.0, [3, 5])).tolist() == [3, 5]
