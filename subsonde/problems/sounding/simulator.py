"""Layered earths, and the electrode layouts that survey them."""

from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, NonNegativeFloat, PositiveFloat, model_validator

from subsonde.arrays import Array, Batch, Layout, Variable
from subsonde.checked import Checked, Range
from subsonde.errors import InputError
from subsonde.physics.resistivity import SoundingForward
from subsonde.problems.noise import draw_noise, log_uniform
from subsonde.problems.simulator import Simulator
from subsonde.problems.sounding.encoding import Encoded, encode, equivalent_spacing, interleave
from subsonde.problems.sounding.prior import Layers
from subsonde.recipes import Recipe
from subsonde.surveys.sounding import FEWEST_READINGS

# Setting up a layout costs as much as a thousand responses, so a few earths share each one.
_EARTHS_PER_LAYOUT = 256
ELECTRODES = ("ab2", "mn2", "offset")
READINGS = {
    "ab2": Variable(("reading",), "m", "half of AB"),
    "mn2": Variable(("reading",), "m", "half of MN"),
    "offset": Variable(("reading",), "m", "distance between the centres of AB and MN"),
    "spacing": Variable(("reading",), "m", "equivalent Schlumberger AB/2"),
    "clean": Variable(("reading",), "ohm m", "apparent resistivity without noise"),
    "noise": Variable((), "1", "standard deviation of ln(observed / clean)"),
    "observed": Variable(("reading",), "ohm m", "apparent resistivity with noise"),
}


class Electrodes(Checked):
    """One layout, as lists or as one number for all readings."""

    ab2: list[PositiveFloat] = []
    mn2: list[NonNegativeFloat] | NonNegativeFloat = 0.0
    offset: list[float] | float = 0.0

    @model_validator(mode="after")
    def _possible(self) -> Self:
        for name in ("mn2", "offset"):
            if np.size(getattr(self, name)) not in (1, len(self.ab2)):
                raise ValueError(f"{name} needs one value, or one for each of ab2's")
        if self.ab2:
            ab2, mn2, offset = self.rows()
            if np.any((mn2 >= ab2) & (offset == 0)):
                raise ValueError("MN/2 must be less than AB/2")
            SoundingForward(ab2, mn2, offset)
        return self

    def rows(self) -> Array:
        """AB/2, MN/2 and offset as three rows."""
        return np.array(np.broadcast_arrays(self.ab2, self.mn2, self.offset))


class Spread(Electrodes):
    """``[survey]``: one layout, or with no ``ab2`` a range of ordinary ones."""

    decades: Range[Annotated[float, Field(ge=0.3, le=5)]] = (0.7, 3.7)
    readings: Range[Annotated[int, Field(ge=FEWEST_READINGS, le=500)]] = (8, 48)

    @model_validator(mode="after")
    def _enough(self) -> Self:
        if 0 < len(self.ab2) < FEWEST_READINGS:
            raise ValueError(f"ab2 needs at least {FEWEST_READINGS} readings")
        return self

    def span(self) -> tuple[float, float]:
        """The least and the most decades of spacing that its layouts cover."""
        if not self.ab2:
            return self.decades
        decades = float(np.ptp(np.log10(equivalent_spacing(SoundingForward(*self.rows())))))
        return decades, decades

    def draw(self, rng: np.random.Generator) -> Array:
        """A Schlumberger, Wenner or dipole-dipole layout, as AB/2, MN/2 and offset."""
        count = int(rng.integers(*self.readings, endpoint=True))
        ratio = 10 ** rng.uniform(*self.decades)
        # From evenly spaced in the logarithm to nearly evenly spaced in metres.
        power = rng.uniform(0.01, 0.8) if rng.random() < 0.4 else 0.01
        steps = np.linspace(0, 1, count)
        steps[1:-1] += rng.uniform(-0.3, 0.3, count - 2) / count
        ab2 = (1 + (ratio**power - 1) * steps) ** (1 / power) * log_uniform(rng, 0.5, 10, 1)
        zero, kind = np.zeros(count), rng.random()
        if kind < 0.1:
            return np.stack([ab2, zero, zero])
        if kind < 0.3:
            return np.stack([ab2, ab2 / 3, zero])
        # The potential dipole grows in steps, as the voltage gets too small to measure.
        step = rng.uniform(3, 15) if kind < 0.8 or kind > 0.9 else np.inf
        segment_start = ab2[0] * step ** np.floor(np.log(ab2 / ab2[0]) / np.log(step))
        if kind < 0.9:
            return np.stack([ab2, segment_start * rng.uniform(0.05, 0.45), zero])
        return np.stack([segment_start / 4, segment_start / 4, ab2])


class SoundingSimulator(Simulator):
    model_units = "ln of resistivity and thickness"
    misfit_units = "ln of apparent resistivity"

    def __init__(self, recipe: Recipe) -> None:
        super().__init__(recipe)
        self.spread = Spread.check(recipe.survey, "[survey]")
        self.prior = Layers.check(recipe.prior, "[prior]")
        self.most = self.prior.layers[1]
        self._as_published = recipe.network.architecture == "bnn"
        bounded = all(map(self.prior.range_of, self.prior.names()))
        settled = self.spread.ab2 and self.prior.layers[0] == self.most and bounded
        if self._as_published and not settled:
            raise InputError(
                "bnn learns one layout and one prior: give survey.ab2, one number for "
                "prior.layers, prior.resistivity and prior.thickness"
            )
        readings = len(self.spread.ab2) if self.spread.ab2 else self.spread.readings[1]
        self.layout = Layout(
            {
                "layers": Variable((), "1", "number of layers", "int16"),
                "resistivity": Variable(("layer",), "ohm m", "layer resistivity"),
                "thickness": Variable(("interface",), "m", "layer thickness"),
                "resistivity_bounds": Variable(("bound",), "ohm m", "prior of resistivity"),
                "thickness_bounds": Variable(("bound",), "m", "prior of thickness"),
                **READINGS,
            },
            {"layer": self.most, "interface": self.most - 1, "bound": 2, "reading": readings},
        )

    def simulate(self, rng: np.random.Generator, count: int) -> Batch:
        fixed = self.spread.rows() if self.spread.ab2 else None
        shape = (count, self.layout.sizes["reading"])
        names = (*ELECTRODES, "spacing", "clean")
        batch: Batch = {name: np.full(shape, np.nan, np.float32) for name in names}
        layers = rng.integers(*self.prior.layers, size=count, endpoint=True)
        rho_bounds, h_bounds = self.prior.resistivity_bounds(rng, count), np.empty((count, 2))
        rho = log_uniform(rng, rho_bounds[:, :1], rho_bounds[:, 1:], (count, self.most))
        self.prior.redraw(rng, "resistivity", rho)
        rho[np.arange(self.most) >= layers[:, None]] = np.nan
        h = np.empty((count, self.most - 1))
        sharing = count if fixed is not None else min(_EARTHS_PER_LAYOUT, -(-count // 64))
        for start in range(0, count, sharing):
            rows = slice(start, start + sharing)
            electrodes = self.spread.draw(rng) if fixed is None else fixed
            forward = SoundingForward(*electrodes)
            spacing = equivalent_spacing(forward)
            h_bounds[rows] = self.prior.thickness_bounds(rng, len(h[rows]), spacing)
            h[rows] = log_uniform(rng, h_bounds[rows, :1], h_bounds[rows, 1:], h[rows].shape)
            self.prior.redraw(rng, "thickness", h[rows])
            clean = forward(_continued(rho[rows], layers[rows]), h[rows])
            for name, values in zip(names, (*electrodes, spacing, np.abs(clean)), strict=True):
                batch[name][rows, : len(spacing)] = values
        h[np.isnan(rho[:, 1:])] = np.nan
        batch |= {"resistivity_bounds": rho_bounds, "thickness_bounds": h_bounds}
        return batch | {"layers": layers, "resistivity": rho, "thickness": h}

    def observe(self, batch: Batch, rng: np.random.Generator) -> Batch:
        level, noise = draw_noise(self.recipe.noise, rng, batch["clean"].shape)
        return batch | {"noise": level, "observed": batch["clean"] * np.exp(noise)}

    def _encode(self, batch: Batch) -> Encoded:
        if self._as_published:
            return Encoded(np.log(batch["observed"]), np.zeros(1))
        return encode(batch, self.most)

    def encode(self, batch: Batch) -> tuple[Array, Array]:
        encoded = self._encode(batch)
        model = np.log(interleave(batch["resistivity"], batch["thickness"]))
        return encoded.inputs, model - encoded.origin

    def decode(self, batch: Batch, targets: Array) -> Array:
        """A fixed parameter is not scored."""
        ranges = map(self.prior.range_of, self.prior.names())
        fixed = np.array([ends is not None and ends[0] == ends[1] for ends in ranges])
        return np.where(interleave(fixed[: self.most], fixed[self.most :]), np.nan, targets)

    def misfit(self, batch: Batch, targets: Array) -> Array:
        models = np.exp(targets + self._encode(batch).origin)
        out = np.empty(len(models))
        for row, model in enumerate(models):
            used = np.isfinite(batch["ab2"][row])
            forward = SoundingForward(*(batch[n][row, used] for n in ELECTRODES))
            model = model[: 2 * batch["layers"][row] - 1]
            ratio = np.abs(forward(model[0::2], model[1::2])) / batch["observed"][row, used]
            out[row] = np.sqrt(np.mean(np.log(ratio) ** 2))
        return out

    def validity(self) -> dict[str, Any]:
        known = {"decades": self.spread.span(), "noise": self.recipe.noise.level}
        return known | self.prior.model_dump()


def _continued(resistivity: Array, layers: Array) -> Array:
    """Fill the unused layers with the last one's resistivity, which changes no reading."""
    last = np.take_along_axis(resistivity, layers[:, None] - 1, axis=1)
    return np.where(np.isnan(resistivity), last, resistivity)
