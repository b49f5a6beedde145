"""Basin grids: the paper's networks, `smooth` and `auto` on the paper's basins, and field grids."""

import os
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

import subsonde
from benchmarks.basin_profile import deepest
from benchmarks.earths.basin_profile import EXACT
from benchmarks.measure import Table, cold, duration, timed
from subsonde import problems
from subsonde.arrays import Array, Batch
from subsonde.problems.basin_grid.zhang import FAMILIES
from subsonde.problems.simulator import Stream
from subsonde.recipes import Recipe
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit

RECIPES = Path(__file__).parents[1] / "examples" / "recipes"
CHINTALPUDI = "parabolic:contrast=-500,alpha=0.1711"
EACH = 5


def unseen(recipe: Recipe, family: str, noise: float, count: int) -> Batch:
    settings = recipe.model_dump() | {"noise": {"level": noise}}
    settings["prior"]["families"] = [family]
    simulator = problems.simulator(Recipe.check(settings))
    return simulator.sample(simulator.rng(Stream.HELD_OUT, 10**6, FAMILIES.index(family)), count)


def equation_14(found: Array, truth: Array) -> float:
    return float(np.sum((found - truth) ** 2) / np.sum(truth**2))


def _scores(recipe: Recipe, noise: float, **options: Any) -> list[str]:
    axis = (np.arange(45) + 0.5) * 180
    options |= {"density": recipe.prior["density"], "bounds": {"beta": recipe.prior["beta"]}}
    errors: dict[str, list[float]] = {"depth": [], "beta": []}
    inside: dict[str, list[float]] = {"depth": [], "beta": []}
    seconds = []
    for family in FAMILIES:
        batch = unseen(recipe, family, noise, EACH)
        for i, observed in enumerate(batch["observed"]):
            grid = subsonde.GravityGrid(easting=axis, northing=axis, observed=observed)
            result, spent = timed(subsonde.invert, grid, **options)
            seconds.append(spent)
            for name, found in result.model.items():
                truth = batch[name][i]
                errors[name].append(equation_14(found.best, truth))
                if found.p05 is not None:
                    inside[name].append(np.mean((found.p05 <= truth) & (truth <= found.p95)))
    return [
        *(f"{100 * e:.2f}" for e in np.reshape(errors["depth"], (3, -1)).mean(axis=1)),
        f"{100 * np.mean(errors['depth']):.2f}",
        f"{100 * np.mean(errors['beta']):.1f}",
        " / ".join(f"{np.mean(shares):.0%}" for shares in inside.values() if shares),
        duration(float(np.median(seconds))),
    ]


def comparison(store: Store) -> Table:
    rows = []
    for method in ("efficientnet", "resunet", "dnn", "smooth", "auto", "site"):
        name = {"smooth": "dnn", "auto": "unet", "site": "unet"}.get(method, method)
        recipe, training = Recipe.load(RECIPES / f"basin-grid-{name}-cpu.toml"), ""
        options: dict[str, Any] = {"store": store.url} | (EXACT if name == "unet" else {})
        if method not in ("smooth", "auto"):
            generate(recipe, store)
            model, spent = timed(fit, recipe, store)
            options["model"], training = model.card.label, duration(spent)
        for noise in (0, 0.05):
            scores = _scores(recipe, noise, method=method, **options)
            rows.append((f"`{method}`", training, f"{noise:.0%}", *scores))
    columns = (
        "Method",
        "Training",
        "Noise",
        *(name.title() for name in FAMILIES),
        "Depth, all",
        "β, all",
    )
    return Table(
        "Basin grid: the paper's three families",
        "Errors by equation 14 of Zhang et al. (2024), ‖found − true‖² / ‖true‖², in per cent: "
        f"means over {EACH} unseen 45 × 45 basins of each family, with β unknown. Each network was "
        "trained by its `examples/recipes/basin-grid-*-cpu.toml` on 6,400 basins, but for that "
        "of `auto`, which is the shipped one and does not know how the paper ties β to depth. "
        "Noise is a share of the peak. Coverage is of the 90% intervals, with both doubts at zero.",
        (*columns, "Coverage, depth / β", "Time"),
        sorted(rows, key=lambda row: row[2]),
    )


def chintalpudi(folder: Path, store: Store) -> Table:
    (survey,) = subsonde.read(folder / "chintalpudi.csv")
    published = np.loadtxt(folder / "chintalpudi-published-depth.csv", delimiter=",", skiprows=1)
    rows = []
    for method in ("auto", "smooth"):
        options = {"density": CHINTALPUDI, "method": method, "store": store.url}
        result = subsonde.invert(survey, **options)
        flags = [f"--{option}={value}" for option, value in options.items()]
        spent = cold("invert", str(folder / "chintalpudi.csv"), *flags, f"--out={store.url}/out")
        gap = np.sqrt(np.mean((result.model["depth"].best.ravel() - published[:, 2]) ** 2))
        fit = f"{result.data.rms:.2f}", f"{gap:.0f}"
        rows.append((f"`{method}`", *fit, deepest(result), duration(spent)))
    return Table(
        "Basin grid: Chintalpudi",
        "A field grid of 40 × 60 cells. The published depths are a gravity inversion too. The "
        "time is the whole command's, from a cold process to its report, with no stored network.",
        ("Method", "RMS misfit (mGal)", "From published (m RMS)", "Deepest (m)", "Command"),
        rows,
    )


def run() -> Iterator[Table]:
    with tempfile.TemporaryDirectory() as folder:
        yield comparison(Store(f"{folder}/trained"))
        if field := os.environ.get("SUBSONDE_FIELD_DATA"):
            yield chintalpudi(Path(field) / "gravity", Store(folder))
