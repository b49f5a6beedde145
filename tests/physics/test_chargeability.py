import numpy as np
import pytest
from numpy.testing import assert_allclose

from subsonde.physics.resistivity import LineForward
from tests.physics import chargeability_twins as twins
from tests.physics import line_twins

CELLS = line_twins.section(16)
FEW = np.hstack([line_twins.layout(name, 16) for name in ("wenner", "pole-dipole")])
HILL = np.array([[-2, 4, 7, 11, 18], [0, 0.5, 2.5, 2.0, -0.5]])
ROUGH, PATCHY = np.exp(4 + 0.7 * np.random.default_rng(0).standard_normal((2, *CELLS.shape)))


@pytest.mark.parametrize("name", ["wenner", "dipole-dipole", "pole-dipole", "pole-pole"])
@pytest.mark.parametrize("layers", twins.LAYERS.values(), ids=twins.LAYERS)
def test_layers_match_the_layered_solution(name, layers):
    electrodes = line_twins.layout(name, 16)
    exact = twins.two_layers if len(layers[0]) == 2 else twins.layered
    ours = twins.subsonde_forward(electrodes, **twins.layers_as_blocks(*layers))
    assert_allclose(ours, exact(electrodes, *layers), 0.02)


def test_the_two_layered_solutions_agree():
    layers = twins.LAYERS["Clay under sand"]
    assert_allclose(twins.layered(FEW, *layers), twins.two_layers(FEW, *layers), 1e-5)


@pytest.mark.parametrize(("name", "resistivity"), [("dipole-dipole", 10), ("wenner", 1000)])
def test_a_block_matches_simpeg(name, resistivity):
    electrodes, block = line_twins.layout(name, 16), twins.BLOCK | {"resistivity": resistivity}
    ours = twins.subsonde_forward(electrodes, **twins.HOST, blocks=[block])
    assert_allclose(ours, twins.simpeg_block(electrodes, resistivity), 0.02)


@pytest.mark.parametrize("value", [0, 0.02, 35, 999])
def test_uniform_chargeability_gives_its_own_value_whatever_the_resistivity(value):
    forward = LineForward(*FEW, CELLS, HILL)
    assert_allclose(forward.chargeability(ROUGH, np.full(CELLS.shape, value)), value, 1e-7)


def test_reciprocity():
    normal, reciprocal = (
        LineForward(*electrodes, CELLS, HILL).chargeability(ROUGH, PATCHY)
        for electrodes in (FEW, FEW[[2, 3, 0, 1]])
    )
    assert_allclose(normal, reciprocal, 1e-6)


@pytest.mark.parametrize("water", [None, (1.2, 15)])
def test_it_is_the_jacobian_times_the_chargeability(water):
    forward = LineForward(*FEW, CELLS, HILL, water=water)
    expected = np.tensordot(forward.jacobian(ROUGH)[1], PATCHY)
    assert_allclose(forward.chargeability(ROUGH, PATCHY), expected, atol=1e-4 * PATCHY.max())


def test_it_is_the_limit_of_seigels_definition():
    forward, small = LineForward(*FEW, CELLS, HILL), 1e-5 * PATCHY
    defined = 1 - forward(ROUGH * (1 - small)) / forward(ROUGH)
    assert_allclose(forward.chargeability(ROUGH, small), defined, atol=1e-3 * defined.max())


def test_water_dilutes_the_grounds_chargeability():
    """Ground and water alike in resistivity share the current, and deep water takes half."""
    forward, ones = LineForward(*FEW, CELLS, water=(500, 50)), np.ones(CELLS.shape)
    assert_allclose(forward.chargeability(50 * ones, 40 * ones), 20, 0.01)


def test_a_shallow_body_between_a_current_and_a_potential_electrode_reads_negative():
    """A Wenner array's sensitivity near the surface is positive only between M and N."""
    forward = LineForward([3], [12], [6], [9], CELLS)
    for centre, sign in ((4.5, -1), (7.5, 1), (10.5, -1)):
        body = np.outer(CELLS.depth < 0.7, np.abs(CELLS.distance - centre) < 0.5)
        assert sign * forward.chargeability(np.ones(CELLS.shape), 100 * body) > 0.5


@pytest.mark.parametrize(
    ("resistivity", "chargeability", "message"),
    [
        (ROUGH, PATCHY[:-1], "the section's shape"),
        (ROUGH, PATCHY[0], "the section's shape"),
        ([ROUGH, ROUGH], [PATCHY, PATCHY], "the section's shape"),
        (ROUGH, np.nan * PATCHY, "chargeability must be finite"),
        (-ROUGH, PATCHY, "resistivity must be positive"),
    ],
)
def test_bad_models_are_refused(resistivity, chargeability, message):
    with pytest.raises(ValueError, match=message):
        LineForward(*FEW, CELLS).chargeability(resistivity, chargeability)
