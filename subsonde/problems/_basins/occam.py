"""Method ``smooth``: the least rough basin that fits the readings to their errors (Occam)."""

from dataclasses import replace

import numpy as np

from subsonde.inversion import gauss_newton
from subsonde.inversion.gauss_newton import FieldPrior, Minimum
from subsonde.inversion.solution import Solution
from subsonde.inversion.spectra import matern
from subsonde.problems._basins.physics import Physics
from subsonde.problems._basins.site import Site

# The search: the prior's spread starts at this share of the depth scale and grows by this factor.
# Past the third share, it stops when χ² no longer falls to the last share of itself.
_START, _GROWTH, _AMPLE, _PROGRESS = 0.05, 1.6, 0.5, 0.97


def smooth(site: Site) -> Solution:
    """Loosen a smooth prior on depth until the readings and the wells are fitted."""
    fill, beta = site.sediment, np.full(site.size, site.usual_beta)
    physics = Physics(site, site.columns(beta), by_mass=False)
    spectrum = matern(site.shape, tuple(n / 4 for n in site.shape), 1.5)
    level = fill.shallowest + 0.2 * site.depth_scale * np.where(site.bare, -1, 1)
    found: Minimum | None = None
    for weight in _START * _GROWTH ** np.arange(20):
        prior = FieldPrior(level, weight * site.depth_scale * ~site.bare, spectrum)
        before, start = found, found.weights / _GROWTH**2 if found else None
        found = gauss_newton.minimise(physics.with_wells(physics.readings(prior)), start)
        stalled = before and weight > _AMPLE and found.chi2 > _PROGRESS * before.chi2
        if stalled or (found.chi2 <= 1 and physics.meets_wells(found)):
            break
    assert found is not None
    site.require_reached(physics.depth(found.model), physics.columns.law)
    best = {"depth": physics.depth(found.model)} | (
        {"beta": beta} if fill.density.free_beta else {}
    )
    return replace(site.solution(best), diagnostics=found.diagnostics)
