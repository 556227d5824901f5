"""Two units, each with two lines of 60 MVA to 150 MW of load. Either can be held to 60 MW, but not both."""

import pandas as pd
from pytest import approx

from peco_opf import dispatch
from peco_opf.opf.margins import rounds
from peco_opf.opf.secure import IN_CONFLICT
from tests.opf.problems import lossless


def study(folder, branches):
    lines = 2 * [(1, 3, 0.001, 60)] + 2 * [(2, 3, 0.001, 60)]
    return {
        "case": lossless(folder, [0, 0, 151], [(1, 300, 200, 10), (2, 300, 200, 30)], lines),
        "points": pd.DataFrame({"wind": [1.0, 1.0]}),
        "site": [{"name": "wind", "bus": 3, "capacity_mw": 2}],
        "security": {"branches": branches},
    }


def test_a_contingency_that_can_be_held_alone_but_not_beside_another(tmp_path):
    cost_with = {"branch 1": 60 * 10 + 90 * 30, "branch 3": 120 * 10 + 30 * 30}
    for number in (1, 3):
        assert dispatch(study(tmp_path, [number])).cost == approx(cost_with[f"branch {number}"], rel=1e-4)
    result = dispatch(study(tmp_path, [1, 3]))
    (aside,) = result.security["insecure"]
    assert aside["reason"] == IN_CONFLICT and not result.certified
    del cost_with[aside["contingency"]]
    assert [result.cost] == approx(list(cost_with.values()), rel=1e-4)


def test_the_rounds_that_are_reported_are_those_that_were_solved(tmp_path, monkeypatch):
    dispatch(study(tmp_path, [1]))  # the first dispatch of a process also solves a case to warm up
    solved, counted = rounds._solved, []

    def counting(program, here, *others):
        counted.append(here[0].rule is not None)
        return solved(program, here, *others)

    monkeypatch.setattr(rounds, "_solved", counting)
    assert dispatch(study(tmp_path, [1, 3]), progress=print).data["rounds"] == sum(counted) > 5
