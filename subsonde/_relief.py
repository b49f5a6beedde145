"""What the `relief` network's forms in PyTorch and in NumPy share, and the filter for its bands."""

import numpy as np
from scipy import fft

from subsonde.arrays import Array

LEAST_SPREAD = 1e-3
# The mixture's Gaussians, and their least width.
COMPONENTS, NARROWEST = 6, 0.12
# Of the softplus that keeps the field from being negative.
SHARPNESS = 30


def blur(cells: int, width: float) -> Array:
    """The matrix of a Gaussian filter of this standard deviation, with mirrors at both ends."""
    modes = fft.dct(np.eye(cells), axis=0, norm="ortho")
    return modes.T * np.exp(-0.5 * (np.pi * np.arange(cells) / cells * width) ** 2) @ modes
