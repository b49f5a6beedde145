"""The 3-D physics that puts a body beside the lines of `benchmarks.line_section`."""

import numpy as np
import pytest
from scipy.special import eval_legendre

from benchmarks.earths import beside
from benchmarks.earths.untidy_lines import sequence

each_array = pytest.mark.parametrize("array", ["Wenner", "dipole-dipole"])


def changes(abmn, within, resistivity, secondary):
    """The relative change of each reading by a body in ground of 1 ohm m: found, and exact."""
    with_body, without = (
        beside.resistances(lambda *at, rho=rho: np.where(within(*at), rho, 1.0), abmn)
        for rho in (resistivity, 1.0)
    )
    a, b, m, n = abmn
    extra, plain = (
        potential(a, m) - potential(a, n) - potential(b, m) + potential(b, n)
        for potential in (secondary, lambda source, probe: 1 / abs(source - probe))
    )
    return with_body / without - 1, extra / plain


@each_array
def test_a_contact_along_the_line_matches_the_method_of_images(array):
    def image(source, probe):
        return (0.1 - 1) / (0.1 + 1) / np.hypot(source - probe, 2 * 2)

    found, exact = changes(sequence(array, 24), lambda x, y, z: y > 2, 0.1, image)
    assert np.abs(found - exact).max() < 0.05 * np.abs(exact).max()


@each_array
@pytest.mark.parametrize("rho", [0.1, 10])
def test_a_hemisphere_beside_the_line_matches_its_legendre_series(array, rho):
    along, across, radius, n = 12, 4, 3, np.arange(1, 60)[:, None]

    def series(source, probe):
        radii = np.hypot(source - along, across) * np.hypot(probe - along, across)
        cosine = ((source - along) * (probe - along) + across**2) / radii
        strength = n * (rho - 1) / ((n + 1) * rho + n) * (radius**2 / radii) ** (n + 1) / radius
        return np.sum(strength * eval_legendre(n, cosine), axis=0)

    def within(x, y, z):
        return (x - along) ** 2 + (y - across) ** 2 + z**2 < radius**2

    found, exact = changes(sequence(array, 24), within, rho, series)
    # Cells of a third of the radius make a staircase of it. The lines' blocks fit the cells.
    assert np.abs(found - exact).max() < 0.3 * np.abs(exact).max()
