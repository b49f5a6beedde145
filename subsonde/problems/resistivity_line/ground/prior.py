"""Random sections of real ground, as ln resistivity. Lengths are in electrode spacings.

Stored datasets depend on the order of these draws.
"""

import numpy as np
from scipy import fft
from scipy.special import expit

from subsonde.arrays import Array
from subsonde.inversion.spectra import matern
from subsonde.physics.resistivity import Section
from subsonde.problems.sounding.ground.prior import Ground as Logs

# Sea water beside frozen ground or fresh granite is about five decades: e⁶ each way.
_EXTREME = 6.0
# The AB/2 of a sounding whose cells match the section's: from Wenner's shortest, to the last row.
_SPREADS = np.array([1.5, 27.0])


class Ground:
    """Draws earths on one section."""

    def __init__(self, section: Section, rng: np.random.Generator) -> None:
        self.rng, self.shape = rng, section.shape
        self.z, self.x = section.depth[:, None], section.distance
        self.width = float(np.ptp(section.distance_edges)) / len(self.x)

    def draw(self) -> Array:
        """One earth shaped (depth, distance), about a level of zero."""
        kinds = (self._logged, self._bedrock, self._beds, self._smooth, self._patches, self._host)
        kind = self.rng.choice(len(kinds), p=(0.4, 0.33, 0.06, 0.06, 0.07, 0.08))
        values = kinds[kind]()
        for _ in range(self.rng.poisson(1.3 if kinds[kind] == self._host else 0.45)):
            values = self._with_body(values)
        if self._chance(0.3):
            values = values * self.rng.uniform(1, 1.8)
        if self._chance(0.55):  # Soil, fill and roots.
            fading = np.exp(-self.z / self._scale(0.2, 1.2))
            values = values + self._scale(0.04, 0.7) * fading * self._field(3, self._scale(0.3, 3))
        return np.clip(values - np.median(values[: len(values) * 2 // 3]), -_EXTREME, _EXTREME)

    def _chance(self, probability: float) -> bool:
        return self.rng.random() < probability

    def _scale(self, low: float, high: float) -> float:
        return low * (high / low) ** self.rng.random()

    def _sign(self, positive: float = 0.5) -> int:
        return 1 if self._chance(positive) else -1

    def _field(self, rows: float, length: float, smoothness: float = 1.0) -> Array:
        """Of unit variance, and correlated over so many rows and so far along the line."""
        spectrum = matern(self.shape, (rows, length / self.width), smoothness)
        return fft.idctn(np.sqrt(spectrum) * self.rng.standard_normal(self.shape), norm="ortho")

    def _texture(self, rows: float) -> Array:
        """Such a field inside a bed, and so mostly longer than it is thick."""
        return self._field(rows, (1 + rows) * self._scale(0.8, 10))

    def _profile(self, length: float) -> Array:
        """The same along the line alone, with no mean."""
        spectrum = matern(self.x.shape, (length / self.width,), self.rng.uniform(0.8, 3))
        spectrum[0] = 0
        modes = np.sqrt(spectrum / spectrum.mean()) * self.rng.standard_normal(len(self.x))
        return fft.idct(modes, norm="ortho")

    def _logged(self) -> Array:
        """The ground that soundings expect, thin beds and all, bent and faulted along the line.

        Beds that run the length of a line hide from it as they do from a sounding.
        """
        rng, logs = self.rng, Logs(kind="ground")
        bases, values = logs.bases(rng, 1, _SPREADS)[0], logs.draw(rng, 1, _SPREADS)[0]
        # Deep beds follow another surface than shallow ones do, so those between swell and thin.
        depths = self._scale(0.5, 2), self._scale(3, 12)
        upper, lower = (np.log(np.maximum(self._relief(depth), 0.1)) for depth in depths)
        share = expit(2 * np.log(self.z / np.sqrt(np.prod(depths))))
        relief = rng.uniform(0.1, 1) * (upper + share * (lower - upper))
        middle = np.log(self._faulted(depths[0])) - relief
        # A cell takes the mean of what it spans, or a thin bed would break up where it dips.
        edges, half = np.r_[-20, bases, 20], np.diff(bases).mean() / 2
        total = np.r_[0, np.cumsum(values * np.diff(edges))]
        above, below = np.interp([middle - half, middle + half], edges, total)
        rows = self._scale(0.7, 6)
        return (below - above) / (2 * half) + self._scale(0.03, 0.5) * self._texture(rows)

    def _faulted(self, cover: float) -> Array:
        """Each cell's depth before any faults, which end in the uppermost ``cover``."""
        rng, z = self.rng, self.z * np.ones(self.shape)
        for _ in range(rng.poisson(0.3)):
            beyond = self._sign() * self._across(rng.normal(0, 0.6)) > 0
            z = z + beyond * (z > self._scale(0.1, 1) * cover) * rng.uniform(0.15, 1.2) * z
        return z

    def _bedrock(self) -> Array:
        """A cover of up to four beds on a basement, which is most often more resistive."""
        rng, depth = self.rng, self._scale(0.7, 11)
        count = rng.choice(4, p=(0.35, 0.35, 0.2, 0.1))
        depths = [*np.sort([depth * self._scale(0.08, 0.8) for _ in range(count)]), depth]
        values = list(self._scale(0.35, 1.5) * rng.standard_normal(count + 1))
        values.append(values[-1] + self._sign(0.75) * min(rng.lognormal(0.9, 0.42), 8))
        if self._chance(0.12):
            depths.append(depth * rng.uniform(1.4, 3))
            values.append(values[-1] + rng.normal(0, 1.8))
        return self._stack(depths, np.array(values))

    def _beds(self) -> Array:
        count = int(self.rng.integers(1, 7))
        depths = sorted(self._scale(0.3, 16) for _ in range(count))
        return self._stack(depths, self._scale(0.6, 2.0) * self.rng.standard_normal(count + 1))

    def _stack(self, depths: list[float], values: Array) -> Array:
        """Beds whose bases lie at about these depths. A lower bed cuts those above it."""
        rng, level = self.rng, self._chance(0.1)
        z = self.z if level else self._faulted(depths[0])
        rows = self._scale(0.7, 6)
        textures = [self._texture(rows) for _ in range(2)]
        roughness = 0.0 if self._chance(0.6 if level else 0.15) else self._scale(0.05, 0.6)
        earth = np.zeros(self.shape)
        for index, (top, value) in enumerate(zip([0, *depths], values, strict=True)):
            bed = value + roughness * rng.uniform(0.2, 1.4) * textures[index % 2]
            if self._chance(0.2):  # Weathering, compaction or drying.
                bed = bed + rng.normal(0, 0.5) * np.log((self.z + 0.3) / (top + 0.5))
            if not level and self._chance(0.1):  # A change of facies.
                bed = bed + rng.normal(0, 1.2) * expit(self._across(0) / self._scale(0.1, 5))
            if index:
                base = np.maximum(top * (1 if level else self._relief(top)), 1e-3)
                gradual = self._scale(0.05, 0.4) if self._chance(0.25) else 1e-3
                bed = earth + expit(np.log(z / base) / gradual) * (bed - earth)
            earth = bed
        return earth

    def _relief(self, depth: float) -> Array:
        """An interface's depth, as a multiple of its usual one. Where negative, it crops out."""
        rng, along = self.rng, (self.x - self.x.mean()) / np.ptp(self.x)
        relief = rng.uniform(0, 0.4) * self._profile(self._scale(1.5, 15) + 0.3 * depth)
        relief = relief + self._chance(0.5) * rng.normal(0, 0.8) * along
        if self._chance(0.25):  # A buried channel, or a ridge.
            distance = np.abs(self._across(0)[0]) / (self._scale(1.5, 9) + 0.3 * depth)
            bump = np.exp(-(distance ** rng.uniform(1.5, 5)))
            relief = relief + self._sign(0.75) * rng.uniform(0.3, 1.1) * bump
        return 1 + relief if self._chance(0.25) else np.exp(relief)

    def _across(self, lean: float) -> Array:
        """The distance from a plane that meets the surface anywhere, and leans with depth."""
        return self.x - self.rng.uniform(self.x[0], self.x[-1]) - lean * self.z

    def _smooth(self) -> Array:
        rows = self._scale(2, 10)
        field = self._field(rows, rows * self._scale(0.5, 6), self.rng.uniform(0.6, 2.5))
        return self._scale(0.2, 1.8) * field + self.rng.normal(0, 0.5) * np.log(self.z + 0.5)

    def _patches(self) -> Array:
        """Two or three materials with sharp, irregular edges: karst, ice, lenses of gravel."""
        rows = self._scale(3, 9)
        field = self._field(rows, rows * self._scale(0.6, 4), self.rng.uniform(1.5, 3))
        field = field + self.rng.normal(0, 0.5) * np.log(self.z / 2 + 0.1)
        edges = np.quantile(field, np.sort(self.rng.uniform(0.1, 0.9, self.rng.integers(1, 3))))
        values = self._scale(0.8, 3) * self.rng.standard_normal(3)
        texture = self._scale(0.05, 0.7) * self._field(3, self._scale(1.5, 10))
        return values[np.searchsorted(edges, field)] + texture

    def _host(self) -> Array:
        size = 0.0 if self._chance(0.5) else self._scale(0.03, 0.3)
        return size * self._field(self._scale(1, 6), self._scale(2, 20))

    def _with_body(self, earth: Array) -> Array:
        """The earth with a dyke, a block or a lens in it."""
        rng, depth = self.rng, self._scale(0.4, 7)
        if self._chance(0.25):
            inside = np.abs(self._across(rng.normal(0, 0.9))) < self._scale(0.4, 3.5)
            inside &= self.z > depth * rng.random()
        else:
            tall = depth * rng.uniform(0.25, 0.9)
            along = self._across(0) / max(tall * self._scale(0.8, 7), 0.5)
            down = (self.z - depth) / tall - self._chance(0.3) * rng.normal(0, 0.8) * along
            power = 2 if self._chance(0.5) else 12
            inside = np.abs(along) ** power + np.abs(down) ** power < 1
        if not inside.any():
            return earth
        return np.where(inside, earth[inside].mean() + self._sign() * rng.uniform(0.7, 3.5), earth)
