"""Doubt about a density contrast that the user states: ``--density-error``."""

from subsonde.errors import InputError
from subsonde.options import Options

# A contrast is a small difference of two densities, each known to perhaps 40 kg/m³.
USUAL_ERROR = 0.15
_LARGEST_ERROR = 1.0
# An error in kg/m³ that is smaller than this was meant as a fraction, or in g/cm³.
_SMALLEST_ABSOLUTE = 1.0


def contrast_error(options: Options, contrast: float) -> float:
    """The standard deviation of ln(true contrast / stated), for a ``contrast`` in kg/m³."""
    given = options.density_error
    if given is None:
        return USUAL_ERROR
    if not given.relative and 0 < given.size < _SMALLEST_ABSOLUTE:
        raise InputError(
            f"--density-error {given.size:g} would be in kg/m³. Write it as a percentage, such as "
            f"{100 * given.size:g}%, or in kg/m³, such as {1000 * given.size:g}"
        )
    share = given.size if given.relative else given.size / abs(contrast)
    if share > _LARGEST_ERROR:
        raise InputError(
            f"--density-error {given} is more than the contrast itself, {contrast:g} kg/m³"
        )
    return share
