"""What is not known about a basin's survey: its contrast, its zero level and the geology round it.

The simulations and the refinement both take their sizes from here.
"""

from dataclasses import dataclass

from subsonde.options import Options
from subsonde.problems._gravity.contrast import contrast_error

# As a share of the peak anomaly.
USUAL_ZERO_ERROR = 0.15
# A regional that is drawn through the ends takes away up to this many zero errors. By default that
# is a cover of a little under 30% of the depth.
MOST_REMOVED = 3.0
# Bodies in the basement and changes in the fill, whose anomalies look like relief: a Matérn field
# with one of these lengths, as shares of the survey's. Its size, as a share of the peak, is
# log-normal with this median and spread, which puts it under 6% at nine sites in ten.
GEOLOGY_LENGTHS, GEOLOGY_SMOOTHNESS = (0.02, 0.06, 0.2), 1.0
GEOLOGY_SIZE, GEOLOGY_SPREAD = 0.02, 0.85


@dataclass(frozen=True)
class Doubts:
    """Standard errors: of the contrast's logarithm, and of the zero level over the peak."""

    density: float = 0.0
    zero: float = 0.0

    @classmethod
    def of(cls, options: Options, contrast: float, peak: float) -> "Doubts":
        """What the options say, for a contrast in kg/m³ and a peak in mGal."""
        given, zero = options.zero_error, USUAL_ZERO_ERROR
        if given is not None:
            zero = given.size if given.relative else given.size / peak
        return cls(contrast_error(options, contrast), zero)

    @property
    def geology(self) -> float:
        """The median size of the geology. Whoever is surer of the zero level has less of it."""
        return GEOLOGY_SIZE * min(self.zero / USUAL_ZERO_ERROR, 1)
