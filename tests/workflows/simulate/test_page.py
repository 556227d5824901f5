"""The report, in a browser."""

import peco_opf
from tests.workflows.simulate.histories import DAY, NEXT_DAY, series, write_outages, write_study

NAME = "<img src=x onerror=alert(1)>"


def test_the_page_draws_every_plot_and_keeps_names_as_text(tmp_path, open_page):
    more = write_outages(tmp_path, f"generator,2,{DAY} 12:00,{DAY} 18:00")
    more += f'[[storage]]\nname = "{NAME}"\nbus = 2\npower_mw = 2\nenergy_mwh = 20\n'
    more += '[peco]\nembedding = "random"\nr_bar = 1\n'
    study, out = write_study(tmp_path, series(), more), tmp_path / "out"
    result = peco_opf.simulate(study, DAY, NEXT_DAY, out, methods=["peco", "deterministic"], workers=1)
    page = open_page(out / "report.html")
    assert page.locator("h2").all_inner_texts() == [
        *("Methods", "Not solved", "Dispatch", "Reserve", "Forecast and outcome", "Coverage"),
        *("Violations", "Premium", "Curtailment", "R-bar and z"),
    ]
    assert page.locator(".plot.drawn").count() == 11
    assert "branch 1 (1-2) MVA" in page.locator(".ytick text").all_text_contents()
    assert page.locator(".verdict").inner_text() == "1 not solved"
    assert f"{result.methods.cost[0]:,.2f}" in page.locator("table").first.inner_text()
    assert NAME in page.locator(".legendtext").all_text_contents() and not page.locator("img").count()


def test_a_run_that_solved_nothing_still_has_its_page(tmp_path, open_page):
    study = write_study(tmp_path, series(load=[1]), write_outages(tmp_path, f"generator,1,{DAY},{DAY}"))
    result = peco_opf.simulate(peco_opf.load_study(study, load_scale=2), DAY, DAY, tmp_path / "out")
    assert result.to_dict()["methods"][0]["cost"] is None
    assert open_page(tmp_path / "out" / "report.html").get_by_text("exceeds the generators'").count() == 4
