"""Which new models replace the one in use."""

import shutil

import pytest

from subsonde import problems
from subsonde.cli.models import list_
from subsonde.inversion.proposer import Proposer
from subsonde.recipes import Recipe
from subsonde.store import models as stored
from subsonde.store.models import WEIGHTS, Models
from subsonde_services.simulation.generate import generate
from subsonde_services.training import contest
from subsonde_services.training.fit import fit
from subsonde_services.training.scoring import crps

WELL = {"epochs": 8, "learning_rate": 5e-3}
NARROW = {"layers": 2, "resistivity": [80, 120], "thickness": [5, 6]}


def trained(recipe, store):
    generate(recipe, store)
    return fit(recipe, store)


def altered(card, **changes):
    return card.model_copy(update={"recipe": Recipe.check(card.recipe.model_dump() | changes)})


@pytest.mark.slow
def test_a_trial_under_a_shipped_name_loses_and_the_user_has_the_last_word(
    recipe, store, capsys, monkeypatch
):
    models, trial = Models(store), recipe({"epochs": 1}, name="sounding")
    model = trained(trial, store)
    assert (model.card.label, models.find("sounding").card.version) == ("sounding@1", 0)
    list_("sounding", store.url)
    said = capsys.readouterr().err
    assert "sounding@1 lost, and sounding@0 is in use: it cannot take the earths" in said
    monkeypatch.setattr("subsonde_services.training.fit.why_it_loses", pytest.fail)
    assert fit(trial, store).card.label == "sounding@1"
    models.promote("sounding", 1)
    assert fit(trial, store).card == models.find("sounding").card
    assert models.why_unused(model) is None
    assert models.roll_back("sounding") == 0


@pytest.mark.slow
@pytest.mark.parametrize("shipped", [False, True])
def test_winning_on_its_own_narrow_earths_is_not_enough(
    shipped, recipe, store, tmp_path, monkeypatch
):
    models, broad = Models(store), trained(recipe(), store)
    if shipped:
        monkeypatch.setattr(stored, "_SHIPPED", tmp_path / "shipped")
        shutil.copytree(broad.folder.url, tmp_path / "shipped/tiny")
        shutil.rmtree(store.locate("models"))
    incumbent = models.find("tiny")
    narrow = trained(recipe(WELL, prior=NARROW), store)
    assert narrow.card.scores["crps"] < crps(Proposer.load(incumbent), narrow.card.recipe, 64)
    assert models.find("tiny").card == incumbent.card
    assert f"held-out earths of {incumbent.card.label}" in models.why_unused(narrow)
    better = trained(recipe(WELL, seed=1), store)
    assert models.find("tiny").card.label == better.card.label


@pytest.mark.slow
@pytest.mark.parametrize("name", Models.shipped())
def test_every_shipped_model_can_be_challenged_on_its_own_earths(name, store):
    card = Models(store).find(name).card
    assert contest._takes(altered(card, seed=5), card)


@pytest.mark.slow
def test_a_model_is_not_scored_on_earths_that_it_would_misread(store):
    find = Models(store).find
    sounding, line = find("sounding").card, find("resistivity-line").card
    assert contest._takes(altered(sounding, survey={"readings": [8, 60]}), sounding)
    assert not contest._takes(find("sounding-ground").card, sounding)
    # It would be let off the parameter that it takes as known.
    known = {"bounds": {"resistivity.1": 100}}
    assert not contest._takes(altered(sounding, prior=known), sounding)
    # A batch names its arrays by their places in the recipe's list.
    survey = {"electrodes": 12, "arrays": ["schlumberger", "dipole-dipole"]}
    first = altered(line, survey=survey, network={"architecture": "unet"})
    simulator = problems.simulator(first.recipe)
    inputs, targets = simulator.encode(simulator.sample(simulator.rng(0), 1))
    first = first.model_copy(update={"inputs": inputs.shape[1:], "outputs": targets.shape[1:]})
    assert contest._takes(first, first)
    swapped = altered(first, survey=survey | {"arrays": survey["arrays"][::-1]})
    assert not contest._takes(swapped, first)


def test_a_shipped_name_keeps_its_architecture(store):
    models = Models(store)
    other = models.find("body-dnn")
    model = models.add(altered(other.card, name="body"), other.folder.read(WEIGHTS))
    assert "need the architecture mixture" in contest.why_it_loses(model, models)
