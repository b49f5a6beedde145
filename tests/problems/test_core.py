"""Every problem stands on the one core: its kinds of noise, and its checks."""

from dataclasses import dataclass, replace

import numpy as np
import pytest

import subsonde
from subsonde import problems
from subsonde.api import Plan
from subsonde.inversion import mixture_network
from subsonde.inversion.noise import Independent, NoiseModel
from subsonde.inversion.noise.model import KINDS
from subsonde.options import Options
from subsonde.recipes import Recipe
from subsonde.store.objects import Store
from tests.problems.test_contract import EXAMPLES, shrunk
from tests.problems.test_sounding import sounding


def plan_for(problem, examples, store, method="auto", **more):
    file, given = EXAMPLES[problem]
    options = Options.check({"problem": problem, "method": method, **given, **more})
    (survey,) = subsonde.read(examples / "surveys" / file, **options.for_reader())
    return Plan(survey, options, Store(store))


@pytest.fixture
def tenfold():
    """A new kind of noise, in one class: errors ten times as large as they seem."""

    @dataclass(frozen=True)
    class Tenfold(NoiseModel, kind="tenfold"):
        errors: Independent

        @classmethod
        def around(cls, white, settings):
            return cls(white.at_level(10 * white.level))

        @property
        def white(self):
            return self.errors

        def sample(self, rng, count):
            return self.errors.sample(rng, count)

        def log_likelihood(self, residual):
            return self.errors.log_likelihood(residual)

    yield "tenfold"
    del KINDS["tenfold"]


def with_kind(recipe, kind):
    return recipe.model_copy(update={"noise": recipe.noise.model_copy(update={"kind": kind})})


@pytest.mark.parametrize("problem", problems.names())
def test_any_kind_corrupts_the_training_data(problem, tenfold, examples):
    recipes = map(Recipe.load, sorted((examples / "recipes").glob("*.toml")))
    recipe = next(recipe for recipe in recipes if recipe.problem == problem)
    errors = {}
    for kind in ("white", tenfold, "field"):
        simulator = problems.simulator(with_kind(recipe, kind))
        batch = simulator.sample(np.random.default_rng(0), 3)
        assert np.isfinite(simulator.encode(batch)[0]).all()
        observed, clean = batch["observed"], batch["clean"]
        resistivity = problem in ("sounding", "resistivity-line")
        errors[kind] = np.nanstd(np.log(observed / clean) if resistivity else observed - clean)
    assert errors[tenfold] == pytest.approx(10 * errors["white"], rel=1e-2)
    with pytest.raises(subsonde.InputError, match="no 'pink'; choose from"):
        problems.simulator(with_kind(recipe, "pink"))


@pytest.mark.slow
@pytest.mark.parametrize("problem", problems.names())
def test_the_kind_that_the_network_learnt_scores_the_fit(problem, tenfold, examples, tmp_path):
    more = {"shape": "vertical-cylinder"} if problem == "body" else {}
    plan = plan_for(problem, examples, tmp_path, density_error=0, zero_error=0, **more)
    plan.missing = plan.missing and shrunk(plan.missing)
    usual, card = plan.run(), plan.model.card

    def width(result):
        draws = next(iter(result.model.values())).draws
        if result.data.logarithmic:  # The best-known cells: the deep ones show only the prior.
            return np.percentile(np.log(draws).std(axis=0), 10)
        return np.nanmean(draws.std(axis=0))

    def run(kind):
        recipe = with_kind(card.recipe, kind)
        plan.model = replace(plan.model, card=card.model_copy(update={"recipe": recipe}))
        return plan.run()

    assert width(run(tenfold)) > 1.15 * width(usual)
    assert run("field").data.rms == pytest.approx(usual.data.rms, rel=0.5)


@pytest.mark.parametrize("problem", ["sounding", "resistivity-line", "body", "density-section"])
def test_noise_that_the_network_never_saw_is_found(problem, examples, tmp_path):
    result = plan_for(problem, examples, tmp_path, "network", error="50%").run()
    (finding,) = (f for f in result.to_dict()["findings"] if f["code"] == "outside-training")
    assert "50% noise" in finding["reason"]
    assert finding["reason"] in result.reasons


def test_contrasts_that_the_line_network_never_saw_are_found(examples, tmp_path):
    plan = plan_for("resistivity-line", examples, tmp_path, "network")
    assert "outside-training" not in [finding.code for finding in plan.run().findings]
    plan.survey = replace(plan.survey, observed=plan.survey.observed**8 / 1e14)
    assert "decades" in " ".join(plan.run().reasons)


@pytest.mark.slow
def test_a_poor_network_costs_a_sounding_time_and_not_truth(monkeypatch):
    describe, sound = mixture_network.describe, subsonde.invert(sounding(), layers=3)

    def poor(*arguments):
        answer = describe(*arguments)
        return answer | {"means": answer["means"] + 0.3, "factors": 20 * answer["factors"]}

    monkeypatch.setattr(mixture_network, "describe", poor)
    found = subsonde.invert(sounding(), layers=3)
    assert found.details["forward_calls"] > sound.details["forward_calls"]
    ours, theirs = (np.log(result.model["thickness"].draws) for result in (found, sound))
    np.testing.assert_allclose((ours.mean(0) - theirs.mean(0)) / theirs.std(0), 0, atol=0.6)
    np.testing.assert_allclose(ours.std(0), theirs.std(0), rtol=0.45)


@pytest.mark.slow
def test_a_site_network_is_found_again_though_its_smooth_inversion_rounds_otherwise(
    examples, tmp_path
):
    wanted = plan_for("basin-grid", examples, tmp_path, "dnn").missing
    serves = problems.get("basin-grid").methods["dnn"].serves

    def scaled(factor, **changes):
        base = (factor * np.array(wanted.prior["base"])).tolist()
        return wanted.model_copy(update={"prior": wanted.prior | {"base": base} | changes})

    assert serves(wanted, scaled(1.01))
    assert not serves(wanted, scaled(1.1))
    assert not serves(wanted, scaled(1.0, density="constant:contrast=-300"))
