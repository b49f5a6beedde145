"""Sites' own networks, in less than the minute that most of them take to train."""

import numpy as np

from subsonde.api import Plan
from subsonde.options import Options
from subsonde.recipes import Recipe
from subsonde.store.objects import Store


def shortened(recipe, **changes):
    """The recipe with some settings replaced. A dictionary updates the table of its name."""
    settings = recipe.model_dump()
    for name, value in changes.items():
        settings[name] = settings[name] | value if isinstance(value, dict) else value
    return Recipe.check(settings)


def invert_shortened(survey, changes, **options):
    """Like `subsonde.invert`, with these changes to the recipe of a network that it must train."""
    plan = Plan(survey, Options.check(options), Store())
    plan.missing = plan.missing and shortened(plan.missing, **changes)
    return plan.run()


def small_grid():
    """A survey file whose ``dnn`` trains in seconds, for a process whose recipes cannot be cut."""
    north, east = np.indices((10, 10)).reshape(2, -1) * 500
    gravity = -5 * np.exp(-((north - 2250) ** 2 + (east - 2250) ** 2) / 1400**2)
    gravity += np.random.default_rng(0).normal(0, 0.05, gravity.size)
    rows = (f"{e},{n},{g:.2f}" for e, n, g in zip(east, north, gravity, strict=True))
    return "\n".join(["easting (m),northing (m),gravity (mGal)", *rows]).encode()
