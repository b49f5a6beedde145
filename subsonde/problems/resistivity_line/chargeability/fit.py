"""The fit of a line's chargeability in its resistivity section (Oldenburg and Li 1994)."""

import numpy as np
from scipy import sparse

from subsonde.arrays import Array
from subsonde.inversion.frontal_fit import FrontalFit, FrontalTarget, Scale
from subsonde.problems.resistivity_line.chargeability import prior
from subsonde.problems.resistivity_line.chargeability.errors import Errors
from subsonde.problems.resistivity_line.linear import Unknowns
from subsonde.problems.resistivity_line.sensitivity import Sensitivity
from subsonde.surveys.polarisation import Apparent

# What a polarised electrode adds to all of its readings, as a share of the usual reading.
_OFFSETS = Scale(0.01, 0.002, 0.2, 4)


class ChargeabilityFit(FrontalFit):
    """Of the ``usable`` readings. With ``shifts``, each electrode has an offset."""

    def __init__(
        self, sensitivity: Sensitivity, apparent: Apparent, usable: Array, shifts: bool
    ) -> None:
        setting, resistivity = sensitivity.setting, sensitivity.resistivity
        self.setting, self.sensitivity = setting, sensitivity
        observed = np.where(usable, apparent.values, 0)
        self.link = link = prior.Link.of(observed[usable])
        self.errors = Errors(setting, observed, usable, apparent.error)
        line, row = setting.rough, setting.layout.station is not None
        # The background's own resistivity is that of the ground that the readings feel.
        usual = np.mean(sensitivity(resistivity)[usable])
        offsets = [prior.usual_size(observed) * setting.shared.gain] if shifts and not row else []
        self._slow = slow = prior.slow_splines(setting.section)
        following = sparse.diags_array(resistivity - usual) @ slow
        splines = [prior.anomalies(setting.section, resistivity - usual, row), slow, following]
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
    def coupling(self) -> Array:
        """How much each cell's model rises with its ln ρ."""
        return np.asarray(self._slow @ self.values[self.unknowns.group == prior.COUPLING])

    @property
    def predicted(self) -> Array:
        """The model's apparent chargeability, with the electrodes' offsets."""
        return self.target.readings + self.residual + self.unknowns.effects @ self.values
