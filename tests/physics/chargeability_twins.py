"""Apparent chargeability over layers, and from SimPEG. The benchmarks use them too."""

import warnings

import numpy as np

from subsonde import problems
from subsonde.physics.resistivity import SoundingForward

# Resistivities, chargeabilities and thicknesses, under electrodes one metre apart.
LAYERS = {
    "Clay under sand": ([100, 10], [5, 60], [1.5]),
    "Clay on rock": ([10, 1000], [40, 4], [1.5]),
    "A chargeable bed": ([50, 500, 20], [10, 120, 20], [1, 3]),
    "No contrast of resistivity": ([100, 100], [3, 150], [2]),
}
HOST = {"resistivity": 100, "chargeability": 10}
BLOCK = {"chargeability": 100, "distance": [6, 9], "depth": [1, 3]}


def subsonde_forward(electrodes, **ground):
    """What `subsonde forward` gives for these readings."""
    readings = [[at if np.isfinite(at) else "inf" for at in row] for row in electrodes.T]
    settings = {"readings": readings} | ground
    return problems.get("resistivity-line").forward(settings)["apparent chargeability (mV/V)"]


def layers_as_blocks(resistivities, chargeabilities, thickness):
    """A model file's settings for layered ground."""
    lower = zip(resistivities[1:], chargeabilities[1:], np.cumsum(thickness), strict=True)
    blocks = [{"resistivity": r, "chargeability": m, "depth": [z, 1e12]} for r, m, z in lower]
    return {"resistivity": resistivities[0], "chargeability": chargeabilities[0], "blocks": blocks}


def layered(electrodes, resistivities, chargeabilities, thickness):
    """Seigel's sum, with each layer's sensitivity from the 1-D model's Hankel transform."""
    forward, steps = SoundingForward.from_electrodes(*electrodes), 1e-4 * np.eye(len(resistivities))
    up, down = (
        [forward(resistivities * np.exp(step), thickness) for step in sign * steps]
        for sign in (1, -1)
    )
    return chargeabilities @ np.log(np.divide(up, down)) / 2e-4


def two_layers(electrodes, resistivities, chargeabilities, thickness):
    """Seigel's sum, with the series of images differentiated term by term."""
    (top, base), (depth,), images = resistivities, thickness, np.arange(1, 3000)[:, None, None]
    k, (a, b, m, n) = (base - top) / (base + top), electrodes
    with np.errstate(invalid="ignore"):
        paths = np.nan_to_num(np.abs([a - m, a - n, b - m, b - n]), nan=np.inf, posinf=np.inf)
    terms, signs = 2 / np.hypot(paths, 2 * depth * images), np.array([1, -1, -1, 1])
    voltage = signs @ (1 / paths + (k**images * terms).sum(axis=0))
    by_k = signs @ (images * k ** (images - 1) * terms).sum(axis=0)
    share = by_k * (1 - k**2) / 2 / voltage
    return (1 - share) * chargeabilities[0] + share * chargeabilities[1]


def simpeg_block(electrodes, resistivity, per_metre=8):
    """SimPEG's 2-D nodal solution for `BLOCK`, of this resistivity, in `HOST`."""
    from discretize import TensorMesh
    from simpeg import maps
    from simpeg.electromagnetics.static import induced_polarization as ip
    from simpeg.utils import get_default_solver

    size, length = 1 / per_metre, electrodes.max()
    padding = size * 1.3 ** np.arange(1, 25)
    across = np.r_[padding[::-1], np.full(round((length + 2) * per_metre), size), padding]
    down = np.r_[padding[::-1], np.full(4 * per_metre, size)]
    mesh = TensorMesh([across, down], origin=[-1 - padding.sum(), -down.sum()])
    (x, z), (left, right), (top, base) = mesh.cell_centers.T, BLOCK["distance"], BLOCK["depth"]
    inside = (left < x) & (x < right) & (top < -z) & (-z < base)
    pairs, source = np.unique(electrodes[:2], axis=1, return_inverse=True)
    sources = []
    for index, (a, b) in enumerate(pairs.T):
        m, n = (np.c_[at, 0 * at] for at in electrodes[2:, source == index])
        receiver = ip.receivers.Dipole(m, n, data_type="apparent_chargeability")
        sources.append(ip.sources.Dipole([receiver], np.r_[a, 0], np.r_[b, 0]))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # It asks for a quicker solver than SciPy's.
        simulation = ip.Simulation2DNodal(
            mesh,
            survey=ip.Survey(sources),
            rho=np.where(inside, resistivity, HOST["resistivity"]).astype(float),
            etaMap=maps.IdentityMap(mesh),
            solver=get_default_solver(),
            nky=17,  # Its usual 11 wavenumbers leave long dipole-dipole readings 2% out.
        )
        chargeability = np.where(inside, BLOCK["chargeability"], HOST["chargeability"])
        by_source = simulation.dpred(chargeability.astype(float))
    return by_source[np.argsort(np.argsort(source, kind="stable"))]
