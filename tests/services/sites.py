"""Small synthetic sites: 30 ohm m over bedrock of 600, at depths that the tests know."""

import numpy as np

DEPTHS = {"A": 10, "B": 14, "C": 20}
_AB2 = np.geomspace(1.5, 150, 14).round(1)
_COVER, _BEDROCK = 30, 600


def curve(depth):
    """The ideal Schlumberger array's, by the series of images, with 2% noise."""
    n, k = np.arange(1, 500)[:, None], (_BEDROCK - _COVER) / (_BEDROCK + _COVER)
    exact = _COVER * (1 + 2 * (k**n / (1 + (2 * n * depth / _AB2) ** 2) ** 1.5).sum(axis=0))
    return exact * np.exp(np.random.default_rng(depth).normal(0, 0.02, _AB2.size))


def table(depths=DEPTHS, north=0):
    """A column for each station, so that all share rows 4 to 17. They stand 60 m apart."""
    curves, places = [curve(depth) for depth in depths.values()], range(len(depths))
    rows = [
        ["AB/2 (m)", "MN/2 (m)", *depths],
        ["easting", "", *(500_000 + 60 * i for i in places)],
        ["northing", "", *(1_200_000 + north + 25 * (i % 2) for i in places)],
        *([ab2, 0.2, *np.round(values, 2)] for ab2, *values in zip(_AB2, *curves, strict=True)),
    ]
    return "\n".join(",".join(map(str, row)) for row in rows).encode()
