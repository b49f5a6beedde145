"""The errors on a survey's readings: one description, to corrupt training data and to score fits.

A problem describes its readings as `Independent` errors: where they are, their sizes, and any
linear nuisances. A *kind* of noise is a `NoiseModel` built around that description. Every module
in this package is imported here, so a class in a new one is a new kind, with no other edit.
"""

import pkgutil
from importlib import import_module

from subsonde.inversion.noise.correlated import Correlated
from subsonde.inversion.noise.heavy_tailed import HeavyTailed
from subsonde.inversion.noise.independent import Independent, Nuisances
from subsonde.inversion.noise.model import NoiseModel, kind_named

__all__ = ["Correlated", "HeavyTailed", "Independent", "NoiseModel", "Nuisances", "kind_named"]

for _module in pkgutil.iter_modules(__path__):
    import_module(f"{__name__}.{_module.name}")
