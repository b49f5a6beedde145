"""A method's answer, with all that the checks need to judge it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.noise import NoiseModel
from subsonde.inversion.target import Diagnostics
from subsonde.results.record import Estimate, Finding, Readings, Table


@dataclass(frozen=True)
class Tolerance:
    """How large a misfit is usual in one kind of survey. All are shares of its `Fit.scale`.

    Attributes
    ----------
    doubtful, poor
        RMS misfits that give these verdicts.
    pattern
        The RMS misfit below which a pattern in the residuals does no harm.
    spike
        The least misfit for which one reading is worth naming.
    of
        What the shares are of, in words that follow a percentage.
    """

    doubtful: float
    poor: float
    pattern: float
    spike: float
    of: str


@dataclass(frozen=True)
class Fit:
    """The setting in which a misfit is judged.

    Attributes
    ----------
    noise
        The errors under which the readings were fitted.
    stated
        Whether the user or the file gave the standard errors.
    causes
        A sentence on why a model might fit badly.
    locate
        Says where the reading of this index is.
    scale
        The signal's size in the residuals' units: 1 for logarithms.
    scatter
        The readings' scatter about a smooth curve, where that gave the noise level.
    accounted
        Which readings were set aside for a cause that is named, and so are no sign of another.
    refined
        Whether the model was fitted to the readings. If not, its misfit is not their noise.
    """

    noise: NoiseModel
    stated: bool
    tolerance: Tolerance
    causes: str
    locate: Callable[[int], str]
    scale: float = 1.0
    scatter: float = np.inf
    accounted: Array | bool = False
    refined: bool = True


@dataclass(frozen=True)
class Solution:
    """The first fields are those of a Result. `subsonde.inversion.checks` judges the rest.

    Attributes
    ----------
    findings
        Reasons for doubt that only this problem or method knows of.
    unfamiliar
        The ways, each a few words, in which the survey is unlike those that the network learnt.
    advice
        A sentence on what to check if the answer is one that no rock could give.
    earths
        For a sounding, what a borehole might meet: draws of the resistivities and of the depths of
        the bases, as rows.
    """

    data: Readings
    model: dict[str, Estimate]
    fit: Fit
    findings: tuple[Finding, ...] = ()
    coords: dict[str, Array] = field(default_factory=dict)
    details: dict[str, Any] = field(default_factory=dict)
    tables: tuple[Table, ...] = ()
    warnings: tuple[str, ...] = ()
    diagnostics: Diagnostics = field(default_factory=Diagnostics)
    unfamiliar: tuple[str, ...] = ()
    advice: str = "Check the units of the readings and of the distances."
    earths: tuple[Array, Array] | None = None

    def extended(self, **more: Any) -> "Solution":
        """The solution with more findings, details, tables, warnings or unfamiliar traits."""
        joined = {
            name: self.details | value if name == "details" else (*getattr(self, name), *value)
            for name, value in more.items()
        }
        return Solution(**vars(self) | joined)
