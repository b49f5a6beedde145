"""What holds for every problem and every method."""

import csv
import json
import tomllib

import numpy as np
import pytest
import xarray as xr
from numpy.testing import assert_allclose

import subsonde
from subsonde import problems
from subsonde.api import Plan
from subsonde.options import Options
from subsonde.recipes import Recipe
from subsonde.store.objects import Store
from tests.site_networks import shortened

LAW = "exponential:contrast=-470,decay=4e-4"
EXAMPLES = {
    "sounding": ("synthetic-aquifer.csv", {"layers": 4}),
    "resistivity-line": ("synthetic-valley.csv", {}),
    "body": ("synthetic-salt-plug.csv", {}),
    "density-section": ("synthetic-t-body.csv", {"density": "constant:contrast=500"}),
    "basin-profile": ("synthetic-graben.csv", {"density": LAW}),
    "basin-grid": ("synthetic-rift.csv", {"density": LAW, "spacing": 1500}),
}
EVERY = [(name, method) for name in problems.names() for method in problems.get(name).methods]
FILES = {"result.json", "model.csv", "fit.csv", "figure.png", "report.html", "result.nc"}


def shrunk(recipe):
    """A site's recipe, cut to seconds. The contract holds for a bad network too."""
    training = {"epochs": 1, "held_out": 8, "validation": 0.1}
    chains = {"warm_up": 8, "draws": 8, "leaps": 8} if recipe.network.architecture == "bnn" else {}
    return shortened(recipe, samples=96, chunk=96, training=training, network=chains)


def case(problem, method):
    marks = () if method == "auto" else pytest.mark.slow
    return pytest.param((problem, method), id=f"{problem} {method}", marks=marks)


@pytest.fixture(scope="module", params=[case(*pair) for pair in EVERY])
def plan(request, examples, tmp_path_factory):
    problem, method = request.param
    file, given = EXAMPLES[problem]
    options = Options.check({"problem": problem, "method": method, "seed": 3, **given})
    (survey,) = subsonde.read(examples / "surveys" / file, **options.for_reader())
    plan = Plan(survey, options, Store(tmp_path_factory.mktemp("store")))
    plan.missing = plan.missing and shrunk(plan.missing)
    return plan


@pytest.fixture(scope="module")
def result(plan):
    return plan.run()


def test_the_fit_is_as_defined_and_is_judged(plan, result):
    document = json.loads(json.dumps(result.to_dict(), allow_nan=False))
    assert (document["problem"], document["method"]) == (plan.problem, plan.options.method)
    data = document["data"]
    observed, predicted, error = (np.array(data[n]) for n in ("observed", "predicted", "error"))
    gap = np.log(predicted / observed) if data["units"] == "ohm m" else predicted - observed
    assert_allclose(document["fit"]["rms"], np.sqrt(np.mean(gap**2)))
    assert_allclose(document["fit"]["chi2"], np.mean((gap / error) ** 2))
    assert (document["verdict"] == "good") == (document["reasons"] == [])
    scale = 1 if data["units"] == "ohm m" else np.abs(observed).max()
    assert np.median(np.abs(gap)) < 0.1 * scale or document["verdict"] != "good"


def test_the_model_lies_on_its_coordinates_with_ordered_intervals(plan, result):
    assert result.model
    for found in result.model.values():
        assert np.isfinite(found.best).any()
        for dim, size in zip(found.dims, found.best.shape, strict=True):
            assert dim in ("layer", "interface") or len(result.coords[dim]) == size
        if found.p05 is not None:
            assert found.draws.shape[1:] == found.p05.shape == found.best.shape
            assert not np.any((found.p05 > found.p50) | (found.p50 > found.p95))
    if plan.options.method in ("auto", "network"):
        assert any(found.p05 is not None for found in result.model.values())


def test_the_files_agree(result, tmp_path):
    result.save(tmp_path)
    assert {path.name for path in tmp_path.iterdir()} >= FILES
    assert result.verdict in (tmp_path / "report.html").read_text()
    with (tmp_path / "fit.csv").open(encoding="utf-8-sig") as file:
        assert len(list(csv.reader(file))) == 1 + len(result.data.observed)
    with xr.open_dataset(tmp_path / "result.nc") as stored:
        assert_allclose(stored["predicted"], result.data.predicted)
        for name, found in result.model.items():
            assert_allclose(stored[f"{name}_best"], found.best)


def test_the_seed_decides_the_result(plan, result):
    assert plan.run().to_dict()["model"] == result.to_dict()["model"]


@pytest.mark.parametrize("problem", problems.names())
def test_every_problem_has_a_recipe_whose_samples_follow_its_layout(problem, examples):
    recipes = map(Recipe.load, sorted((examples / "recipes").glob("*.toml")))
    simulator = problems.simulator(next(r for r in recipes if r.problem == problem))
    batch, again = (simulator.sample(np.random.default_rng(1), 3) for _ in range(2))
    layout = simulator.layout
    for name, variable in layout.variables.items():
        assert batch[name].shape == (3, *(layout.sizes[dim] for dim in variable.dims))
        np.testing.assert_array_equal(batch[name], again[name])
    inputs, targets = simulator.encode(batch)
    assert np.isfinite(inputs).all()
    assert np.isfinite(simulator.misfit(batch, targets)).all()


@pytest.mark.parametrize("problem", problems.names())
def test_what_forward_writes_invert_reads(problem, examples, tmp_path):
    models = (tomllib.loads(path.read_text()) for path in sorted((examples / "models").iterdir()))
    model = next(model for model in models if model.pop("problem", "sounding") == problem)
    columns, path = problems.get(problem).forward(model), tmp_path / "survey.csv"
    np.savetxt(
        path,
        np.transpose(list(columns.values())),
        delimiter=",",
        header=",".join(columns),
        comments="",
    )
    (survey,) = subsonde.read(path, problem=problem)
    if (chargeability := columns.pop("apparent chargeability (mV/V)", None)) is not None:
        assert_allclose(survey.chargeability, chargeability)
    assert_allclose(np.sort(survey.observed.ravel()), np.sort(list(columns.values())[-1]))
