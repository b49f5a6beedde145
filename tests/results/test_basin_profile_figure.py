import numpy as np
import pytest

from subsonde.results.record import Estimate, Readings
from subsonde.results.result import Result

X = np.linspace(0, 20_000, 81)
DEPTH = 1500 * np.exp(-(((X - 9000) / 4000) ** 2))
WELL = {"name": "W$1$ 井", "distance": 9000.0, "depth": 1900.0, "error": 60.0}


def basin(full):
    rng = np.random.default_rng(0)
    x = rng.permutation(X)
    trend = x * 2e-4 * full
    predicted = trend - 0.012 * np.interp(x, X, DEPTH)
    observed = predicted + rng.normal(0, 0.4, x.size)
    extras = {"regional": trend} if full else {}
    data = Readings("mGal", {"distance": x}, observed, predicted, 0 * x + 0.4, extras=extras)
    model = {"depth": Estimate("m", ("distance",), DEPTH)}
    details = {"law": "hyperbolic:contrast=-450", "wells": [], "noise_inferred": full}
    if full:
        spread = rng.normal(1.03, 0.1, (200, X.size))
        model["depth"] = Estimate.from_draws("m", ("distance",), DEPTH, DEPTH * spread)
        model["beta"] = Estimate.from_draws("m", (), 3000.0, 3000 * spread[:, 0])
        details |= {"wells": [WELL], "top": list(1000 + X / 100)}
    return Result(
        survey="Synthetic",
        problem="basin-profile",
        method="auto",
        verdict="good",
        reasons=(),
        data=data,
        model=model,
        coords={"distance": X},
        details=details,
    )


def lines(axes):
    return {line.get_label(): line for line in axes.lines}


def test_depth_points_down_and_stations_are_sorted():
    anomaly, _, section = basin(False).plot().axes
    assert np.array_equal(lines(anomaly)["Best fit"].get_xdata(), X)
    assert lines(anomaly)["Best fit"].get_ydata() == pytest.approx(-0.012 * DEPTH)
    assert np.array_equal(lines(section)["Best model"].get_ydata(), DEPTH)
    assert section.yaxis_inverted()
    assert "Median" not in lines(section)


def test_uneven_ground_is_drawn_in_elevation_with_wells_trend_and_beta():
    figure = basin(True).plot()
    figure.canvas.draw()
    anomaly, _, section, beta = figure.axes
    assert lines(section)["Best model"].get_ydata() == pytest.approx(1000 + X / 100 - DEPTH)
    assert section.get_ylim()[0] < 1090 - 1900 - 60 < section.get_ylim()[1]
    assert lines(anomaly)["Regional trend, in the fit"].get_ydata() == pytest.approx(X * 2e-4)
    assert set(lines(beta)["Best model"].get_ydata()) == {3000}
    assert len({axes.get_xlim() for axes in figure.axes}) == 1


def test_labels_stay_on_the_page_beside_the_long_numbers_of_microgravity():
    figure = basin(False).plot()
    figure.axes[1].set_ylim(-0.006, 0.006)
    figure.canvas.draw()
    assert figure.axes[1].yaxis.label.get_window_extent().x0 > 0
