"""The fit of a line's chargeability in its resistivity section (Oldenburg and Li 1994)."""

import numpy as np

from subsonde.arrays import Array
from subsonde.inversion.frontal_fit import FrontalFit, FrontalTarget, Scale
from subsonde.problems.resistivity_line.chargeability import prior
from subsonde.problems.resistivity_line.chargeability.errors import Errors
from subsonde.problems.resistivity_line.chargeability.sensitivity import Sensitivity
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.setting import Setting
from subsonde.surveys.polarisation import Apparent

# What a polarised electrode adds to all of its readings, as a share of the usual reading.
_OFFSETS = Scale(0.01, 0.002, 0.2, 4)


class ChargeabilityFit(FrontalFit):
    """Of the ``usable`` readings, in this section of ln ``resistivity``.

    With ``shifts``, each electrode has an offset.
    """

    def __init__(
        self, setting: Setting, resistivity: Array, apparent: Apparent, usable: Array, shifts: bool
    ) -> None:
        self.setting, observed = setting, np.where(usable, apparent.values, 0)
        self.sensitivity = sensitivity = Sensitivity(setting, resistivity)
        self.link = link = prior.Link.of(observed[usable])
        self.errors = Errors(setting, observed, usable, apparent.error)
        line, row = setting.rough, setting.layout.station is not None
        # The background's own resistivity is that of the ground that the readings feel.
        usual = np.mean(sensitivity(resistivity)[usable])
        offsets = [prior.usual_size(observed) * setting.shared.gain] if shifts and not row else []
        splines = prior.groups(setting.section, resistivity - usual, row)
        self.unknowns = unknowns = Unknowns(line, splines, offsets)
        target = FrontalTarget(
            readings=observed,
            predict=lambda model: sensitivity(link(model)),
            blocks=lambda model: unknowns.blocks(sensitivity.jacobians, link.slope(model)),
            mean=np.zeros(len(resistivity)),
            unknowns=unknowns,
            scales=(*prior.SCALES, *[_OFFSETS] * len(offsets)),
            errors=self.errors,
        )
        super().__init__(target)

    @property
    def predicted(self) -> Array:
        """The model's apparent chargeability, with the electrodes' offsets."""
        return self.target.readings + self.residual + self.unknowns.effects @ self.values
