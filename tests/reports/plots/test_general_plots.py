import io

import matplotlib
import numpy as np
import pandas as pd
import pytest
from matplotlib.figure import Figure

import thermogum as tg
from thermogum.reports import plots
from thermogum.reports.plots import style
from thermogum.reports.plots.thinning import band_envelope, distinct_points, envelope

UNITS = {"q": "W/m2", "U": "W/m2K", "dT": "K"}


@pytest.fixture
def ax():
    return Figure(layout="constrained").add_subplot()


@pytest.fixture(scope="module")
def model():
    return tg.Model(["q = U*dT"], UNITS)


@pytest.fixture(scope="module")
def inputs():
    return {"U": tg.measured(1, "W/m2K", u="3%"), "dT": tg.measured(10, "K", u="4%")}


def test_the_budget_has_the_shares_largest_first(model, inputs, ax):
    """3 % and 4 % make 9/25 and 16/25 of the variance."""
    assert plots.budget(model.evaluate("q", inputs), ax) is ax
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([64, 36])
    assert [each.get_text() for each in ax.get_yticklabels()] == [r"$\Delta T$", "$U$"]


def test_a_series_has_its_band_and_unit(model, inputs, ax):
    rows = pd.Series([10.0, 20.0, 30.0], pd.date_range("2024-01-01", periods=3, freq="h"))
    plots.series(model.evaluate("q", inputs | {"dT": tg.measured(rows, "K")}), ax)
    heights = ax.collections[0].get_paths()[0].vertices[:, 1]
    assert (heights.min(), heights.max()) == pytest.approx((10 * 0.94, 30 * 1.06))
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("time", "$q$ [W/m²]")


def test_monte_carlo_is_drawn_as_a_density(model, inputs, ax):
    result = model.evaluate("q", inputs)
    plots.monte_carlo(result, result.monte_carlo(20_000, seed=1), ax)
    density, edges, _ = ax.patches[0].get_data()
    assert density @ np.diff(edges) == pytest.approx(1, abs=0.01)
    assert ax.lines[0].get_ydata().max() == pytest.approx(1 / (0.5 * np.sqrt(2 * np.pi)), 1e-3)


def test_a_fit_has_its_residuals_below(model, ax):
    data = {"dT": tg.measured([1, 2, 3, 4], "K"), "q": tg.measured([2.1, 3.9, 6.1, 7.9], "W/m2")}
    fit = model.fit("q", data, ["U"])
    below = plots.fit(fit, ax).figure.axes[1]
    assert below.lines[1].get_ydata() == pytest.approx(fit.residuals.magnitude)
    assert below.get_xlabel() == r"$\Delta T$ [K]"
    other = plots.measured_against_predicted(fit.observed, fit.predicted, Figure().add_subplot())
    assert other.get_xlim() == other.get_ylim()
    assert other.get_xlabel() == "predicted $q$ [W/m²]"


def test_a_sweep_has_u_and_the_shares(model, inputs, ax):
    plots.sweep(model.sweep("q", inputs, "dT", u=[0.4, 0]), ax)
    assert ax.lines[0].get_ydata() == pytest.approx([0.3, 0.5])
    assert ax.get_ylabel() == "$u$($q$) [W/m²]"
    assert len(ax.figure.axes[1].lines) == 2


def test_a_single_value_is_no_series(model, inputs, ax):
    with pytest.raises(tg.InputError, match="one value"):
        plots.series(model.evaluate("q", inputs), ax)


def test_thinning_keeps_peaks_gaps_and_outliers():
    x = np.r_[0:100_000, 150_000:250_000].astype(float)
    y = np.random.default_rng(1).normal(size=x.size)
    y[[777, 123_456]] = 40, -30
    thin_x, thin_y = envelope(x, y)
    assert thin_y.size < 1300
    assert (np.nanmax(thin_y), np.nanmin(thin_y)) == (40, -30)
    assert thin_x[np.isnan(thin_y)] == pytest.approx([150_000] * 2, abs=500)
    assert np.nanmax(band_envelope(x, y - 1, y + 1)[2]) == 41
    kept = distinct_points(x, y)
    assert {777, 123_456} <= set(kept)
    assert kept.size < 10_000


@pytest.mark.parametrize("text", [r"$\nonsense{$ costs $5", r"a\$b$", "_hidden", "50 % $"])
def test_users_text_is_never_read_as_mathtext(ax, text):
    ax.plot([1, 2], label=style.symbol(text))
    style.legend(ax)
    stream = io.StringIO()
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        ax.figure.savefig(stream, format="svg")
    assert f"{text}</text>" in stream.getvalue()


def test_every_public_plot_can_be_reached():
    assert len(set(plots.__all__)) == len(plots.__all__) > 6
    assert all(callable(getattr(plots, name)) for name in plots.__all__)
