"""An error that nobody stated is inferred, whatever repeated readings suggest."""

import numpy as np
import pytest

import subsonde
from subsonde.options import Options
from subsonde.problems._gravity.readings import Anomaly


def test_a_least_error_is_a_floor_and_is_not_stated():
    x = np.linspace(0, 1000, 60)
    observed = np.sin(x / 200) + np.random.default_rng(0).normal(0, 0.05, x.size)
    least = np.where(x < 200, 0.3, 0.001)
    plain, floored = (
        Anomaly.of({"distance": x}, observed, None, Options(), 0.0, floor)
        for floor in (None, least)
    )
    assert floored.noise.error == pytest.approx(np.maximum(plain.level, least))
    assert floored.inferred and not floored.fit("").stated
    given = Anomaly.of({"distance": x}, observed, None, Options(error="0.1"), 0.0, least)
    assert given.noise.error == pytest.approx(0.1)


@pytest.mark.slow
def test_close_repeats_among_dense_stations_change_nothing(tmp_path):
    """Repeats agree to 0.02 mGal, while each station has 0.5 mGal of shallow geology."""
    rng = np.random.default_rng(0)
    x, y = rng.uniform(0, [30e3, 24e3], (2600, 2)).round().T
    observed = -14 * np.exp(-(((x - 15e3) / 8e3) ** 2) - ((y - 12e3) / 6e3) ** 2) - 1
    stations = np.c_[x, y, observed + rng.normal(0, 0.5, x.size)]
    repeats = stations[:60] + np.c_[np.zeros((60, 2)), rng.normal(0, 0.03, 60)]
    results = []
    for rows in (stations, np.r_[stations, repeats]):
        np.savetxt(tmp_path / "map.csv", rows, "%.2f", ",", header="x,y,residual", comments="")
        (grid,) = subsonde.read(tmp_path / "map.csv")
        results.append(subsonde.invert(grid, method="smooth", density=-350))
    control, repeated = results
    assert repeated.details["noise_inferred"] and "stated" not in " ".join(repeated.reasons)
    assert repeated.verdict == control.verdict
    assert repeated.details["noise"] == pytest.approx(control.details["noise"], rel=0.1)
