import dataclasses
import io
import math
import sys

import numpy as np
import pytest

import entrisk as er
from entrisk._plots import canvas, figure_of

pytest.importorskip("matplotlib").use("Agg")

LOSSES = np.random.default_rng(0).gamma(10, 0.45, (200, 3))
PROBLEM = er.Insurance(2, 2.5)


@pytest.fixture
def ax():
    return canvas.new_figure(7, 4).subplots()


def texts(figure):
    """Everything written on the figure, once it has been drawn."""
    figure.savefig(io.BytesIO(), format="svg")
    return {text.get_text() for text in figure.findobj(canvas.matplotlib("text").Text)}


def points(ax, marker):
    return [
        tuple(xy) for line in ax.lines if line.get_marker() == marker for xy in line.get_xydata()
    ]


def test_each_estimate_is_drawn_on_its_own_row(ax):
    comparison = er.compare(LOSSES[:, 0], 1, ["saa", "oic", "bs-evt"])
    assert comparison.plot(ax) is ax
    assert [label.get_text() for label in ax.get_yticklabels()] == list(comparison)
    for row, (method, estimate) in enumerate(comparison.items()):
        assert points(ax, canvas.look(method)["marker"]) == [(estimate.value, row)]
    assert {"mean", "losses"} <= texts(ax.figure)
    assert (LOSSES[:, 0].max(), 3) in points(ax, ".")


@pytest.mark.parametrize("largest", [40, 5000])
def test_a_huge_or_infinite_loocv_does_not_flatten_the_rest(ax, largest):
    comparison = er.compare([*LOSSES[:, 0], largest], 1, ["saa", "oic", "bs", "loocv"])
    assert comparison["loocv"].value > 1e9
    low, high = comparison.plot(ax).get_xlim()
    assert comparison["bs"].value - LOSSES[:, 0].mean() > 0.7 * (high - low)
    assert points(ax, 5) == [(high, 3)]
    assert {"off the scale", f"{comparison['loocv'].value:.6g}, leave one out"} <= texts(ax.figure)


@pytest.mark.parametrize("value", [0.0, -3.0, 1e15])
def test_constant_losses_get_a_window_around_them(ax, value):
    low, high = er.compare([value] * 30, 1, ["saa", "loocv"]).plot(ax).get_xlim()
    assert low < value < high


def test_a_contract_shows_premium_expected_cover_and_share(ax):
    contract = PROBLEM.solve(LOSSES, 1.0)
    widths = [bar.get_width() for bar in contract.plot(ax).patches]
    assert widths == [*contract.premium, *contract.expected_cover]
    assert {f"{share:.1%}" for share in contract.coverage} <= texts(ax.figure)


def test_an_empty_contract_says_so(ax):
    assert "No cover is offered" in texts(PROBLEM.solve(LOSSES, 1e3).plot(ax).figure)


def test_a_tuning_shows_both_scores_and_the_choice(ax):
    tuning = er.tune_radius(PROBLEM, LOSSES)
    plain, corrected, chosen = tuning.plot(ax).lines
    np.testing.assert_array_equal(plain.get_data(), [tuning.radii, tuning.plain])
    np.testing.assert_array_equal(corrected.get_data(), [tuning.radii, tuning.corrected])
    assert chosen.get_xdata()[0] == tuning.radius


def test_wild_scores_of_a_tuning_become_arrows(ax):
    tuning = er.tune_radius(PROBLEM, LOSSES, method="saa")
    wild = np.array([math.inf, 1e40, *tuning.plain[2:]])
    dataclasses.replace(tuning, method="loocv", corrected=wild).plot(ax)
    assert np.ptp(ax.get_ylim()) < 2 * np.ptp(tuning.plain)
    assert [x for x, _ in points(ax, 6)] == tuning.radii[:2].tolist()


def test_without_axes_the_figure_belongs_to_pyplot():
    pyplot = canvas.matplotlib("pyplot")
    ax = PROBLEM.solve(LOSSES).plot()
    assert ax is pyplot.gca()
    pyplot.close(ax.figure)


def test_dollars_in_names_are_not_mathematics():
    name = r"US$ \frac{ $m"
    contract = dataclasses.replace(PROBLEM.solve(LOSSES), columns=(name, "b", "c"))
    figure = figure_of([(name, contract), ("Tuning", er.tune_radius(PROBLEM, LOSSES))])
    assert {r"US\$ \frac{ \$m", "Tuning"} <= texts(figure)


@pytest.mark.parametrize(("columns", "axes"), [(1, 1), (3, 3), (30, 1)])
def test_every_column_is_named(columns, axes):
    names = [f"station {i}" for i in range(columns)]
    methods = [["saa", "loocv"], ["saa"]]
    panels = [(n, er.compare(LOSSES[i:, 0], 1, methods[i % 2])) for i, n in enumerate(names)]
    figure = figure_of(panels)
    assert len(figure.axes) == axes
    assert set(names) <= texts(figure)


def test_thousands_of_rows_keep_a_bounded_size():
    figure = figure_of([("x", er.compare([1, 2], 1, "saa"))] * 3000)
    assert figure.get_figheight() < 25
    assert len(figure.axes[0].get_yticks()) == 100


def test_methods_differ_by_more_than_colour():
    assert len({canvas.look(method)["marker"] for method in er.compare([1] * 30, 1)}) == 10


def test_what_is_no_axes_is_refused(ax):
    with pytest.raises(er.InputError, match="not Figure"):
        PROBLEM.solve(LOSSES).plot(ax.figure)


def test_a_missing_matplotlib_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(er.MissingDependencyError, match=r"entrisk\[plot\]"):
        PROBLEM.solve(LOSSES).plot()
