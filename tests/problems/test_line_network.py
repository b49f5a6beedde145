"""The networks of resistivity lines: what they are trained on, and how they are asked."""

import numpy as np
import pytest
import torch
from numpy.testing import assert_allclose

import subsonde
from subsonde import InputError, networks, problems
from subsonde._section import QUANTILES
from subsonde.problems.resistivity_line.intervals import with_quantiles
from subsonde.recipes import NetworkChoice, Recipe
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training.fit import fit
from tests.site_networks import shortened


@pytest.fixture(scope="module")
def shipped(tmp_path_factory):
    return Models(Store(tmp_path_factory.mktemp("empty"))).find("resistivity-line").card.recipe


def test_readings_from_the_stored_potentials_are_those_of_the_earth_as_it_is_shown(
    shipped, monkeypatch
):
    """Whichever part of an earth a crew surveys, and from whichever end."""
    monkeypatch.setattr(
        "subsonde.problems.resistivity_line.ground.crews.Mishaps.sample", lambda *_: 0
    )
    simulator = problems.simulator(shortened(shipped, noise={"level": 0}))
    batch = simulator.sample(np.random.default_rng(0), 16)
    inputs, targets = simulator.encode(batch)
    assert np.isfinite(inputs).all()
    # The ground beyond a section's edges is not in its target.
    assert np.median(simulator.misfit(batch, targets)) < 0.015
    assert np.median(simulator.misfit(batch, 0 * targets)) > 0.2


def test_each_epoch_surveys_an_earth_afresh(shipped):
    simulator, rng = problems.simulator(shipped), np.random.default_rng(0)
    batch = simulator.sample(rng, 2)
    first, again = (simulator.encode(batch)[0] for _ in range(2))
    np.testing.assert_array_equal(first, again)
    assert np.abs(simulator.encode(simulator.observe(batch, rng))[0] - first).mean() > 0.1


def test_any_layout_needs_its_own_architecture(shipped):
    with pytest.raises(InputError, match="needs network"):
        problems.simulator(shipped.model_copy(update={"network": NetworkChoice()}))
    with pytest.raises(InputError, match="is for resistivity lines"):
        networks.build(shipped.network, (40,), (5,))


def test_the_loss_is_least_at_the_true_quantiles_and_draws_have_them():
    network = networks.build(NetworkChoice(architecture="section"), (2, 2, 4), (1, 2, 4))
    targets = torch.randn((4000, 1, 2, 4), generator=torch.Generator().manual_seed(0)).exp()
    targets[:, :, 1] = torch.nan
    outputs = torch.zeros((1, 6, 1, 1), requires_grad=True)
    optimizer = torch.optim.Adam([outputs], 0.05)
    for _ in range(300):
        optimizer.zero_grad()
        network.loss(outputs, targets).backward()
        optimizer.step()
    answer, true = network.describe(outputs.detach()), np.nanquantile(targets, QUANTILES)
    assert_allclose(answer["quantiles"].flatten(), true, rtol=0.05)
    assert float(answer["mean"]) == pytest.approx(np.nanmean(targets), rel=0.02)
    draws = network.draw(outputs.detach(), 20_000, torch.Generator().manual_seed(1))
    assert_allclose(np.quantile(draws, QUANTILES), true, rtol=0.1)


def test_draws_take_new_quantiles_and_keep_their_order():
    draws = np.random.default_rng(0).standard_normal((200, 2))
    quantiles = np.array([[-0.2, -0.1, 0, 0.1, 3], [1, 2, 3, 4, 5]]).T
    moved = with_quantiles(draws, quantiles)
    assert_allclose(np.quantile(moved, QUANTILES, axis=0), quantiles, atol=0.07)
    np.testing.assert_array_equal(moved.argsort(axis=0), draws.argsort(axis=0))
    # A cell that is either cover or bedrock is never far beyond bedrock.
    assert moved[:, 0].max() < 3.2


@pytest.mark.slow
@pytest.mark.parametrize("architecture", ["section", "unet"])
def test_a_network_of_ones_own_serves_auto(architecture, shipped, examples, tmp_path):
    own = Recipe.load(examples / "recipes/resistivity-line.toml")
    training = {"epochs": 1, "held_out": 4, "batch_size": 8, "precision": "auto"}
    recipe = shipped if architecture == "section" else own
    recipe = shortened(recipe, name="ours", samples=48, chunk=48, training=training)
    generate(recipe, store := Store(tmp_path))
    fit(recipe, store)
    (line,) = subsonde.read(examples / "surveys/synthetic-valley.csv")
    result = subsonde.invert(line, model="ours", store=tmp_path)
    assert result.provenance["model"] == "ours@1"
    # However little it has learnt, the refinement fits the readings, which have 3% noise.
    assert result.details["rms_without_outliers"] < 0.04
