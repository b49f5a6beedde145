"""Small synthetic surveys over known ground."""

import numpy as np

from benchmarks.earths.untidy_lines import sequence
from subsonde import ResistivityLine, Sounding
from subsonde.physics.resistivity import LineForward, Section, SoundingForward

AB2 = np.geomspace(1, 300, 22)


def sounding(rho=(240, 45, 900), bases=(2.5, 20.5), seed=5, **place):
    curve = SoundingForward(AB2, AB2 / 10)(rho, np.diff(bases, prepend=0))
    observed = curve * np.random.default_rng(seed).lognormal(0, 0.02, len(AB2))
    return Sounding(ab2=AB2, mn2=AB2 / 10, observed=observed, **place)


def rockhead(x):
    """It dips from 5 to 10 m."""
    return 5 + np.clip(x, 0, 100) / 20


def line(cover=30, rock=600):
    electrodes = 3.0 * sequence("Schlumberger", 34)
    section = Section(np.arange(-12, 112, 1.0), np.r_[0:14:0.25, 14, 18, 25, 40])
    ground = np.where(section.depth[:, None] < rockhead(section.distance), cover, rock)
    clean = LineForward(*electrodes, section)(ground.astype(float))
    observed = clean * np.random.default_rng(2).lognormal(0, 0.02, len(clean))
    return ResistivityLine(**dict(zip("abmn", electrodes, strict=True)), observed=observed)


def ends(estimate):
    return estimate.p05, estimate.p50, estimate.p95
