"""The networks that are trained for a site when the store has none, sized for a laptop."""

from typing import Any

import numpy as np

from subsonde.options import Options
from subsonde.problems._basins import occam, proposals
from subsonde.problems.basin_grid.site import GridSite, resampled, usual_margin
from subsonde.recipes import Recipe
from subsonde.surveys.grid import GravityGrid

# A network sees a larger grid at this many cells. Refinement brings back the detail.
_MOST_CELLS = 2500

PAPER_NETWORKS: dict[str, dict[str, Any]] = {
    "efficientnet": {"width": 0.25, "depth": 0.2},
    "resunet": {"width": 6},
    "dnn": {"hidden": [256, 256], "activation": "relu", "loss": "smooth-l1"},
}
# Conjugate gradients stop at a loose tolerance, so rounding moves a smooth inversion's depths.
# Those within this share of the deepest are the same: the training set varies them far more.
_SAME_DEPTH = 0.03


def _survey(survey: GravityGrid, margin: bool) -> dict[str, Any]:
    own = np.array(survey.observed.shape)
    shape = np.maximum(np.round(own * min(1, np.sqrt(_MOST_CELLS / own.prod()))), 6).astype(int)
    return {
        "shape": shape.tolist(),
        "spacing": [float(f"{size:.4g}") for size in survey.spacing * own / shape],
        "height": round(survey.height, 1),
        "margin": usual_margin(tuple(shape.tolist())) if margin else 0,
    }


def unet(survey: GravityGrid, options: Options) -> Recipe:
    """It depends on the grid and the law, not the readings, so the next survey shares it."""
    site = GridSite(survey, options)
    width = float(f"{np.sqrt(np.prod(np.multiply(site.area.shape, survey.spacing))):.3g}")
    return Recipe.for_site(
        "basin-grid",
        problem="basin-grid",
        samples=8000,
        chunk=500,
        survey=_survey(survey, margin=True),
        prior=site.sediment.prior(0.008 * width, 0.2 * width, options.regional),
        noise={"level": proposals.NETWORK_NOISE},
        network={"architecture": "unet", "widths": [8, 16, 32, 48]},
        training={
            "epochs": 2,
            "batch_size": 12,
            "learning_rate": 6e-3,
            "validation": 0.02,
            "held_out": 64,
        },
    )


def as_published(survey: GravityGrid, options: Options) -> Recipe:
    """Zhang et al.'s way with a real site: 3,000 variations on its smooth inversion."""
    site = GridSite(survey, options)
    smooth = occam.smooth(site).model["depth"].best
    layout = _survey(survey, margin=False)
    base = resampled(site.filled(smooth[~np.isnan(smooth)]), layout["shape"])
    base = np.round(base, 2 - int(np.log10(max(base.max(), 1e-3))))
    prior = site.sediment.prior(base.max() / 2, 1.5 * base.max(), options.regional)
    return Recipe.for_site(
        f"basin-grid-{options.method}",
        problem="basin-grid",
        samples=3000,
        chunk=640,
        survey=layout,
        prior=prior | {"generator": "site", "base": base.tolist()},
        noise={"level": (0.0, 0.05)},
        network={"architecture": options.method, **PAPER_NETWORKS[options.method]},
        training={
            "epochs": 10,
            "batch_size": 32,
            "learning_rate": 3e-3,
            "validation": 0.2,
            "held_out": 64,
        },
    )


def same_site(wanted: Recipe, stored: Recipe) -> bool:
    """Whether two recipes of `as_published` vary what is, to their noise, one smooth inversion."""
    derived: dict[str, Any] = {"name": True, "prior": {"base", "depth"}}
    if wanted.model_dump(exclude=derived) != stored.model_dump(exclude=derived):
        return False
    own, other = (np.array(recipe.prior["base"]) for recipe in (wanted, stored))
    return bool(np.abs(own - other).max() <= _SAME_DEPTH * own.max())
