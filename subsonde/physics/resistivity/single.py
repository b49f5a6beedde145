"""Numba kernels for one layered earth at a time.

The recurrence is that of `layered`, whose kernels would pad one model to a whole block. Here the
innermost loops run over the wavenumbers instead. Checking the values in NumPy would take longer
than the physics, so each kernel does it, and returns False with nothing written if they are wrong.
"""

import math

import numpy as np

from subsonde.arrays import Array
from subsonde.physics.resistivity.hankel import PER_OCTAVE
from subsonde.physics.threads import kernel


@kernel
def _valid(resistivity: Array, thickness: Array) -> bool:
    valid = True
    for rho in resistivity:
        valid &= 0 < rho < math.inf
    for h in thickness:
        valid &= 0 <= h < math.inf
    return valid


@kernel
def _decays(thickness: Array, wavenumbers: Array) -> Array:
    """m = 1 − exp(−2λh), shaped (layers − 1, wavenumbers)."""
    m = np.empty((thickness.size, wavenumbers.size))
    for layer in range(thickness.size):
        row = m[layer]
        for j in range(PER_OCTAVE):
            row[j] = -math.expm1(-2 * wavenumbers[j] * thickness[layer])
        for j in range(row.size - PER_OCTAVE):
            row[j + PER_OCTAVE] = row[j] * (2 - row[j])
    return m


@kernel
def response(
    resistivity: Array, thickness: Array, wavenumbers: Array, weights: Array, out: Array
) -> bool:
    """Write the apparent resistivities to ``out[reading]``."""
    if not _valid(resistivity, thickness):
        return False
    m = _decays(thickness, wavenumbers)
    transform = np.full(wavenumbers.size, resistivity[-1])
    for layer in range(thickness.size - 1, -1, -1):
        rho, row = resistivity[layer], m[layer]
        for j in range(transform.size):
            below, rest = transform[j], 2 - row[j]
            transform[j] = rho * (below * rest + rho * row[j]) / (rho * rest + below * row[j])
    np.dot(weights, transform, out)
    return True


@kernel
def sensitivity(
    resistivity: Array,
    thickness: Array,
    wavenumbers: Array,
    weights: Array,
    out: Array,
    jacobian: Array,
) -> bool:
    """Write ``out[reading]``, and ∂ ln ρₐ / ∂ ln p to ``jacobian[parameter, reading]``.

    The parameters are the resistivities, then the thicknesses.
    """
    if not _valid(resistivity, thickness):
        return False
    layers, size = resistivity.size, wavenumbers.size
    m = _decays(thickness, wavenumbers)
    transform = np.full(size, resistivity[-1])
    slopes, passed = np.empty((2 * layers - 1, size)), np.empty((layers - 1, size))
    for j in range(size):
        slopes[layers - 1, j] = resistivity[-1]
    # Going up: the derivatives of each layer's T by the T below it, its ln ρ and its ln h.
    for layer in range(layers - 2, -1, -1):
        rho, h, row = resistivity[layer], thickness[layer], m[layer]
        by_below, by_rho, by_h = passed[layer], slopes[layer], slopes[layers + layer]
        for j in range(size):
            below, rest = transform[j], 2 - row[j]
            scale = rho / (rho * rest + below * row[j])
            above = scale * (below * rest + rho * row[j])
            through = 4 * (1 - row[j]) * scale * scale
            transform[j], by_below[j] = above, through
            by_rho[j] = above - through * below
            by_h[j] = through * wavenumbers[j] * h * (rho - below * below / rho)
    # Going down: the chain rule carries them to the surface.
    chain = np.ones(size)
    for layer in range(1, layers):
        for j in range(size):
            chain[j] *= passed[layer - 1, j]
            slopes[layer, j] *= chain[j]
        if layer < layers - 1:
            for j in range(size):
                slopes[layers + layer, j] *= chain[j]
    np.dot(weights, transform, out)
    np.dot(slopes, weights.T, jacobian)
    for parameter in range(len(jacobian)):
        for reading in range(out.size):
            jacobian[parameter, reading] /= out[reading]
    return True
