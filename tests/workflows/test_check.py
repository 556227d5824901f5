import copy

import pandas as pd
import pytest

from peco_opf import InputError, InputWarning, check, dispatch, load_study
from tests.workflows.studies import TWO_BUS_COST, random_study, write_two_bus


@pytest.fixture(scope="module")
def study(tmp_path_factory):
    return write_two_bus(tmp_path_factory.mktemp("two"))


@pytest.fixture(scope="module")
def solved(study):
    return dispatch(study).to_dict()


@pytest.fixture
def saved(solved):
    return copy.deepcopy(solved)


@pytest.mark.filterwarnings("error")
def test_a_dispatch_passes_on_its_own_study(study, saved):
    checked = check(study, saved)
    assert (checked.certified, checked.points, checked.violated, checked.probable_violated) == (True, 7, 0, 0)
    assert checked.cost == pytest.approx(TWO_BUS_COST, rel=1e-5)
    # Generator 1 takes 3/4 of the 80 MW over the mean, and generator 2 the rest; both have the room.
    assert checked.outcomes.imbalance_mw.tolist() == pytest.approx([10, 20, 10, 30, 0, 10, -80], abs=1e-3)


def test_the_deterministic_dispatch_overloads_the_line_whenever_the_wind_is_low(study):
    checked = check(study, dispatch(study, method="deterministic"))
    assert not checked.certified
    assert (checked.violated, checked.probable, checked.probable_violation) == (5, 6, 5 / 6)
    worst = checked.violations.iloc[0]
    assert (worst.limit, worst.points, worst.worst_point, worst.unit) == ("branch 1 MVA", 5, 4, "MVA")
    assert worst.excess == pytest.approx(22.5, abs=0.01)


@pytest.mark.filterwarnings("ignore:.*capacity")
def test_other_points(study, saved):
    # 140 MW takes generator 1 to 77.5 - 0.75 * 110 = -5 MW.
    checked = check(study, saved, points=pd.DataFrame({"wind": [15, 140, 60]}))
    assert checked.certified
    assert checked.outcomes.probable.tolist() == [True, False, False]
    assert checked.outcomes.limit.tolist() == ["", "generator 1 P min", ""]
    assert checked.outcomes.excess[1] == pytest.approx(5, abs=0.01)


def test_the_verdict_in_the_file_is_not_believed(study, saved):
    saved["generators"][0]["participation"], saved["generators"][1]["participation"] = 1.0, 0.0
    assert saved["certified"]
    checked = check(study, saved)
    assert not checked.certified
    assert checked.outcomes.point[checked.outcomes.violated].tolist() == [4, 7]


def test_a_changed_load_is_checked_with_a_warning(study, saved):
    with pytest.warns(InputWarning, match="miss the nominal balance by 15 MW"):
        assert not check(load_study(study, load_scale=1.1), saved).certified


def test_the_same_equipment_in_another_case_is_refused():
    keys = random_study("pglib:case14_ieee", {"wind": (4, 20)})
    with pytest.raises(InputError, match=r"not a dispatch of this study: it is of .*case14_ieee, not .*api"):
        check(load_study(keys, case="pglib:case14_ieee__api"), dispatch(keys))


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda r: r.update(format=2), "format 2.*upgrade"),
        (lambda r: r.pop("format"), "no format number"),
        (lambda r: r.pop("sites"), "it has no sites"),
        (lambda r: r.update(status="infeasible"), "holds no dispatch"),
        (lambda r: r["generators"].pop(), "the study has generator 2 at bus 2, and the result does not"),
        (lambda r: r["sites"][0].update(bus=1), "the study has site 'wind' at bus 2"),
        (lambda r: r["buses"].append(r["buses"][0] | {"id": 9}), "the result has bus 9"),
        (lambda r: r["buses"].append(r["buses"][0]), "twice"),
        (lambda r: r["generators"][1].update(p_mw="much"), "generators 2, p_mw: "),
        (lambda r: r["generators"][1].update(participation=0), "add up to 0.75, not 1"),
        (lambda r: r["sites"][0].update(share=2), "sites 1, share: "),
    ],
)
def test_a_result_that_does_not_fit_is_refused(study, saved, edit, message):
    edit(saved)
    with pytest.raises(InputError, match=f"^result: .*{message}"):
        check(study, saved)


@pytest.mark.filterwarnings("ignore::peco_opf.InputWarning")
@pytest.mark.parametrize("other_points", [None, pd.DataFrame({"wind": [5.0, 10.0]})])
def test_no_reserve_is_priced_for_a_contingency_that_was_set_aside(other_points):
    """The others cannot make up for generator 1. They can for generator 3, which takes reserve."""
    security = {"generators": [1, 3], "emergency_rating": 2}
    keys = random_study("pglib:case30_as", {"wind": (4, 20)}, 20, security=security, reserve={"price": 5})
    result = dispatch(keys | {"load_scale": 1.1})
    assert [each["contingency"] for each in result.security["insecure"]] == ["generator 1"]
    checked = check(keys | {"load_scale": 1.1}, result, points=other_points)
    assert checked.reserve_cost == pytest.approx(result.reserve_cost, rel=1e-6)
    assert not checked.certified and checked.security["broken"] == 1
    without_excuse = result.to_dict() | {"security": None}
    assert check(keys | {"load_scale": 1.1}, without_excuse).reserve_cost > 1.2 * result.reserve_cost
