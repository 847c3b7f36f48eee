import math
from dataclasses import replace

import numpy as np
import pytest

import entrisk as er
from entrisk._studies import estimation
from entrisk._studies.catalogue import STUDIES
from entrisk._studies.design import column, grouped


def test_the_full_designs_have_the_stated_sizes():
    a, b, c, accuracy = (STUDIES[name].full for name in ("A", "B", "C", "accuracy"))
    truths = [-7.5 * math.log(1 - 0.48 * z) for z in (0.6, 0.7, 0.8, 0.9, 1)]
    assert [case.model.risk(case.alpha) for case in a.cases] == pytest.approx(truths)
    assert (a.sizes, a.instances) == ((50, 100, 200, 500), 10_000)
    assert (b.sizes[-1], b.instances, b.instances * b.plain_repeats) == (10**5, 100, 10_000)
    assert (c.sizes, c.instances) == ((10_000,), 100)
    assert c.methods == accuracy.methods == tuple(er.compare([1] * 30, 1))
    assert all(study.full.match_instances is None for study in STUDIES.values())


@pytest.mark.parametrize("case", STUDIES["accuracy"].full.cases[::2], ids=lambda case: case.name)
def test_each_tail_is_drawn_from_the_law_of_its_truth(case):
    weights = np.exp(case.alpha * case.model.sample(200_000, seed=1))
    error = weights.mean() - math.exp(case.alpha * case.model.risk(case.alpha))
    assert abs(error) < 4 * weights.std() / math.sqrt(len(weights))


def test_batches_give_each_repetition_its_own_sample(run, monkeypatch):
    monkeypatch.setattr(estimation, "_BATCH_VALUES", 400)
    rows = run(replace(STUDIES["A"].full, sizes=(50, 100), instances=21))[""]
    assert len(set(column(rows, "estimate"))) == len(rows) == 5 * 2 * 21
    for cell in grouped(rows, "case", "n").values():
        assert column(cell, "instance") == list(range(21))


def test_the_summary_and_the_ranking_follow_from_the_rows(run):
    design = replace(STUDIES["C"].full, sizes=(1000,), methods=("saa", "bs-evt"), instances=15)
    tables = run(design)
    cells = grouped(tables[""], "case", "method")
    assert len(tables["-summary"]) == 6
    for line in tables["-summary"]:
        errors = np.array(column(cells[line["case"], line["method"]], "estimate")) - line["truth"]
        assert line["median_error"] == np.median(errors)
        assert line["median_absolute_error"] == np.median(abs(errors))
        assert line["share_under"] == np.mean(errors < 0)
    assert column(tables["-ranking"], "method") == ["saa", "bs-evt"]
    for line in tables["-ranking"]:
        values = [column(cells[case.name, line["method"]], "estimate") for case in design.cases]
        order = np.argsort(values, axis=0).T
        assert line["share_safest"] == np.mean(order[:, 0] == 0)
        assert line["share_in_order"] == np.mean((order == [0, 1, 2]).all(axis=1))


def test_the_projects_share_their_outcomes():
    small, _, large = STUDIES["C"].full.cases
    (first,) = estimation.estimates(replace(small, alpha=6.0), 100, 0, ("saa",))
    (second,) = estimation.estimates(large, 100, 0, ("saa",))
    assert second["estimate"] == pytest.approx(2 * first["estimate"])


def test_an_infinite_estimate_is_summarised_and_drawn(run):
    case = estimation.Case("wild", er.GaussianMixture([1], [0], [1e5]), 1.0)
    cases = tuple(replace(case, name=name) for name in "abc")
    design = replace(
        STUDIES["C"].full, cases=cases, sizes=(30,), methods=("saa", "loocv"), instances=3
    )
    tables = run(design)
    assert tables["-summary"][1]["median_error"] == tables["-summary"][1]["error_p95"] == math.inf
    assert np.isfinite(design.draw(tables)[""].axes[0].get_xlim()).all()
    table = STUDIES["accuracy"].full.draw(tables)[""].axes[0]
    assert [text.get_text() for text in table.texts][1::2] == ["inf"] * 3


def test_bs_match_can_take_fewer_instances():
    design = replace(STUDIES["C"].full, instances=5, match_instances=2)
    matched = [task.arguments[2] for task in design.tasks() if "bs-match" in task.arguments[3]]
    assert matched == [0, 1] * 3
