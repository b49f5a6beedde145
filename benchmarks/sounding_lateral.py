"""How far ground that changes sideways moves a sounding from the curve of the ground under it."""

from collections.abc import Callable, Iterator

import numpy as np
from scipy.ndimage import gaussian_filter

from benchmarks.measure import Table
from subsonde.arrays import Array
from subsonde.physics.resistivity import LineForward, Section

AB2, MN2 = np.geomspace(2, 200, 15), 0.5
EARTHS = 40
_OUTWARDS = np.geomspace(0.4, 400, 30)
SECTION = Section(np.r_[-_OUTWARDS[::-1], _OUTWARDS], np.r_[0, np.geomspace(0.3, 200, 40)])
# From a generator to how far the beds are lowered in each column, and a ln factor for each cell.
Change = Callable[[np.random.Generator], tuple[Array, Array | float]]


def _dip(rng: np.random.Generator) -> tuple[Array, float]:
    return np.tan(np.radians(rng.uniform(2, 10))) * SECTION.distance, 0.0


def _relief(rng: np.random.Generator) -> tuple[Array, float]:
    wavelength, phase = rng.uniform(40, 400), rng.uniform(0, 2 * np.pi)
    wave = np.sin(2 * np.pi * SECTION.distance / wavelength + phase) - np.sin(phase)
    return rng.uniform(0.01, 0.03) * wavelength * wave, 0.0


def _step(rng: np.random.Generator) -> tuple[Array, float]:
    return rng.uniform(-10, 10) * (SECTION.distance > 5 * 30 ** rng.random()), 0.0


def _patches(rng: np.random.Generator) -> tuple[Array, Array]:
    field = gaussian_filter(rng.standard_normal(SECTION.shape), (2, 3))
    return 0 * SECTION.distance, 0.3 * field / field.std()


CHANGES: dict[str, Change] = {
    "Beds that dip by 2 to 10°": _dip,
    "Beds that undulate, by 1 to 3% of 40 to 400 m": _relief,
    "A step of up to 10 m, 5 to 150 m away": _step,
    "Patches of ±30% in every bed": _patches,
}


def effects(change: Change, forward: LineForward, rng: np.random.Generator) -> Array:
    """ln of each earth's readings over those of the column under the centre."""
    rows = []
    for _ in range(EARTHS):
        rho, bases = rng.lognormal(4.5, 1.2, 4), np.sort(2 * 30 ** rng.random(3))
        lowered, factor = change(rng)
        # The topsoil follows the surface.
        depths = np.maximum(bases[:, None] + lowered * [[0], [1], [1]], bases[0])
        cells = rho[(depths[:, None] <= SECTION.depth[:, None]).sum(axis=0)] * np.exp(factor)
        column = np.repeat(cells[:, [SECTION.shape[1] // 2]], SECTION.shape[1], axis=1)
        rows.append(np.log(np.abs(forward(cells) / forward(column))))
    return np.array(rows)


def _cells(effect: Array) -> tuple[str, ...]:
    sizes = np.percentile(np.sqrt(np.mean(effect**2, axis=1)), [25, 50, 75, 95])
    thirds = (np.sqrt(np.mean(part**2)) for part in np.split(effect, 3, axis=1))
    # Three readings apart is a factor of e in AB/2.
    alike = np.corrcoef(effect[:, 3:].ravel(), effect[:, :-3].ravel())[0, 1]
    return *(f"{size:.1%}" for size in (*sizes, *thirds)), f"{alike:.2f}"


def run() -> Iterator[Table]:
    rng, forward = np.random.default_rng(0), LineForward(-AB2, AB2, -MN2, MN2, SECTION)
    found = {name: effects(change, forward, rng) for name, change in CHANGES.items()}
    found["All"] = np.vstack(list(found.values()))
    yield Table(
        "Sounding: ground that changes sideways",
        f"{EARTHS} synthetic four-layer earths a row, by `LineForward`, with AB/2 from 2 to 200 m. "
        "The effect is ln of the reading over that of the column under the centre. Given are "
        "percentiles over the earths of its RMS, its RMS in each third of the spread, and its "
        "correlation across a factor of e in AB/2. `auto` takes its sizes from here.",
        ("Ground", "25%", "50%", "75%", "95%", "Near", "Middle", "Far", "Correlation"),
        [(name, *_cells(effect)) for name, effect in found.items()],
    )
