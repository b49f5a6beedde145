"""The spectra of stationary fields, in a mesh's cosine modes."""

import numpy as np

from subsonde.arrays import Array


def wavenumbers(shape: tuple[int, ...], lengths: tuple[float, ...]) -> Array:
    """Each cosine mode's squared wavenumber, with so many cells as each axis's unit of length."""
    waves = (np.pi * np.arange(n) / n * length for n, length in zip(shape, lengths, strict=True))
    return np.asarray(sum(wave**2 for wave in np.meshgrid(*waves, indexing="ij", sparse=True)))


def matern(shape: tuple[int, ...], lengths: tuple[float, ...], smoothness: float) -> Array:
    """The spectrum of a Matérn field of unit variance, with correlation lengths in cells."""
    spectrum = (1 + wavenumbers(shape, lengths)) ** -(smoothness + len(shape) / 2)
    return spectrum / spectrum.mean()
