import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import ndimage

from subsonde.physics.resistivity import LineForward, Section
from subsonde.physics.resistivity.stretches import LongLine, extents
from subsonde.problems.resistivity_line.layout import standard_array
from tests.physics import line_twins as twins

CELLS = twins.section()
SMALL, FEW = twins.section(16), np.hstack([twins.layout(n, 16) for n in ("wenner", "pole-dipole")])
HILL = np.array([[-2, 4, 7, 11, 18], [0, 0.5, 2.5, 2.0, -0.5]])


def rough(cells):
    return np.exp(4 + 0.7 * np.random.default_rng(0).standard_normal(cells.shape))


@pytest.mark.parametrize("name", ["wenner", "dipole-dipole", "pole-dipole", "pole-pole"])
def test_half_space_layers_and_a_contact(name):
    electrodes = twins.layout(name)
    forward = LineForward(*electrodes, CELLS)
    assert_allclose(forward(np.full(CELLS.shape, 37.0)), 37, 1e-9)
    for model, exact in (
        twins.layered(electrodes, CELLS, [100, 10], [3]),
        twins.layered(electrodes, CELLS, [10, 1000], [3]),
        twins.layered(electrodes, CELLS, [50, 500, 20], [2, 8]),
        twins.contact(electrodes, CELLS, 10, 100, 20.5),
        twins.contact(electrodes, CELLS, 100, 10, 20.0),
    ):
        assert_allclose(forward(model), exact, 0.01)


def test_level_ground_has_the_textbook_factor():
    a, b, m, n = twins.layout("wenner", 16)
    assert_allclose(LineForward(a, b, m, n, SMALL).geometric_factor, 2 * np.pi * (m - a))


def test_an_even_slope_is_a_tilted_half_space():
    a, b, m, n = twins.layout("wenner", 16)
    forward = LineForward(a, b, m, n, SMALL, [[-500, 500], [-300, 300]])
    assert_allclose(forward.geometric_factor, 2 * np.pi * (m - a) * np.hypot(1, 0.6), 0.01)


def test_reciprocity_over_rough_ground_with_topography():
    a, b, m, n = FEW
    normal, reciprocal = (
        LineForward(*e, SMALL, HILL)(rough(SMALL)) for e in ((a, b, m, n), (m, n, a, b))
    )
    assert_allclose(normal, reciprocal, 1e-8)


def test_resistances_over_a_hill_and_a_block_match_pygimli():
    import pygimli.meshtools as mt
    from pygimli.physics import ert

    electrodes, (left, right, top, bottom) = (
        twins.layout("wenner", 16),
        (5, 9, *SMALL.depth_edges[[2, 5]]),
    )
    x = np.unique(np.r_[-300, 300, HILL[0], np.arange(-1, 16.01, 0.125)])
    world = mt.createPolygon(
        [*zip(x, np.interp(x, *HILL), strict=True), (300, -300), (-300, -300)],
        isClosed=True,
        marker=1,
        markerPosition=[0, -50],
    )
    for boundary in world.boundaries():
        on_top = boundary.center()[1] > -10
        boundary.setMarker(-1 if on_top else -2)
    outline = [
        (at, np.interp(at, *HILL) - depth)
        for depth, xs in ((top, (left, 7, right)), (bottom, (right, 7, left)))
        for at in xs
    ]
    block = mt.createPolygon(outline, isClosed=True, marker=2, markerPosition=[7, 1.0], area=0.1)
    mesh = mt.createMesh(world + block, quality=33).createP2()
    theirs = ert.simulate(
        mesh,
        twins.pygimli_data(electrodes, HILL),
        [[1, 100], [2, 10]],
        calcOnly=True,
        sr=False,
        verbose=False,
    )

    inside = ((SMALL.depth > top) & (SMALL.depth < bottom))[:, None] & (
        np.abs(SMALL.distance - 7) < 2
    )
    # The block's cover is only half a spacing thick, on a slope of 34°: hard for the usual mesh.
    for fineness, tolerance in ((4, 0.02), (12, 0.004)):
        forward = LineForward(*electrodes, SMALL, HILL, fineness=fineness)
        ours = forward(np.where(inside, 10.0, 100.0)) / forward.geometric_factor
        assert_allclose(ours, np.array(theirs["u"] / theirs["i"]), tolerance)


def test_jacobian_matches_central_differences():
    forward, model = LineForward(*FEW, SMALL, HILL), rough(SMALL)
    response, jacobian = forward.jacobian(model)
    assert_allclose(response, forward(model), 1e-9)
    for step in 1e-4 * np.random.default_rng(1).standard_normal((3, *SMALL.shape)):
        change = np.log(forward(model * np.exp(step)) / forward(model / np.exp(step))) / 2
        assert_allclose(np.tensordot(jacobian, step), change, atol=1e-9)


def test_soundings_far_apart_each_get_their_own_mesh():
    ab2, centres = np.geomspace(2, 100, 12), np.repeat([0, 5000.0], 12)
    electrodes = centres + np.tile([-ab2, ab2, 0 * ab2 - 0.5, 0 * ab2 + 0.5], 2)
    cells = Section.graded(np.array([-2500, 2500, 7500.0]), 0.4, 60)
    model, exact = twins.layered(electrodes, cells, [200, 20, 500], [6, 14])
    model[:, 1] *= 3
    assert_allclose(
        LineForward(*electrodes, cells, groups=centres)(model), exact * (1 + centres / 2500), 0.01
    )


def on_the_bed(electrodes, ground, water, depth):
    """Apparent resistivity under a layer of water, by the method of images."""
    reflection, images = (ground - water) / (ground + water), np.arange(1, 20_000)[:, None]

    def potential(r):
        sums = (reflection ** (images - 1) / np.hypot(r, 2 * depth * images)).sum(axis=0)
        return (1 / r + (1 + reflection) * sums) * ground * water / (ground + water)

    a, b, m, n = electrodes
    paths, signs = np.abs([a - m, a - n, b - m, b - n]), np.array([1, -1, -1, 1])
    return signs @ [potential(r) for r in paths] / (signs @ (1 / paths))


@pytest.mark.parametrize("name", ["wenner", "dipole-dipole"])
@pytest.mark.parametrize(("water", "depth"), [(20, 0.3), (20, 2), (0.5, 3), (300, 1), (20, 500)])
def test_electrodes_under_water_match_the_method_of_images(name, water, depth):
    electrodes = twins.layout(name, 16)
    forward = LineForward(*electrodes, SMALL, water=(depth, water))
    exact = on_the_bed(electrodes, 50, water, depth)
    assert_allclose(forward(np.full(SMALL.shape, 50.0)), exact, 0.015)


def test_a_pond_is_a_conductor_in_level_ground():
    """To electrodes on its banks, a hollow full of water like the ground is no hollow."""
    electrodes, bed = twins.layout("wenner", 16), [[6.0, 6.5, 8.5, 9], [0, -0.6, -0.6, 0]]
    forward = LineForward(*electrodes, SMALL, bed, water=(0, 50))
    dry = ((electrodes <= 5) | (electrodes >= 10)).all(axis=0)
    resistance = forward(np.full(SMALL.shape, 50.0)) / forward.geometric_factor
    level = LineForward(*electrodes, SMALL).geometric_factor
    assert np.abs(forward.geometric_factor / level - 1)[dry].max() > 0.05
    assert_allclose((resistance * level)[dry], 50, 0.01)


def test_the_jacobian_under_water_matches_central_differences():
    forward, model = LineForward(*FEW, SMALL, HILL, water=(1.2, 15)), rough(SMALL)
    response, jacobian = forward.jacobian(model)
    assert_allclose(response, forward(model), 1e-6)
    step = 1e-2 * np.random.default_rng(1).standard_normal(SMALL.shape)
    change = np.log(forward(model * np.exp(step)) / forward(model / np.exp(step))) / 2
    assert_allclose(np.tensordot(jacobian, step), change, atol=1e-5)


@pytest.mark.parametrize("name", ["wenner", "dipole-dipole", "pole-dipole", "pole-pole"])
def test_a_long_line_by_stretches_matches_one_mesh(name):
    electrodes, cells = standard_array(name, 110), twins.section(110)
    electrodes = electrodes[:, np.subtract(*extents(electrodes)[::-1]) <= 18]
    model = np.exp(3 * ndimage.gaussian_filter(np.log(rough(cells)), 2))
    line, (exact, slopes) = (
        LongLine(electrodes, cells),
        LineForward(*electrodes, cells).jacobian(model),
    )
    assert len(line.stretches) > 2
    assert_allclose(line(model), exact, 0.02 if name == "pole-pole" else 0.01)
    for stretch, part in zip(line.stretches, line.jacobians(model), strict=True):
        whole = slopes[stretch.readings][..., stretch.columns]
        assert_allclose(part.sum(axis=1), 1)
        gap = (part.reshape(whole.shape) - whole)[..., 1:-1]
        assert np.linalg.norm(gap) < 0.02 * np.linalg.norm(whole)
