"""Reserve, load zones and the sites' Q, on two buses where the answers can be worked by hand."""

import numpy as np
import pandas as pd
import pytest
from pandapower import networks
from pytest import approx

import peco_opf
from peco_opf import InputError, InputWarning, check, compare, dispatch, load_study
from peco_opf.methods import METHODS
from peco_opf.methods.baselines.reserve import FixedMargins
from tests.grid.peer import voltage_error_pu
from tests.workflows.studies import TWO_BUSES, random_study, write_two_bus

# The probable wind lies from 30 MW under its mean to the mean, so 30 MW of reserve is needed, upward only.
OPTIMAL = {"control": {"participation": "optimal", "curtailment": False}}


def two_bus(tmp_path, **keys):
    return load_study(write_two_bus(tmp_path), **{**OPTIMAL, **keys})


def test_reserve_is_paid_for_where_it_is_cheapest(tmp_path):
    result = dispatch(two_bus(tmp_path, reserve={"price": 4}))
    # The line is full, so generator 2 carries it all.
    assert result.generators.reserve_up_mw.tolist() == approx([0, 30], abs=0.01)
    assert (result.cost, result.reserve_cost) == approx((1600, 120), rel=1e-4)
    assert (result.reserve_up_price, result.premium) == approx((4, 120 / 1600), rel=1e-3)
    assert check(two_bus(tmp_path, reserve={"price": 4}), result).reserve_cost == approx(result.reserve_cost)


def test_a_limit_or_a_dear_offer_moves_it(tmp_path):
    # Each MW that generator 1 carries takes one off the line, which costs 30 - 10.
    limited = dispatch(two_bus(tmp_path, reserve={"price": 4, "limit": 0.2}))
    assert limited.generators.reserve_up_mw.tolist() == approx([10, 20], abs=0.01)
    # One more MW of reserve would move two thirds of a MW of the present imbalance to it.
    assert (limited.cost, limited.reserve_up_price) == approx((1600 + 10 * 20, 4 + 20 * 2 / 3), rel=1e-3)
    assert "generator 2 reserve up" in set(limited.binding.limit)
    offers = pd.DataFrame({"id": [2], "up_price": [25.0]})
    offered = dispatch(two_bus(tmp_path, reserve={"price": 4, "offers": offers}))
    assert (offered.cost, offered.reserve_cost) == approx((1600 + 30 * 20, 30 * 4), rel=1e-4)


@pytest.mark.parametrize("side", ["up", "down"])
def test_the_price_of_reserve_is_the_finite_difference(side):
    """One more MW is asked for on one side alone, where the units' limits on reserve already bind."""

    def holding(more_mw):
        def method(task):
            margin_pu = np.zeros(len(task.problem.limits))
            margin_pu[:2] = 0.4
            margin_pu[int(side == "down")] += 0.05 + more_mw / 100
            return peco_opf.methods.hold(task, FixedMargins(margin_pu, sites=1))

        study = random_study("pglib:case57_ieee", {"a": (12, 200)}, reserve={"price": 2, "limit": 0.023})
        return dispatch(study, method=method)

    low, middle, high = map(holding, (-0.2, 0, 0.2))
    difference = (high.cost + high.reserve_cost - low.cost - low.reserve_cost) / 0.4
    assert getattr(middle, f"reserve_{side}_price") == approx(difference, rel=0.03)
    assert difference > 2.1  # the offers alone would give 2


def test_the_reserve_baseline_keeps_its_rule_of_thumb(tmp_path):
    result = dispatch(two_bus(tmp_path), method="reserve")
    assert result.generators[["reserve_up_mw", "reserve_down_mw"]].sum().tolist() == approx(
        [0.03 * 150 + 0.05 * 30] * 2
    )
    assert result.branches.loading_percent[0] == approx(95, abs=0.01)
    doubled = dispatch(two_bus(tmp_path, baselines={"reserve": {"scale": 2}}), method="reserve")
    assert doubled.branches.loading_percent[0] == approx(90, abs=0.01)
    apart = dispatch(
        two_bus(tmp_path, baselines={"reserve": {"scale": 3, "margin_scale": 2}}), method="reserve"
    )
    assert apart.branches.loading_percent[0] == approx(90, abs=0.01)
    assert apart.generators.reserve_up_mw.sum() == approx(3 * (0.03 * 150 + 0.05 * 30))


def test_an_uncertain_zone_is_one_more_column(tmp_path):
    points = pd.DataFrame({"wind": [30.0] * 3, "town": [140.0, 150, 160]})
    study = two_bus(
        tmp_path, points=points, load=[{"name": "town", "buses": [2]}], peco={"alpha": 0}, load_scale=3
    )
    result = dispatch(study)
    assert result.generators.p_mw.tolist() == approx([100, 20], abs=0.01)  # `load_scale` leaves a zone alone
    assert result.generators[["reserve_up_mw", "reserve_down_mw"]].sum().tolist() == approx(
        [10, 10], abs=0.01
    )
    assert result.loads.loc[0, ["nominal_mw", "low_mw", "high_mw"]].tolist() == [150, 140, 160]
    assert check(study, result, points=points.assign(town=250.0)).violated == 3


def test_a_site_gives_q_within_its_power_factor(tmp_path):
    path = write_two_bus(tmp_path)
    (tmp_path / "two.m").write_text(
        TWO_BUSES.replace("2 2 150 0", "2 2 150 60").replace("2 0 0 300 -300", "2 0 0 0 0")
    )
    site = {"name": "wind", "bus": 2, "capacity_mw": 120, "power_factor": 0.95}
    result, most_mvar = (
        dispatch(load_study(path, site=[site], peco={"alpha": 0.3}, **OPTIMAL)),
        120 * 0.3286841,
    )
    assert (result.sites.q_max_mvar[0], result.sites.q_mvar[0]) == approx((most_mvar, most_mvar), abs=0.1)
    assert result.generators.id.tolist() == [1, 2]
    assert result.generators.p_mw[0] == approx(np.sqrt(100**2 - (60 - most_mvar) ** 2), abs=0.1)


def realistic(case="pglib:case14_ieee", buses=(3, 4, 9), **keys):
    study = random_study(case, {"a": (4, 30), "b": (9, 30)}, 60, reserve={"price": 2, "limit": 0.3}, **keys)
    study["points"]["town"] = np.random.default_rng(2).normal(150, 4, 60)
    return study | {
        "load": [{"name": "town", "buses": list(buses)}],
        "site": [s | {"power_factor": 0.95} for s in study["site"]],
    }


def test_every_method_takes_the_whole_model():
    result = compare(realistic(control={"q_limits": "saturate"}), risk=0.1)
    assert result.methods.method.tolist() == list(METHODS)
    assert (result.methods.status == "optimal").all(), result.methods.reason.dropna().tolist()
    assert (result.methods.query("method != 'deterministic'").reserve_cost > 0).all()


def test_the_engines_and_embeddings_agree_or_refuse_saturation_by_name():
    guided = dispatch(realistic(peco={"coverage": 0.5}), sdds=True)
    assert guided.data["sdds"]
    for keys, options in (
        ({"embedding": "all"}, {}),
        ({}, {"engine": "pyomo"}),
        ({"embedding": "random", "r_bar": 20}, {}),
    ):
        other = dispatch(realistic(peco={"coverage": 0.5, **keys}), **options)
        assert other.cost + other.reserve_cost == approx(guided.cost + guided.reserve_cost, rel=2e-5)
        if "r_bar" not in keys:
            with pytest.raises(InputError, match="cannot model q_limits"):
                dispatch(realistic(peco=keys, control={"q_limits": "saturate"}), **options)


def test_zones_and_the_sites_q_go_back_on_a_net():
    net = networks.case14()
    result = dispatch(realistic(net, (2, 3, 8), control={"voltage_droop": 0, "q_limits": "saturate"}))
    assert result.certified and abs(result.sites.q_mvar).max() > 1
    assert voltage_error_pu(net, result) < 1e-6


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"load": [{"name": "a", "buses": [2]}, {"name": "b"}]}, "load 2: bus 2 is in the zone 'a' too"),
        ({"load": [{"name": "a", "buses": [7]}]}, "has no bus 7"),
        ({"load": [{"name": "a", "area": 4}]}, "has no area 4; it has 1"),
        ({"load": [{"name": "a", "buses": [1]}]}, "0 MW of load"),
        ({"load": [{"name": "wind"}]}, "a site has the name 'wind' too"),
        ({"load": [{"name": "town"}]}, "no column 'town'"),
        ({"reserve": {"offers": pd.DataFrame({"id": [9], "up_mw": [1]})}}, "has no generator 9"),
        ({"reserve": {"offers": pd.DataFrame({"id": [1, 1], "up_mw": [1, 2]})}}, "has a row already"),
        ({"reserve": {"offers": pd.DataFrame({"id": [1], "up_mw": [-1]})}}, "must not be negative"),
        ({"reserve": {"limit": 20}}, "reserve.limit"),
    ],
)
def test_bad_input(tmp_path, keys, message):
    with pytest.raises(InputError, match=message):
        two_bus(tmp_path, **keys)


def test_a_misspelt_column_of_offers_is_named(tmp_path):
    with pytest.warns(InputWarning, match="not used: 'up_prize'; did you mean 'up_price'"):
        two_bus(tmp_path, reserve={"offers": pd.DataFrame({"id": [1], "up_mw": [5], "up_prize": [1]})})
