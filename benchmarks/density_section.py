"""How well ``forced`` and ``auto`` recover bodies whose anomalies are exact, not made of cells."""

from collections.abc import Iterator

import numpy as np

import subsonde
from benchmarks.earths.density_section import boxes, cylinder, truth
from benchmarks.measure import Table
from subsonde import problems
from subsonde.surveys.profile import GravityProfile

# Name: the profile's length, the contrast and the shapes.
BODIES = {
    "Cylinder": (600, 500, cylinder(310, 60, 28)),
    "T": (600, 500, boxes((220, 380, 20, 45), (278, 322, 45, 115))),
    "Small cavity": (30, -2000, cylinder(11, 2.5, 0.8)),
    "Deep salt T": (4e4, -250, boxes((15e3, 27e3, 2e3, 4e3), (19e3, 23e3, 4e3, 9e3))),
    "Upright block": (3000, 300, boxes((1300, 1480, 90, 520))),
    "Light L": (200, -700, boxes((70, 84, 6, 34), (84, 115, 22, 34))),
    "Two blocks": (9000, 350, boxes((2800, 3500, 300, 800), (5200, 6100, 500, 1100))),
}


def run() -> Iterator[Table]:
    rng, rows, chances, shares = np.random.default_rng(0), [], [], []
    for name, (length, contrast, shapes) in BODIES.items():
        model = {"stations": 61, "spacing": length / 60, "density": contrast, **shapes}
        distance, clean = problems.get("density-section").forward(model).values()
        peak = np.abs(clean).max()
        for noise in (0, 0.03):
            observed = clean + rng.normal(0, noise * peak, len(clean))
            survey = GravityProfile(name=name, distance=distance, observed=observed)
            row = [name, f"{noise:.0%}"]
            for method in ("forced", "auto"):
                result = subsonde.invert(
                    survey,
                    problem="density-section",
                    method=method,
                    density=contrast,
                    density_error=0,
                )
                share, overlap = truth(shapes, result)
                row += [f"{overlap:.2f}", f"{result.data.rms / peak:.1%}"]
            rows.append([*row, result.verdict])
            chances.append(result.model["probability"].best)
            shares.append(share)
    yield Table(
        "Density section: the bodies of Osman et al. (2006), and others",
        "Synthetic profiles of 61 stations, from the exact shapes. Noise (one draw, its level not "
        "given) and RMS misfit are shares of the peak. Overlap is intersection over union with the "
        "true shape, which cells cannot match exactly. The methods' settings were chosen on the "
        "first five bodies, with other noise; the last two had no part in that.",
        (
            "Body",
            "Noise",
            "`forced` overlap",
            "Misfit",
            "`auto` overlap",
            "Misfit",
            "Verdict",
        ),
        rows,
    )
    chance, share = np.ravel(chances), np.ravel(shares)
    bins = np.digitize(chance, [0.05, 0.35, 0.65, 0.95])
    names = ("under 5%", "5 to 35%", "35 to 65%", "65 to 95%", "over 95%")
    yield Table(
        "Density section: what the probabilities are worth",
        "The cells of the `auto` runs above, grouped by their probability.",
        ("Probability", "Cells", "Mean probability", "Truly in the body"),
        [
            (name, np.sum(bins == i), *(f"{v[bins == i].mean():.1%}" for v in (chance, share)))
            for i, name in enumerate(names)
        ],
    )
