from itertools import combinations

import numpy as np
import pytest
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.stats import chisquare, hypergeom

from peco_opf.desp import draw, least_z, rho
from peco_opf.errors import InputError

families = st.lists(st.sets(st.integers(0, 7), min_size=1), min_size=1, max_size=5)


@given(families)
@example([{2, 3, 4}, {2, 4, 5}])  # Figure 3
def test_theorem_6_against_every_draw(family):
    for z in range(9):
        hits = [any(member <= set(drawn) for member in family) for drawn in combinations(range(8), z)]
        assert rho(z, 8, family) == sum(hits) / len(hits)
        assert rho(z, 8, len(family[0])) <= rho(z, 8, family)


@given(families, st.integers(8, 10**6), st.floats(0.001, 0.999))
def test_least_z_is_the_least(family, distinct, wanted):
    z = least_z(wanted, distinct, family)
    assert rho(z - 1, distinct, family) <= wanted <= rho(z, distinct, family)


@pytest.mark.parametrize(("z", "size"), [(999_000, 40), (500_000, 3), (999_999, 5000)])
def test_a_million_points(z, size):
    assert rho(z, 10**6, size) == pytest.approx(hypergeom.pmf(size, 10**6, size, z), rel=1e-7)


def test_alternating_terms_cancel():
    singles = [{k} for k in range(14)]
    assert rho(900_000, 10**6, singles) == pytest.approx(hypergeom.sf(0, 10**6, 14, 900_000), abs=1e-15)


def test_edges():
    assert least_z(0.95, 20, 1) == 19  # 19 / 20 exactly
    assert least_z(0.1, 10, 1) == 1  # though the float 0.1 exceeds a tenth
    assert least_z(1, 20, 1) == least_z(0.5, 20, 99) == 20
    assert least_z(0.95, 20, 0) == least_z(0.95, 20, []) == 0
    assert rho(0, 20, []) == 1
    assert rho(2, 20, 3) == 0


def test_draws_are_seeded_distinct_and_uniform():
    rows = np.arange(10, 30)
    assert draw(rows, 5, seed=1).tolist() == draw(rows, 5, seed=1).tolist() != draw(rows, 5, seed=2).tolist()
    assert draw(rows, 20).tolist() == rows.tolist()
    drawn = np.concatenate([draw(rows, 5, seed) for seed in range(400)])
    assert chisquare(np.bincount(drawn)[10:]).pvalue > 0.01


@pytest.mark.parametrize(
    "call",
    [
        lambda: rho(21, 20, 1),
        lambda: rho(2, 20, -1),
        lambda: rho(2, 20, 1.5),
        lambda: rho(2, 2, [{1, 2, 3}]),
        lambda: least_z(1.1, 20, 1),
        lambda: draw([1, 2], 3),
        lambda: draw([1, 2], 1, seed=-1),
    ],
)
def test_bad_input(call):
    with pytest.raises(InputError):
        call()
