import numpy as np
import pytest
import torch
from scipy.stats import ks_2samp

from subsonde import networks
from subsonde.inversion import autoregressive_network
from subsonde.recipes import NetworkChoice


@pytest.fixture
def network():
    torch.manual_seed(0)
    choice = NetworkChoice(architecture="autoregressive", width=16, cell_width=8)
    network = networks.build(choice, (4,), (6,)).requires_grad_(False)
    network.calibrate(2 * torch.randn(50, 4) + 1, torch.randn(50, 6))
    for parameter in network.parameters():
        parameter.add_(0.15 * torch.randn_like(parameter))
    return network


def test_a_cell_depends_only_on_those_above_it(network):
    context, x = network(torch.randn(3, 4)), torch.randn(3, 6)
    changed = x + (torch.arange(6) >= 3)
    pairs = zip(
        *(network._mixtures(context, each, slice(None)) for each in (x, changed)), strict=True
    )
    for before, after in pairs:
        assert torch.equal(before[..., :4], after[..., :4])
        assert not torch.allclose(before[..., 4:], after[..., 4:])


def test_numpy_draws_from_the_same_distribution(network):
    inputs = torch.randn(1, 4)
    theirs = network.draw(network(inputs), 20_000, torch.Generator().manual_seed(0))[:, 0].numpy()
    weights = {name: value.double().numpy() for name, value in network.state_dict().items()}
    ours = autoregressive_network.draw(weights, inputs[0].numpy(), 20_000, np.random.default_rng(0))
    # Chance gives a gap of 0.025 once in 100,000 tries.
    for view in (np.asarray, np.diff):
        assert ks_2samp(view(ours), view(theirs)).statistic.max() < 0.025


def test_it_learns_a_bed_that_ends_where_the_survey_says(network):
    def examples(count):
        inputs = torch.randn(count, 4)
        base = 2 + 2 * (inputs[:, :1] > 0)
        return inputs, (torch.arange(6) >= base) * 2.0 + 0.05 * torch.randn(count, 6)

    optimizer = torch.optim.Adam(network.requires_grad_().parameters(), 1e-2)
    for _ in range(300):
        inputs, targets = examples(128)
        optimizer.zero_grad()
        network.loss(network(inputs), targets).backward()
        optimizer.step()
    inputs, targets = examples(200)
    with torch.no_grad():
        assert (network.describe(network(inputs))["mean"] - targets).abs().mean() < 0.15
