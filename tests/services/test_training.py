from pathlib import Path

import numpy as np
import pytest
import tomli_w
import torch

from subsonde import InputError, problems
from subsonde.inversion.proposer import Proposer
from subsonde.store.models import Models
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training import loop
from subsonde_services.training.cli import evaluate
from subsonde_services.training.fit import fit
from subsonde_services.training.scoring import score
from subsonde_services.training.stream import Feed


def trained(recipe, store):
    generate(recipe, store)
    return fit(recipe, store)


def test_a_network_learns_and_its_card_says_how_well(recipe, store):
    card = trained(recipe({"epochs": 12, "learning_rate": 5e-3, "held_out": 300}), store).card
    # Guessing the middle of this prior has an RMS error of 1.15.
    assert card.scores["error"] < 0.35
    assert 0.82 < card.scores["coverage"] < 0.97
    assert card.data_hash == recipe().data_hash
    assert card.validity["resistivity"] == (10, 1000)
    reloaded = Models(store).find("tiny")
    assert score(Proposer.load(reloaded), card.recipe) == card.scores


def test_noise_is_fresh_each_epoch_and_validation_earths_are_never_trained_on(recipe, store):
    made = recipe({"epochs": 2})
    feed = Feed(problems.simulator(made), generate(made, store))
    visits = list(feed.training(0))
    first, second = (
        [torch.cat(part).numpy() for part in zip(*epoch, strict=True)]
        for epoch in (visits[:5], visits[5:])
    )
    # With a fixed layout, the thickness target identifies an earth whatever the noise.
    order = [np.argsort(targets[:, 1]) for _, targets in (first, second)]
    assert np.array_equal(first[1][order[0], 1], second[1][order[1], 1])
    assert not np.any(first[0][order[0], 0] == second[0][order[1], 0])
    held = feed.validation(1000)[1][:, 1].numpy()
    assert len(held) + len(first[1]) == 1100
    assert len(held) == 100
    assert not set(held) & set(first[1][:, 1])


def test_an_interrupted_run_resumes_to_the_same_weights(recipe, tmp_path, monkeypatch):
    made = recipe({"checkpoint_seconds": 0})
    expected = trained(made, Store(tmp_path / "whole")).card.weights_sha256
    store, step, steps = Store(tmp_path / "broken"), loop._step, []

    def counted(*arguments):
        steps.append(1)
        if len(steps) == 60:
            raise KeyboardInterrupt
        step(*arguments)

    monkeypatch.setattr(loop, "_step", counted)
    with pytest.raises(KeyboardInterrupt):
        trained(made, store)
    assert Models(store).names() == []
    assert fit(made, store).card.weights_sha256 == expected
    assert len(steps) < 60 + 60  # A whole run has 108.
    assert store.keys("checkpoints") == []


@pytest.mark.slow
def test_only_a_better_version_becomes_current(recipe, store, tmp_path, capsys):
    models = Models(store)
    assert trained(recipe(), store).card.version == 1
    assert trained(recipe(), store).card.version == 1
    assert trained(recipe({"learning_rate": 1e-7}), store).card.version == 2
    assert models.find("tiny").card.version == 1
    trained(recipe({"epochs": 8, "learning_rate": 5e-3}), store)
    assert models.find("tiny").card.version == 3
    assert models.find("tiny@2").card == models.find(store.locate("models/tiny/2")).card
    # A recipe is evaluated by the version that it made, current or not.
    (file := tmp_path / "tiny.toml").write_text(tomli_w.dumps(recipe().model_dump(mode="json")))
    evaluate(str(file), store.url)
    assert '"tiny@1"' in capsys.readouterr().out


def test_damaged_weights_and_later_formats_are_refused(recipe, store):
    model = trained(recipe(seed=41), store)
    Path(model.folder.locate("weights.safetensors")).write_bytes(b"cut short")
    with pytest.raises(InputError, match="damaged"):
        Proposer.load(model)
    model.folder.write("card.json", b'{"format": 2}')
    with pytest.raises(InputError, match="upgrade Subsonde"):
        Models(store).find("tiny")
