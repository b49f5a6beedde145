"""One line with its options: its section, its forward model, and its readings' stated errors."""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from subsonde.arrays import Array
from subsonde.errors import InputError
from subsonde.inversion.bounds import Parameter, make_box
from subsonde.inversion.noise import HeavyTailed, Independent, NoiseModel
from subsonde.inversion.noise.heavy_tailed import MAD_TO_STD
from subsonde.options import Options
from subsonde.physics.resistivity.stretches import LongLine
from subsonde.problems.resistivity_line.errors import SharedErrors
from subsonde.problems.resistivity_line.layout import Layout
from subsonde.problems.resistivity_line.scatter import repeats
from subsonde.surveys.line import ResistivityLine
from subsonde.surveys.polarisation import Apparent, apparent_chargeability

DRAWS = 200
USUAL_NOISE = 0.03
# Only --error can set an error below this. Stacking and reciprocals show how well a reading
# repeats, and not how well any 2-D model can match it.
NOISE_FLOOR = 0.02
# Derivatives on a mesh of this fineness are a few percent off, and four times as quick.
ROUGH = 2


def layout_of(survey: ResistivityLine) -> Layout:
    """The line's electrodes, and the ground on which they are modelled."""
    # A row has elevations at its soundings' centres alone. Joining them would put a kink
    # between each M and N, which can change a reading threefold.
    ground = survey.topography if survey.station is None else None
    return Layout(survey.electrodes, ground, survey.station)


def require_dry(options: Options) -> None:
    """Refuse water, for a method that is a network's answer alone."""
    if options.water_depth is not None:
        raise InputError(
            f"method {options.method} knows nothing of water: give --method auto, smooth or svd"
        )


class Setting:
    """A model is the flat array of ln resistivity. ``shift`` multiplies its response.

    ``per_gap`` asks for the coarser section of the paper's methods, with so many columns a gap.
    """

    def __init__(self, survey: ResistivityLine, options: Options, per_gap: int = 0) -> None:
        self.survey, self.layout = survey, layout_of(survey)
        self.section = self.layout.section(per_gap) if per_gap else self.layout.fine_section()
        self.water = None
        if options.water_depth and options.water_resistivity:
            self.water = self.layout.water(options.water_depth, options.water_resistivity)
        self.forward = self._line(4)
        self._ip = options.ip
        self.stated = options.relative_error(survey.error, len(survey.observed))
        self.least = np.full(len(survey.observed), NOISE_FLOOR)
        self.warnings: tuple[str, ...] = ()
        if self.stated is not None and options.error is None:
            self._raise_to_floor(self.stated)
        elif self.stated is not None:
            self.least = self.stated
        # Apparent resistivities that assume level ground still hold the topography's effect.
        self.shift = np.ones(len(survey.observed))
        if survey.factor is not None and self.layout.topography is not None:
            self.shift = np.abs(survey.factor / self.forward.geometric_factor)
        self.level = float(np.median(self.log_readings))
        default = Parameter(
            "resistivity", np.exp(self.level - 12), np.exp(self.level + 12), "ohm m"
        )
        box = make_box([default], options)
        self.low, self.high = float(box.low[0]), float(box.high[0])

    def _raise_to_floor(self, stated: Array) -> None:
        self.stated = self.least = np.maximum(stated, NOISE_FLOOR)
        if (usual := float(np.median(stated))) < NOISE_FLOOR:
            self.stated = None
            self.warnings = (
                f"The file's errors of about {100 * usual:.2g}% are too small: they may say how "
                "well the readings repeat, but no 2-D model matches real ground so closely. Errors "
                f"of at least {NOISE_FLOOR:.0%} were inferred instead. --error sets another floor.",
            )

    def _line(self, fineness: float) -> LongLine:
        layout = self.layout
        return LongLine(
            layout.electrodes, self.section, layout.topography, layout.station, fineness, self.water
        )

    @cached_property
    def rough(self) -> LongLine:
        """The forward model on a coarser mesh, for derivatives."""
        return self._line(ROUGH)

    @cached_property
    def shared(self) -> SharedErrors:
        """The errors that the line's readings can share."""
        return SharedErrors(self.layout)

    @cached_property
    def chargeability(self) -> Apparent | None:
        """The readings', if the line has any and it is wanted."""
        return apparent_chargeability(self.survey) if self._ip else None

    @cached_property
    def repeats(self) -> Array:
        """How many readings measure what each one does."""
        return repeats(self.layout.electrodes)

    @property
    def log_readings(self) -> Array:
        """ln of the readings, less the shifts."""
        return np.log(self.survey.observed / self.shift)

    def resistivity(self, model: Array) -> Array:
        """Models as sections in ohm m, within the bounds."""
        return np.exp(np.clip(model, self.low, self.high)).reshape(
            *model.shape[:-1], *self.section.shape
        )

    def predict(self, model: Array, line: LongLine | None = None) -> Array:
        """ln of the model's response, by `forward` unless another ``line`` is given."""
        return np.log(np.abs((line or self.forward)(self.resistivity(model))))

    def residual(self, model: Array) -> Array:
        """ln(predicted / observed)."""
        return self.predict(model) - self.log_readings

    def jacobians(self, line: LongLine, model: Array) -> Iterator[Array]:
        """The residual's derivatives, for each stretch of `forward` or of `rough`."""
        free = (model >= self.low) & (model <= self.high)
        parts = zip(line.stretches, line.jacobians(self.resistivity(model)), strict=True)
        for stretch, slopes in parts:
            slopes *= free[stretch.cells(self.section)]
            yield slopes

    def white(self, error: Array | float) -> Independent:
        """Independent errors of these sizes, placed as in the pseudosection."""
        places = np.column_stack([self.layout.midpoint, self.layout.pseudodepth])
        return Independent(places, relative=error)

    def noise(self, residual: Array) -> NoiseModel:
        """The stated errors, else the residuals' own scatter, with the blunders set aside."""
        scatter = np.maximum(self.least, MAD_TO_STD * np.median(np.abs(residual)))
        return HeavyTailed(self.white(scatter if self.stated is None else self.stated)).fit(
            residual
        )
