"""Plain formulas for the density laws, and Harmonica's answer. The benchmarks use them too."""

import numpy as np

from subsonde.physics import gravity

G = 6.6743e-6  # mGal m²/kg

LOG = [0, 200, 600, 600, 1500], [-600, -520, -500, -300, -120]
LAWS = {
    "constant": (gravity.Constant(-400), lambda z: -400 + 0 * z),
    "polynomial": (
        gravity.Polynomial(-800, 0.7, -2e-4),
        lambda z: -800 + 0.7 * z - 2e-4 * z**2,
    ),
    "exponential": (
        gravity.Exponential(-450, 6e-4, -50),
        lambda z: -450 * np.exp(-6e-4 * z) - 50,
    ),
    "parabolic": (gravity.Parabolic(-500, 0.17), lambda z: -(500**3) / (-500 - 0.17 * z) ** 2),
    "hyperbolic": (gravity.Hyperbolic(-550, 900), lambda z: -550 * 900**2 / (900 + z) ** 2),
    "tabulated": (gravity.Tabulated(*LOG), lambda z: np.interp(z, *LOG)),
}


def sliced_prisms(footprints, depth, density, slices, top=0.0):
    """A function from (easting, northing, upward) to mGal, for columns cut into uniform prisms.

    ``footprints`` has rows of west, east, south and north. ``density`` takes depths shaped
    (slices, columns). Slices are thinner near the top, where both the law and the kernel change.
    ``top`` is each column's elevation.
    """
    import harmonica

    cuts = np.linspace(0, 1, slices + 1)[:, None] ** 1.5 * depth
    middle, half = (cuts[1:] + cuts[:-1]) / 2, np.diff(cuts, axis=0) / 2
    mean = (density(middle - half / 3**0.5) + density(middle + half / 3**0.5)) / 2
    prisms = np.column_stack(
        [np.tile(footprints, (slices, 1)), (top - cuts[1:]).ravel(), (top - cuts[:-1]).ravel()]
    )
    return lambda stations: harmonica.prism_gravity(
        stations, prisms, mean.ravel(), field="g_z", parallel=False, disable_checks=True
    )
