"""The derivatives and the error model behind a line's chargeability."""

import numpy as np
import pytest
from numpy.testing import assert_allclose

from subsonde import ResistivityLine
from subsonde.options import Options
from subsonde.problems.resistivity_line.chargeability.errors import ErrorModel
from subsonde.problems.resistivity_line.chargeability.prior import Link
from subsonde.problems.resistivity_line.layout import standard_array
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.problems.resistivity_line.setting import Setting


def test_the_effect_of_another_resistivity_is_that_of_starting_again_in_it():
    a, b, m, n = standard_array("dipole-dipole", 20)
    line = ResistivityLine(a=a, b=b, m=m, n=n, observed=100 + 0 * a, chargeability=5 + a)
    setting = Setting(line, Options())
    x, z = (v.ravel() for v in np.meshgrid(setting.section.distance, setting.section.depth))
    model, change = np.log(100) + np.tanh(z - 2), np.exp(-((x - 9) ** 2 + (z - 1) ** 2) / 4)
    chargeability = 5 + 50 * np.exp(-((x - 10) ** 2 + (z - 1.5) ** 2) / 3)
    less, more = (Sensitivity(setting, model + s * change)(chargeability) for s in (-0.05, 0.05))
    found = Sensitivity(setting, model).by_resistivity(chargeability, change[:, None])[:, 0]
    expected = (more - less) / 0.1
    assert_allclose(found, expected, atol=0.03 * np.abs(expected).max())


def test_the_link_rises_from_nothing_to_its_ceiling_with_its_slope():
    link, model = Link.of(np.array([-3.0, 4, 5, 6, 8, 300])), np.linspace(-20, 12, 601)
    values = link(model)
    assert 0 < values[0] < 1e-6 < 0.99 * link.most < values[-1] < link.most <= 1000
    assert link(np.zeros(1)) == pytest.approx(link.background)
    assert_allclose(link.slope(model), (link(model + 1e-5) - link(model - 1e-5)) / 2e-5, rtol=1e-4)


@pytest.mark.parametrize("blunders", [0, 0.03])
@pytest.mark.parametrize("truth", [(1, 0, 0, 0), (0.3, 0.05, 0, 0.02), (0, 0.03, 0.2, 0)])
def test_the_error_model_is_recovered(truth, blunders):
    rng, count = np.random.default_rng(0), 3000
    size, resistance = rng.lognormal(2.5, 1, count), rng.lognormal(-2, 1.5, count)
    error = ErrorModel(*truth).error(size, resistance)
    values = rng.normal(0, np.hypot(error, 0.2)) * np.where(rng.random(count) < blunders, 30, 1)
    found = ErrorModel.of(values, size, resistance, known=0.2**2).error(size, resistance)
    assert_allclose(np.percentile(found / error, [10, 50, 90]), 1, atol=0.15)
