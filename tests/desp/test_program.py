import numpy as np
import pyomo.environ as pyo
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linprog
from scipy.spatial import ConvexHull

from peco_opf.desp import least_z, probable_points
from peco_opf.desp.bfds import bfds
from peco_opf.desp.embedding import solve
from peco_opf.desp.program import Program
from peco_opf.desp.screening import screen
from peco_opf.errors import InputError


def plane():
    model = pyo.ConcreteModel()
    model.x = pyo.Var(range(2), bounds=(-50, 50), initialize=0)
    model.cost = pyo.Objective(expr=-model.x[0] - model.x[1])
    return model


def half_plane(block, model, point):
    block.limit = pyo.Constraint(expr=point[0] * model.x[0] + point[1] * model.x[1] <= 1)


def half_plane_by_a_state(block, model, point):
    block.y = pyo.Var(bounds=(None, 2), initialize=0)
    block.state = pyo.Constraint(
        expr=block.y + block.y**3 == 10 * (point[0] * model.x[0] + point[1] * model.x[1])
    )


HALF_PLANES = Program(plane, half_plane)
both_forms = pytest.mark.parametrize("program", [HALF_PLANES, Program(plane, half_plane_by_a_state)])


def cloud(size, seed=0):
    return np.random.default_rng(seed).normal(size=(size, 2))


def every(points):
    return probable_points(points, coverage=1)


def linear_optimum(points):
    return linprog([-1, -1], A_ub=points, b_ub=np.ones(len(points)), bounds=(-50, 50))


@both_forms
@pytest.mark.parametrize("embedding", ["guided", "all"])
def test_the_optimum_and_sdds_of_a_linear_program(program, embedding):
    probable = probable_points(cloud(120), coverage=0.9)
    expected = linear_optimum(probable.points[probable.distinct])
    result = solve(program, probable, embedding)
    assert result.certified
    assert result.cost == pytest.approx(expected.fun, abs=1e-6)
    assert result.sdds().points == tuple(probable.distinct[expected.slack < 1e-9])
    assert (len(result.dep.embedded) < 12) == (embedding == "guided")


@both_forms
def test_random_draws_z_points_and_repairs_nothing(program):
    probable = every(cloud(60))
    result = solve(program, probable, "random", r_bar=2, rho=0.02, seed=3)
    assert len(result.dep.embedded) == least_z(0.02, 60, 2)
    x = [result.model.x[k].value for k in range(2)]
    assert result.violated.tolist() == np.flatnonzero(probable.points @ x > 1 + 1e-6).tolist() != []
    assert (result.status, result.certified) == ("optimal", False)
    with pytest.raises(InputError, match="all probable points"):
        result.sdds()


@both_forms
def test_the_bfds_of_half_planes_is_the_convex_hull(program):
    points = cloud(12)
    assert bfds(program, every(points), starts=1) == tuple(sorted(ConvexHull(points).vertices))


def test_a_family_of_two():
    # All three lines pass through (1, 1), and the first with either other holds the optimum there.
    points = [[1, 0], [0, 1], [0.25, 0.75], [0.1, 0.1]]
    assert solve(HALF_PLANES, every(points)).sdds_family() == [(0, 1), (0, 2)]


def test_no_point_matters():
    result = solve(HALF_PLANES, every([[0.001, 0], [0, 0.001]]))
    assert (result.sdds().points, result.sdds_family()) == ((), [])


def test_an_inactive_point_can_decide_a_local_optimum():
    def two_wells():
        model = pyo.ConcreteModel()
        model.x = pyo.Var(initialize=-0.5)
        model.cost = pyo.Objective(expr=(model.x**2 - 1) ** 2 + 0.3 * model.x)
        return model

    def at_least(block, model, point):
        block.limit = pyo.Constraint(expr=model.x >= point[0])

    result = solve(Program(two_wells, at_least), every([-3.0, 0.5]))
    assert result.model.x.value > 0.9
    assert result.sdds().points == (1,)


def test_infeasible_is_not_a_solution():
    def at(block, model, point):
        block.limit = pyo.Constraint(expr=model.x[0] ** 2 + model.x[1] ** 2 <= point[0])

    result = solve(Program(plane, at), every([-1.0, 1.0]))
    assert (result.status, result.certified) == ("infeasible", False)
    assert np.isnan(result.cost)


def test_a_point_that_cannot_be_evaluated_is_violated():
    def logarithm(block, model, point):
        block.limit = pyo.Constraint(expr=pyo.log(model.x[0] + point[0]) <= 5)

    found = screen(Program(plane, logarithm), plane(), np.array([[1.0], [-1.0]]))
    assert found.amount.tolist() == [-5, np.inf]


def feasible(points, x):
    model = plane()
    model.x.set_values(dict(enumerate(x)))
    return bool((screen(HALF_PLANES, model, points).amount <= 0).all())


decisions = st.tuples(st.floats(-0.7, 0.7), st.floats(-0.7, 0.7))


@settings(max_examples=10)
@given(st.integers(0, 99), st.integers(1, 4), st.integers(1, 4), decisions)
def test_proposition_1_a_higher_alpha_widens_the_feasible_set(seed, needed, more, x):
    points = cloud(40, seed)
    low, high = (probable_points(points, alpha=count / 40, eta=1.0) for count in (needed, needed + more))
    assert low.mask[high.mask].all()
    assert feasible(points[high.mask], x) >= feasible(points[low.mask], x)
    assert solve(HALF_PLANES, high, "all").cost <= solve(HALF_PLANES, low, "all").cost + 1e-6


@settings(max_examples=6)
@given(st.integers(0, 99), st.sets(st.integers(0, 19), min_size=1), decisions)
def test_proposition_3(seed, subset, x):
    points = cloud(10, seed)[np.random.default_rng(seed).integers(0, 10, 20)]  # a multiset
    full, probable = HALF_PLANES.solve(points, range(20)), every(points)
    # Part 1: fewer points, a wider set.
    assert feasible(points[sorted(subset)], x) >= feasible(points, x)
    assert HALF_PLANES.solve(points, subset).cost <= full.cost + 1e-6
    # Parts 2 and 4: the BFDS and the distinct points give the same set.
    for rows in (list(bfds(HALF_PLANES, probable, starts=1)), probable.distinct):
        assert feasible(points[rows], x) == feasible(points, x)
        assert HALF_PLANES.solve(points, rows).cost == pytest.approx(full.cost, rel=1e-6)
    # Part 3: an SDDS gives the same solution.
    sdds = solve(HALF_PLANES, probable).sdds().points
    assert HALF_PLANES.solve(points, sdds).cost == pytest.approx(linear_optimum(points).fun, rel=1e-6)


@pytest.mark.parametrize(
    ("program", "embedding", "message"),
    [
        (HALF_PLANES, "random", "needs r_bar"),
        (HALF_PLANES, "some", "embedding must"),
        (Program(lambda: None, half_plane), "all", "must return"),
        (Program(pyo.ConcreteModel, half_plane), "all", "one objective"),
        (Program(plane, half_plane, solver="no_such_solver"), "all", "cannot find"),
    ],
)
def test_bad_input(program, embedding, message):
    with pytest.raises(InputError, match=message):
        solve(program, every(cloud(5)), embedding)
