import pytest
import torch
from torch import nn

from subsonde import InputError, networks
from subsonde.networks._maps import SqueezeExcite
from subsonde.recipes import NetworkChoice

SMALL = [
    {"architecture": "efficientnet", "width": 0.25, "depth": 0.1},
    {"architecture": "resunet", "width": 4},
    {"architecture": "dnn", "activation": "relu"},
]
each_network = pytest.mark.parametrize("choice", SMALL, ids=lambda c: c["architecture"])


def build(inputs, outputs, **choice):
    torch.manual_seed(0)
    return networks.build(NetworkChoice(**choice), inputs, outputs)


def stage_table(network):
    """Each stage's kind, expansion, stride, channels and blocks, read from its layers."""
    table = []
    for stage in network.stages:
        layers = [layer for layer in stage[0].modules() if isinstance(layer, nn.Conv2d)]
        depthwise = any(layer.groups > 1 for layer in layers)
        assert depthwise == any(isinstance(layer, SqueezeExcite) for layer in stage[0].modules())
        expansion = layers[0].out_channels // layers[0].in_channels
        stride = max(layer.stride[0] for layer in layers)
        kind = "MBConv" if depthwise else "Fused"
        table.append((kind, expansion, stride, layers[-1].out_channels, len(stage)))
    return table


def test_the_default_efficientnet_is_the_published_v2_s():
    with torch.device("meta"):
        # Three channels in and 1,000 numbers out, as for ImageNet.
        network = build((3, 10, 10), (10, 10, 10), architecture="efficientnet")
    assert stage_table(network) == [
        ("Fused", 1, 1, 24, 2),
        ("Fused", 4, 2, 48, 4),
        ("Fused", 4, 2, 64, 4),
        ("MBConv", 4, 2, 128, 6),
        ("MBConv", 6, 1, 160, 9),
        ("MBConv", 6, 2, 256, 15),
    ]
    # The count that torchvision gives for efficientnet_v2_s.
    assert sum(weights.numel() for weights in network.parameters()) == 21_458_488


def test_compound_scaling_multiplies_channels_and_blocks():
    with torch.device("meta"):
        network = build((1, 6, 6), (1, 6, 6), architecture="efficientnet", width=1.4, depth=1.8)
    expected = [(32, 4), (64, 8), (88, 8), (176, 11), (224, 17), (360, 27)]
    assert [row[3:] for row in stage_table(network)] == expected


@each_network
@pytest.mark.parametrize("outputs", [(1, 6, 6), (2, 7, 18), (2, 45, 45)])
def test_one_sample_on_any_grid_reaches_every_weight(choice, outputs):
    network = build((1, *outputs[1:]), outputs, **choice)
    answer = network(torch.rand(1, 1, *outputs[1:]))
    assert answer.shape == (1, *outputs)
    network.loss(answer, torch.rand(1, *outputs)).backward()
    assert all(weights.grad.isfinite().all() for weights in network.parameters())


@each_network
@pytest.mark.slow
def test_it_learns_channels_of_different_sizes_with_one_scale_each(choice):
    network = build((1, 8, 9), (2, 8, 9), **choice)
    inputs = -20 * torch.rand(96, 1, 1, 1) * torch.linspace(0.5, 1, 9).expand(8, 9)
    targets = torch.cat([-40 * inputs, 3 + inputs / 10], 1)
    network.calibrate(inputs[:64], targets[:64])
    assert network.targets.width.shape == (2, 1, 1)
    optimizer = torch.optim.Adam(network.parameters(), 5e-3, fused=True)
    schedule = torch.optim.lr_scheduler.CosineAnnealingLR(optimizer, 60)
    for _ in range(60):
        optimizer.zero_grad()
        network.loss(network(inputs[:64]), targets[:64]).backward()
        optimizer.step()
        schedule.step()
    torch.optim.swa_utils.update_bn([inputs[:64]], network)  # As training does after an epoch.
    error = network.describe(network.eval()(inputs[64:]))["mean"] - targets[64:]
    left = error.square().mean((0, 2, 3)).sqrt() / targets.std(0).mean((1, 2))
    assert left.max().item() < 0.5


@pytest.mark.parametrize("architecture", ["efficientnet", "resunet"])
def test_data_that_are_not_maps_are_refused(architecture):
    with pytest.raises(InputError, match="maps on one grid"):
        build((20,), (5,), architecture=architecture)


def test_shared_blocks_are_not_an_architecture():
    with pytest.raises(
        InputError, match="there is no '_maps'; choose from autoregressive, bnn, dnn"
    ):
        build((1,), (1,), architecture="_maps")
