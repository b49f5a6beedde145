"""Make a release's synthetic files and the records of them. Run by ``tools/freeze_release.py``."""

import shutil
import tempfile
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import tomli_w
import xarray as xr
from matplotlib.backends.backend_agg import FigureCanvasAgg as Canvas
from torch.optim.optimizer import register_optimizer_step_post_hook

import subsonde
from subsonde import problems
from subsonde.api import Plan
from subsonde.options import Options
from subsonde.recipes import Recipe
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training import stop
from subsonde_services.training.fit import fit
from tests.release import surface, usage

_LAW = "exponential:contrast=-470,decay=4e-4"
_BOWL = np.outer(np.hanning(8), np.hanning(9)).round(2) * 900
_EARTHS = {
    "sounding": {
        "resistivity": [120, 20, 400],
        "thickness": [3, 15],
        "ab2": [1.5, 2, 3, 5, 7, 10, 10, 15, 20, 30, 50, 70, 100, 150],
        "mn2": [0.5] * 6 + [2] * 8,
    },
    "resistivity-line": {
        "electrodes": 12,
        "spacing": 5,
        "resistivity": 30,
        "blocks": [{"resistivity": 200, "distance": [20, 35], "depth": [2, 8]}],
    },
    "body": {"shape": "vertical-cylinder", "position": 2400, "top": 500, "bottom": 1800}
    | {"amplitude": -900, "stations": 31, "spacing": 160},
    "density-section": {"density": "500", "stations": 25, "spacing": 25}
    | {"rectangles": [{"left": 240, "right": 360, "top": 30, "bottom": 90}]},
    "basin-profile": {"density": _LAW, "stations": 25, "spacing": 500}
    | {"edges": [2000, 4000, 6000, 8000, 10000], "depth": [200, 600, 900, 300]},
    "basin-grid": {"density": _LAW, "spacing": 1000, "depth": _BOWL.tolist()},
}
# Layers and shape are given, so that no key of a result depends on the numbers in it.
_OPTIONS = {
    "sounding": {"layers": 3, "error": "3%"},
    "resistivity-line": {"error": "3%"},
    "body": {"shape": "vertical-cylinder"},
    "density-section": {"density": "500"},
    "basin-profile": {"density": _LAW},
    "basin-grid": {"density": _LAW},
}
# Options that add keys to a result.
_WELLS = [{"distance": 7000, "depth": 900, "name": "W1"}]
_FURTHER = {
    "body as a prism": {"method": "smc", "shape": "prism", "density": "-400", "regional": 1},
    "body as a sphere": {"method": "smc", "shape": "sphere", "density": "-400"},
    "body lying down": {"method": "smc", "shape": "horizontal-cylinder"},
    "basin-profile with wells and beta": {"method": "smooth", "regional": 0, "wells": _WELLS}
    | {"density": "hyperbolic:contrast=-500"},
    "basin-grid on a map": {"method": "smooth", "density": _LAW, "crs": "EPSG:32612"},
}
_TINY = {
    "mixture": {"width": 4, "blocks": 1, "components": 2},
    "unet": {"widths": [4, 4]},
    "occupancy": {"hidden": [4, 4, 4]},
    "modular": {"experts": 2, "hidden": 3},
    "dnn": {"hidden": [4]},
    "bnn": {"hidden": 3, "chains": 2, "warm_up": 8, "draws": 4, "leaps": 8, "components": 4},
    "efficientnet": {"width": 0.01, "depth": 0.01},
    "resunet": {"width": 1},
}
_RECIPES = {
    "sounding": ("mixture", {"prior": {"layers": [2, 3]}}),
    "resistivity-line": ("unet", {"survey": {"electrodes": 12, "spacing": 5}}),
    "body": ("mixture", {"survey": {"stations": [20, 32]}}),
    "density-section": ("occupancy", {}),
    "basin-profile": (
        "unet",
        {
            "survey": {"stations": 25, "spacing": 500, "cells": 25},
            "prior": {"density": _LAW, "depth": [100, 3000]},
        },
    ),
    "basin-grid": (
        "unet",
        {
            "survey": {"shape": [8, 9], "spacing": 1000},
            "prior": {"density": _LAW, "depth": [100, 2000]},
        },
    ),
}
_RED = {"kind": "red", "correlation": 0.6, "level": [0.01, 0.1]}
_TRAINING = {"epochs": 1, "batch_size": 8, "validation": 0.2, "held_out": 4}
# The names of these hash a smooth inversion of the survey, whose numbers are not promised.
_NAMED_BY_AN_INVERSION = {("basin-grid", name) for name in ("efficientnet", "resunet", "dnn")}
_DRAWS, _DOTS_PER_INCH = 8, 20


def make(folder):
    """Fill ``folder``, and give the records of what it holds and of the public surface."""
    store = folder / "store"
    _write_surveys(folder)
    datasets = _train_own(store)
    cases = _cases(folder)
    stored = {
        "recipes": _recipes(folder),
        "datasets": datasets,
        "models": _models(folder),
        "checkpoint": _interrupt(folder),
        "inbox": _fill_inbox(store),
    }
    stored["results"] = {
        row["problem"]: {
            "folder": row["location"],
            "result.nc": usage.contents(xr.load_dataset(store / row["location"] / "result.nc")),
        }
        for row in stored["inbox"]["rows"]
        if "problem" in row
    }
    described = {name: _sorted(describe(folder)) for name, describe in surface.PARTS.items()}
    for case in cases.values():
        result = usage.invert(folder, case["options"])
        with tempfile.TemporaryDirectory() as out:
            facts = surface.result_on_disk(result.save(out))
        case["gives"] = _sorted(facts | surface.result_in_python(result))
        assert case["model"] in (None, result.provenance["model"])
    return {"stored": stored, "surface": described, "inversions": cases}


def _sorted(description):
    return {name: sorted(set(facts)) for name, facts in sorted(description.items())}


def _write(path, settings):
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_text(tomli_w.dumps(settings), "utf-8")
    return path


def _write_surveys(folder):
    rng, inbox = np.random.default_rng(0), folder / "store/inbox"
    for problem, earth in _EARTHS.items():
        _write(inbox / f"{problem}.toml", _own(problem))
        model = _write(folder / f"earths/{problem}.toml", {"problem": problem, **earth})
        header, *rows = surface.command("forward", model).splitlines()
        table = np.loadtxt(rows, delimiter=",")
        table[:, -1] *= 1 + 0.02 * rng.standard_normal(len(table))
        np.savetxt(inbox / f"{problem}.csv", table, "%.5g", ",", header=header, comments="")


def _own(problem):
    """Options that use the store's own network, since a shipped one may be trained anew."""
    return {"problem": problem, "model": f"old-{problem}", **_OPTIONS[problem]}


def _recipe(problem, **changes):
    architecture, tables = _RECIPES[problem]
    network = {"architecture": architecture, **_TINY[architecture]}
    settings = {"problem": problem, "samples": 20, "chunk": 10, "seed": 5, **tables}
    return settings | {"network": network, "training": _TRAINING} | changes


def _train_own(store):
    """A dataset and a model for each problem, and a name with two versions."""
    recipes = {f"old-{problem}": _recipe(problem) for problem in _RECIPES}
    recipes["red-sounding"] = _recipe("sounding", noise=_RED)
    recipes["red-basin-profile"] = _recipe("basin-profile", noise=_RED)
    recipes["old-modular"] = _recipe(
        "body",
        prior={"shapes": ["vertical-cylinder"]},
        network={"architecture": "modular", **_TINY["modular"]},
    )
    datasets = {}
    for name, settings in recipes.items():
        path = _write(store / f"recipes/{name}.toml", settings)
        url = surface.command("simulate", path, "--store", store).strip()
        datasets[name] = usage.contents(xr.open_zarr(url, chunks=None))
        if name.startswith("old"):
            usage.train(path, store)
    longer = _recipe("sounding", name="old-sounding", training=_TRAINING | {"epochs": 2})
    fit(Recipe.check(longer), Store(store))
    surface.command("models", "promote", "old-sounding@2", "--store", store)
    return datasets


def _cases(folder):
    """An inversion by every method, with the label of the frozen network that it must use."""
    cases, models = {}, Models(Store(folder / "store"))
    for problem in problems.names():
        for method in problems.get(problem).methods:
            options = {"problem": problem, "method": method, **_OPTIONS[problem]}
            site = _train_for_site(folder, options)
            if site and (problem, method) in _NAMED_BY_AN_INVERSION:
                options["model"] = site
            elif method == "auto" and not site:
                options |= _own(problem)
            elif method == "modular":
                options["model"] = "old-modular"
            elif (problem, method) == ("body", "dnn"):
                options["shape"] = "prism"
            name = site or options.get("model")
            label = name and models.find(name).card.label
            cases[f"{problem} {method}"] = {"options": options, "model": label}
        if "model" not in cases[f"{problem} auto"]["options"]:
            label = models.find(f"old-{problem}").card.label
            cases[f"{problem} by a named model"] = {"options": _own(problem), "model": label}
    for name, options in _FURTHER.items():
        cases[name] = {"options": {"problem": name.split()[0], **options}, "model": None}
    return cases


def _train_for_site(folder, options):
    """The hashed name of the network that a method trains for this survey, if it trains one.

    The network is cut down to keep the files small, and keeps the name of the full one.
    """
    survey = usage.read(folder, options["problem"])
    with tempfile.TemporaryDirectory() as empty:
        scratch = Store(empty)
        full = Plan(survey, Options.check(options), scratch).missing
        if full and not (folder / "store/models" / full.name).exists():
            settings = full.model_dump() | {"samples": 40, "chunk": 40, "training": _TRAINING}
            settings["network"] |= _TINY[full.network.architecture]
            generate(recipe := Recipe.check(settings), scratch)
            fit(recipe, scratch)
            shutil.copytree(Path(empty, "models"), folder / "store/models", dirs_exist_ok=True)
    return full and full.name


def _recipes(folder):
    """The names that recipes give their datasets and runs, the release's examples among them."""
    examples = Path(subsonde.__file__).parents[1] / "examples/recipes"
    shutil.copytree(examples, folder / "examples")
    paths = sorted([*folder.glob("store/recipes/*"), *folder.glob("examples/*")])
    return {
        path.relative_to(folder).as_posix(): {
            "data_hash": (recipe := Recipe.load(path)).data_hash,
            "run_hash": recipe.run_hash,
            "settings": recipe.model_dump(mode="json"),
        }
        for path in paths
    }


def _models(folder):
    models, cards = Models(Store(folder / "store")), {}
    (folder / "answers").mkdir()
    for model in (version for name in models.names() for version in models.versions(name)):
        cards[model.card.label] = model.card.model_dump(mode="json")
        arrays = usage.encoded(model.card.recipe)
        answers = usage.answers(model, arrays["inputs"])
        np.savez(folder / f"answers/{model.card.label}.npz", **arrays, **answers)
    current = {name: models.find(name).card.label for name in models.names()}
    return {"cards": cards, "current": current}


def _interrupt(folder):
    """Stop a run in its second epoch, and record how the release itself would finish it."""
    training = _TRAINING | {"epochs": 4, "batch_size": 4, "learning_rate": 0.01}
    settings = _recipe("sounding", training=training | {"checkpoint_seconds": 0})
    path, store = _write(folder / "interrupted.toml", settings), folder / "store"
    steps = []
    with (
        patch.object(stop, "requested", side_effect=lambda: len(steps) >= 7),
        register_optimizer_step_post_hook(lambda *_: steps.append(1)),
        suppress(stop.Stopped),
    ):
        fit(Recipe.load(path), Store(store))
    with tempfile.TemporaryDirectory() as copy:
        shutil.copytree(store, copy, dirs_exist_ok=True)
        model, left = usage.train(path, copy)
        inputs = usage.encoded(model.card.recipe)["inputs"]
        np.savez(folder / "answers/interrupted.npz", inputs=inputs, **usage.answers(model, inputs))
    losses = model.card.training["validation_loss"]
    return {"steps_done": len(steps), "steps_left": left, "validation_loss": losses}


def _fill_inbox(store):
    """Invert the inbox. Few draws and coarse figures keep the results small."""
    (store / "inbox/notes.csv").write_text("call the driller\n")
    run, print_png = Plan.run, Canvas.print_png

    def thinned(plan):
        result = run(plan)
        drawn = {name: found for name, found in result.model.items() if found.draws is not None}
        few = {name: replace(found, draws=found.draws[:_DRAWS]) for name, found in drawn.items()}
        return replace(result, model=result.model | few)

    def coarse(canvas, *arguments, **settings):
        canvas.figure.set_dpi(_DOTS_PER_INCH)
        print_png(canvas, *arguments, **settings)

    with patch.object(Plan, "run", thinned), patch.object(Canvas, "print_png", coarse):
        rows = usage.pass_over_inbox(store)
    assert [row["file"] for row in rows if "survey" not in row] == ["notes.csv"], rows
    times = {p.name: [p.stat().st_mtime, p.stat().st_ctime] for p in sorted(store.glob("inbox/*"))}
    return {"rows": rows, "times": times}
