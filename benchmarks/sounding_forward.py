"""The sounding forward model beside SimPEG's and pyGIMLi's."""

from collections.abc import Callable, Iterator

import numpy as np

from benchmarks.measure import Table, duration, seconds
from subsonde.arrays import Array
from subsonde.physics.resistivity import SoundingForward
from tests.physics import sounding_twins as twins

AB2 = np.geomspace(1.5, 500, 25)
MN2 = np.select([AB2 < 15, AB2 < 100], [0.5, 5.0], 20.0)


def run() -> Iterator[Table]:
    rng = np.random.default_rng(0)
    rho, h = 3000 ** rng.random((20_000, 5)), 0.5 * 200 ** rng.random((20_000, 4))
    forward = SoundingForward(AB2, MN2)
    exact = [
        twins.from_potential(twins.filtered(rho[i], h[i]), -AB2, AB2, -MN2, MN2)
        for i in range(2000)
    ]

    def one_by_one(code: Callable[[Array, Array], Array], count: int) -> Callable[[], Array]:
        return lambda: np.array([code(rho[i], h[i]) for i in range(count)])

    codes = {
        "Subsonde, a batch": (lambda: forward(rho, h), len(rho)),
        "Subsonde, a batch with Jacobians": (lambda: forward.jacobian(rho, h)[0], len(rho)),
        "Subsonde, one model a call": (one_by_one(forward, 2000), 2000),
        "Subsonde, one model a call with its Jacobian": (
            one_by_one(lambda rho, h: forward.jacobian(rho, h)[0], 2000),
            2000,
        ),
        "SimPEG `Simulation1DLayers`": (one_by_one(twins.simpeg_forward(AB2, MN2, 5), 2000), 2000),
        "pyGIMLi `VESModelling`": (one_by_one(twins.pygimli_forward(AB2, MN2, 5), 100), 100),
    }
    times = {name: seconds(work, 3) / count for name, (work, count) in codes.items()}
    rows = [
        (
            name,
            duration(times[name]),
            f"{times['SimPEG `Simulation1DLayers`'] / times[name]:.3g}",
            f"{np.abs(work()[:2000] / exact[:count] - 1).max():.0e}",
        )
        for name, (work, count) in codes.items()
    ]
    yield Table(
        "Sounding: forward model",
        "Five layers of 1 to 3,000 ohm m, 25 Schlumberger readings, each code at its defaults. "
        "The error is the largest relative one over 2,000 models (100 for pyGIMLi), against the "
        "plain recurrence with a 120-point filter, which the tests hold to the image series.",
        ("Code", "Time a model", "Speed, SimPEG = 1", "Error"),
        rows,
    )
