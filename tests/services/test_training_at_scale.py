"""What training on GPUs relies on, as far as a CPU can show it."""

import json
import os
import signal
import socket
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
import safetensors.torch
import torch

from subsonde import InputError, networks
from subsonde.recipes import Recipe
from subsonde.store.models import WEIGHTS, Models
from subsonde.store.objects import Store
from subsonde_services.simulation.generate import generate
from subsonde_services.training import checkpoint, loop, optimizers
from subsonde_services.training.fit import fit
from subsonde_services.training.stop import Stopped, request_stop
from subsonde_services.training.team import Team

RECIPES = Path(__file__).parents[2] / "examples" / "recipes"
ENVIRONMENT = os.environ | {"OMP_NUM_THREADS": "1", "GLOO_SOCKET_IFNAME": socket.if_indextoname(1)}


def trained(recipe, store):
    generate(recipe, store)
    return fit(recipe, store)


def weights(model):
    return safetensors.torch.load(model.folder.read(WEIGHTS))


def train_command(recipe, store, folder):
    """The arguments that train a recipe, whose dataset this simulates."""
    generate(recipe, store)
    lines = []
    for name, value in recipe.model_dump(mode="json").items():
        table = {f"{name}.{k}": v for k, v in value.items()} if isinstance(value, dict) else None
        pairs = {name: value} if table is None else table
        lines += [f"{key} = {json.dumps(item)}" for key, item in pairs.items()]
    (folder / "recipe.toml").write_text("\n".join(lines))
    return ["-m", "subsonde", "train", str(folder / "recipe.toml"), "--store", store.url]


def free_port():
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        return str(probe.getsockname()[1])


def stop_at(monkeypatch, step, how=request_stop):
    """Ask for a stop during one step. The list that this returns grows with every step."""
    real, steps = loop._step, []

    def counted(*arguments):
        steps.append(1)
        if len(steps) == step:
            how()
        real(*arguments)

    monkeypatch.setattr(loop, "_step", counted)
    return steps


@pytest.mark.slow
def test_two_processes_under_torchrun_give_the_weights_of_one(recipe, store, tmp_path):
    # Batches of odd size split unevenly, and the last chunk's one sample leaves a process idle.
    made = recipe({"optimizer": "sgd", "learning_rate": 0.01, "epochs": 2}, samples=501)
    alone = trained(made, Store(tmp_path / "alone"))
    torchrun = [sys.executable, "-m", "torch.distributed.run", "--nproc-per-node", "2"]
    torchrun += ["--master-addr", "127.0.0.1", "--local-addr", "127.0.0.1"]
    torchrun += ["--master-port", free_port(), *train_command(made, store, tmp_path)]
    done = subprocess.run(torchrun, env=ENVIRONMENT, capture_output=True, text=True, timeout=300)
    assert done.returncode == 0, done.stderr
    (together,) = Models(store).versions("tiny")
    assert done.stdout.split() == [together.folder.url]
    assert together.card.training["processes"] == 2
    torch.testing.assert_close(weights(together), weights(alone), atol=1e-5, rtol=1e-4)
    losses = alone.card.training["validation_loss"]
    assert together.card.training["validation_loss"] == pytest.approx(losses, rel=1e-3)


@pytest.mark.slow
def test_sigterm_to_one_process_stops_both_at_a_checkpoint(recipe, store, tmp_path):
    made = recipe({"epochs": 100_000, "checkpoint_seconds": 1e6})
    command = [sys.executable, *train_command(made, store, tmp_path)]
    shared = ENVIRONMENT | {"MASTER_ADDR": "127.0.0.1", "MASTER_PORT": free_port()}
    shared |= {"WORLD_SIZE": "2", "SUBSONDE_DEBUG": "1"}
    first, second = (
        subprocess.Popen(
            command, env=shared | {"RANK": r, "LOCAL_RANK": r}, stderr=subprocess.PIPE, text=True
        )
        for r in "01"
    )
    try:
        assert any(line.startswith("Epoch 1") for line in first.stderr)
        second.send_signal(signal.SIGTERM)
        said = [process.communicate(timeout=60)[1] for process in (first, second)]
    finally:
        first.kill()
        second.kill()
    assert (first.returncode, second.returncode) == (143, 143), said
    assert ["run it again to resume" in text for text in said] == [True, False]
    assert store.read(checkpoint.key(made))


# Step 11 is within a chunk, and step 36 the last before a validation.
@pytest.mark.parametrize(
    ("kind", "step", "optimizer"),
    [
        ("float32", 11, "adam"),
        ("bfloat16", 36, "adam"),
        ("float16", 11, "adam"),
        ("float16", 11, "muon"),
    ],
)
@pytest.mark.slow
def test_after_sigterm_a_run_with_dropout_resumes_to_the_same_weights(
    recipe, store, tmp_path, monkeypatch, kind, step, optimizer
):
    build = networks.build

    def with_dropout(*arguments):
        network = build(*arguments)
        network.register_forward_pre_hook(lambda n, x: torch.dropout(x[0], 0.1, n.training))
        return network

    monkeypatch.setattr(networks, "build", with_dropout)
    made = recipe({"epochs": 2, "precision": kind, "optimizer": optimizer})
    expected = trained(made, Store(tmp_path / "whole")).card
    handler = signal.getsignal(signal.SIGTERM)
    steps = stop_at(monkeypatch, step, lambda: signal.raise_signal(signal.SIGTERM))
    with pytest.raises(Stopped) as stopped:
        trained(made, store)
    assert (stopped.value.code, len(steps)) == (143, step)
    assert signal.getsignal(signal.SIGTERM) == handler
    torch.manual_seed(step)
    card = fit(made, store).card
    assert card.weights_sha256 == expected.weights_sha256
    assert card.training["validation_loss"] == expected.training["validation_loss"]
    assert len(steps) == 72


def test_a_run_on_another_thread_can_be_asked_to_stop(recipe, store, monkeypatch):
    steps = stop_at(monkeypatch, 3)
    with ThreadPoolExecutor(1) as pool, pytest.raises(Stopped):
        pool.submit(trained, recipe(), store).result()
    assert len(steps) == 3
    assert store.read(checkpoint.key(recipe()))


def test_channels_last_weights_resume_exactly(recipe, store):
    def fresh():
        torch.manual_seed(0)
        layer = torch.nn.Conv2d(3, 4, 3).to(memory_format=torch.channels_last)
        optimizer = optimizers.choose(layer, recipe().training)
        return checkpoint.State(layer, optimizer, torch.amp.GradScaler("cpu", enabled=False))

    def step(state):
        state.optimizer.zero_grad()
        state.network.weight.square().sum().backward()
        state.optimizer.step()

    whole, resumed = fresh(), fresh()
    step(whole)
    whole.save(store, recipe())
    resumed.restore(store, recipe(), Team(torch.device("cpu")))
    step(whole)
    step(resumed)
    assert torch.equal(whole.network.weight, resumed.network.weight)


@pytest.mark.parametrize(
    ("setting", "kind"), [("auto", "float32"), ("bfloat16", "bfloat16"), ("float16", "float16")]
)
@pytest.mark.slow
def test_layers_compute_in_the_chosen_precision_and_losses_in_float32(
    recipe, store, monkeypatch, setting, kind
):
    real, layers, losses = loop._loss, set(), set()

    def watched(objective, batch, device):
        linear = next(m for m in objective.modules() if isinstance(m, torch.nn.Linear))
        with linear.register_forward_hook(lambda _, __, out: layers.add(out.dtype)):
            loss = real(objective, batch, device)
        losses.add(loss.dtype)
        return loss

    monkeypatch.setattr(loop, "_loss", watched)
    model = trained(recipe({"precision": setting, "epochs": 6, "learning_rate": 5e-3}), store)
    assert (layers, losses) == ({getattr(torch, kind)}, {torch.float32})
    assert {values.dtype for values in weights(model).values()}.isdisjoint(layers - losses)
    assert model.card.training["precision"] == kind
    # Guessing the middle of this prior has an RMS error of 1.15.
    assert model.card.scores["error"] < 0.5


def test_bad_network_settings_are_reported_before_a_missing_dataset(recipe, store):
    with pytest.raises(InputError, match="widht"):
        fit(recipe(network={"architecture": "resunet", "widht": 8}), store)


@pytest.mark.slow
def test_the_full_size_efficientnet_recipe_takes_real_steps(store, monkeypatch):
    full = Recipe.load(RECIPES / "basin-grid-efficientnet-gpu.toml")
    assert (full.samples, full.training.epochs, full.training.batch_size) == (74_640, 50, 64)
    training = full.training.model_copy(update={"epochs": 2, "held_out": 2})
    made = full.model_copy(update={"samples": 80, "chunk": 80, "training": training})
    real, sizes, before = loop._step, [], {}

    def watched(objective, state, batch, *rest):
        if not before:
            before.update({n: w.detach().clone() for n, w in state.network.named_parameters()})
        sizes.append(tuple(batch[1].shape))
        real(objective, state, batch, *rest)

    monkeypatch.setattr(loop, "_step", watched)
    model = trained(made, store)
    assert sizes == [(64, 2, 45, 45)] * 2
    assert sum(values.numel() for values in before.values()) > 25_000_000
    first, second = model.card.training["validation_loss"]
    assert second < first
    after = weights(model)
    assert not any(torch.equal(after[n], values) for n, values in before.items() if values.ndim > 1)
