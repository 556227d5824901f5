import math

import pytest
from hypothesis import example, given
from hypothesis import strategies as st

from peco_opf.desp import find_sdds, sdds_family
from peco_opf.errors import InputError

families = st.lists(st.frozensets(st.integers(0, 8), min_size=1), min_size=1, max_size=5)


def decided_by(family):
    """A problem that costs 10 with a whole member of `family` embedded, and else 9."""
    return lambda points: 10.0 if any(set(member) <= set(points) for member in family) else 9.0


def minimal(family):
    return sorted({tuple(sorted(one)) for one in family if not any(other < one for other in family)})


@given(families, st.permutations(range(9)), st.integers(0, 9))
def test_the_search_ends_on_a_member_whichever_points_looked_active(family, order, active):
    found = find_sdds(decided_by(family), 10.0, order[:active], order[active:])
    assert found.reproduces
    assert found.points in minimal(family)


@given(families)
@example([frozenset({2, 3, 4}), frozenset({2, 4, 5})])  # Figure 3
def test_the_whole_family_is_found(family):
    assert sdds_family(decided_by(family), 10.0, range(9)) == minimal(family)


def test_the_smallest_multiplier_goes_first():
    assert find_sdds(decided_by([{1}, {2}]), 10.0, [2, 1]).points == (1,)


def test_no_point_is_needed():
    assert find_sdds(lambda points: 10.0, 10.0, [3, 4]).points == ()
    assert sdds_family(lambda points: 10.0, 10.0, [3, 4]) == []


def test_solves_are_few():
    assert find_sdds(decided_by([range(10)]), 10.0, range(10)).solves == 11
    assert find_sdds(decided_by([{998, 999}]), 10.0, range(1000)).solves < 60


def test_a_point_is_tried_again_when_costs_are_not_monotone():
    costs = {(1, 2, 3): 10.0, (2, 3): 11.0, (1, 3): 10.0, (3,): 10.0}
    assert find_sdds(lambda points: costs.get(points, 9.0), 10.0, [1, 2, 3]).points == (3,)


def test_failures_are_reported():
    found = find_sdds(lambda points: 10.0 if 1 in points else math.nan, 10.0, [1, 2])
    assert (found.points, found.failed_solves) == ((1,), 2)
    assert not find_sdds(lambda points: 9.0, 10.0, [1], [2, 3]).reproduces
    with pytest.raises(InputError, match="do not give the cost"):
        sdds_family(lambda points: 9.0, 10.0, [1])
    with pytest.raises(InputError, match="too large"):
        sdds_family(lambda points: 9.0 + (len(points) >= 6), 10.0, range(12), most_solves=50)
