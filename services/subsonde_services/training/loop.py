"""The training loop."""

import math
import time
from contextlib import nullcontext

import numpy as np
import torch

from subsonde.errors import InputError
from subsonde.networks import Network
from subsonde.progress import log, progress
from subsonde.recipes import Recipe, Training
from subsonde.store.objects import Store
from subsonde_services.training import optimizers, precision, stop
from subsonde_services.training.checkpoint import State
from subsonde_services.training.stream import Examples, Feed
from subsonde_services.training.team import Team

_VALIDATION_SAMPLES = 8192
_NORMALISING_SAMPLES = 512
_WARM_UP = 0.02
_LONGEST_GRADIENT = 5.0


def run(network: Network, feed: Feed, recipe: Recipe, store: Store, team: Team) -> State:
    """Train to the end of the recipe's last epoch, from the store's checkpoint if there is one.

    Asked to stop, it writes a checkpoint after the current step and raises ``Stopped``.
    """
    settings, device = recipe.training, team.device
    kind = precision.choose(settings.precision, device)
    scaler = torch.amp.GradScaler(device.type, enabled=kind == "float16")
    state = State(network.to(device), optimizers.choose(network, settings), scaler)
    gpus = [device] if device.type == "cuda" else []
    with stop.stoppable(), torch.random.fork_rng(gpus):
        state.restore(store, recipe, team)
        at = state.position
        if at.visits or at.steps:
            log.info("Resuming %s at %d%%", recipe.name, 100 * at.visits // feed.visits)
        _train(precision.Objective(network, kind), state, feed, recipe, store, team)
        stopping = at.visits < feed.visits or _stopping(team)
        # Scoring comes next and can be cut short too, so a long run saves its end.
        if team.leads and (stopping or at.seconds >= settings.checkpoint_seconds):
            state.save(store, recipe)
        if stopping:
            log.info("Stopped %s at a checkpoint: run it again to resume", recipe.name)
            team.wait()
            raise stop.Stopped
    return state


def _train(
    objective: torch.nn.Module, state: State, feed: Feed, recipe: Recipe, store: Store, team: Team
) -> None:
    """Advance ``state`` until the run ends or is asked to stop."""
    settings, at, parallel = recipe.training, state.position, team.parallel(objective)
    validation = _batches(feed.validation(_VALIDATION_SAMPLES), settings.batch_size)
    typical = feed.calibration()[0][:_NORMALISING_SAMPLES]
    bar = progress(f"Training {recipe.name}", feed.visits, at.visits)
    saved = finished = time.monotonic()
    with bar if team.leads else nullcontext(lambda: None) as advance:
        for examples in feed.training(at.visits):
            at.waited += time.monotonic() - finished
            parallel.train()
            batches = _batches(examples, settings.batch_size)
            seeds = np.random.SeedSequence([recipe.seed, at.visits, team.rank]).generate_state(
                len(batches) + 1
            )
            while at.steps < len(batches) and not _stopping(team):
                done = (at.visits + (at.steps + 0.5) / len(batches)) / feed.visits
                _seed(seeds[at.steps], team.device)
                _step(parallel, state, batches[at.steps], _rate(settings, done), team)
                at.steps += 1
            complete = at.steps == len(batches)
            if complete and (at.visits + 1) % recipe.chunks == 0:
                _seed(seeds[-1], team.device)
                _renormalise(state.network, typical, settings.batch_size, team.device)
                complete = _validate(objective, state, validation, team)
            at.seconds += time.monotonic() - finished
            if not complete:
                return
            at.visits, at.steps = at.visits + 1, 0
            due = time.monotonic() - saved >= settings.checkpoint_seconds
            if due and team.leads and at.visits < feed.visits:
                state.save(store, recipe)
                saved = time.monotonic()
            advance()
            finished = time.monotonic()


def _stopping(team: Team) -> bool:
    """Whether any process has been asked to stop."""
    return team.total(stop.requested()) > 0


def _seed(seed: int, device: torch.device) -> None:
    """Seed dropout afresh for every step, so that a checkpoint needs no generator's state."""
    torch.default_generator.manual_seed(int(seed))
    if device.type != "cpu":
        torch.get_device_module(device).manual_seed(int(seed))


def _rate(settings: Training, done: float) -> float:
    """The learning rate when a fraction ``done`` of the run is behind."""
    if settings.schedule == "constant":
        return settings.learning_rate
    return settings.learning_rate * min(done / _WARM_UP, (1 + math.cos(math.pi * done)) / 2)


def _batches(examples: Examples, size: int) -> list[Examples]:
    count = math.ceil(len(examples[0]) / size)
    return list(zip(*(values.tensor_split(count) for values in examples), strict=True))


def _loss(objective: torch.nn.Module, batch: Examples, device: torch.device) -> torch.Tensor:
    return objective(*(values.to(device, non_blocking=True) for values in batch))


def _share(batch: Examples, team: Team) -> tuple[Examples, float]:
    """This process's part of a batch, and the weight that makes the parts' mean the batch's."""
    inputs, targets = (values.tensor_split(team.size)[team.rank] for values in batch)
    if not len(inputs):
        # The others wait for this process's gradient, so it must compute one.
        return (batch[0][:1], batch[1][:1]), 0.0
    return (inputs, targets), len(inputs) * team.size / len(batch[0])


def _step(
    objective: torch.nn.Module, state: State, batch: Examples, rate: float, team: Team
) -> None:
    optimizer, scaler = state.optimizer, state.scaler
    for group in optimizer.param_groups:
        group["lr"] = rate
    optimizer.zero_grad()
    part, weight = _share(batch, team)
    scaler.scale(weight * _loss(objective, part, team.device)).backward()
    scaler.unscale_(optimizer)
    torch.nn.utils.clip_grad_norm_(state.network.parameters(), _LONGEST_GRADIENT, foreach=True)
    scaler.step(optimizer)
    scaler.update()


def _renormalise(
    network: torch.nn.Module, inputs: torch.Tensor, size: int, device: torch.device
) -> None:
    """Measure batch normalisation's statistics afresh, if the network has any.

    Running averages trail the weights, so a deep network can train well and yet answer badly.
    """
    batches = inputs.tensor_split(max(1, len(inputs) // max(size, 8)))
    torch.optim.swa_utils.update_bn(batches, network, device)


@torch.no_grad()
def _validate(
    objective: torch.nn.Module, state: State, batches: list[Examples], team: Team
) -> bool:
    """Record an epoch's loss and keep its weights if they are the best. False if cut short."""
    objective.eval()
    team.share_buffers(objective)
    own = batches[team.rank :: team.size]
    summed = sum(float(_loss(objective, b, team.device)) for b in own if not stop.requested())
    if _stopping(team):
        return False
    loss = team.total(summed) / len(batches)
    if not math.isfinite(loss):
        raise InputError("training diverged: lower the recipe's training.learning_rate")
    losses = state.position.validation_loss
    if loss < min(losses, default=math.inf):
        weights = state.network.state_dict()
        state.best = {name: value.cpu().clone() for name, value in weights.items()}
    losses.append(loss)
    log.debug("Epoch %d: validation loss %.4g", len(losses), loss)
    return True
